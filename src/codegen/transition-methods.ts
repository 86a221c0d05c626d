// The methods by which control moves through a mode. Each call takes at most one transition, so
// that the controller can make the equations current before the next guard is read.
import { slotsRead } from '../elaborate/describe.ts';
import { groupBy } from '../elaborate/graph.ts';
import type { ModeNode, Transition } from '../elaborate/system.ts';
import { firstTickFrom, ticksPerSecond } from '../schedule/timing.ts';
import { all, type Body } from './body.ts';
import { inActiveMode, initialValue, type MethodPlan } from './equation-methods.ts';
import { decisionCode, scaledCode, valueCode } from './formulas.ts';
import { clocksOf, placeText, type Part } from './layout.ts';
import { commentText, lines, realText, switchOn, ticksText, when } from './text.ts';

const NOTHING = 'return Outcome::kNone;';
const TAKEN = 'return Outcome::kTaken;';

/** With `mayLoop` false no transition is ever refused, so safe modes need no code. */
export function transitionMethods(part: Part, mayLoop: boolean): MethodPlan[] {
  if (part.mode === undefined) return [];
  const plan = (key: keyof Writer, purpose: string, returns = 'void'): MethodPlan => ({
    key,
    purpose,
    returns,
    write: (body) => new Writer(body, mayLoop)[key](),
  });
  return [
    plan('enter', 'Takes the entry transition that control waits for, if any.', 'Outcome'),
    plan('step', 'Takes the first enabled transition, outer before inner.', 'Outcome'),
    plan('forget', 'Forgets its history and locals, to start afresh.'),
    plan('resume', 'Restarts the clocks of the modes that become active.'),
    plan('innermost', 'The innermost active mode, in preorder from this one.', 'uint16_t'),
  ];
}

class Writer {
  readonly #body: Body;
  readonly #mode: ModeNode;
  readonly #mayLoop: boolean;

  constructor(body: Body, mayLoop: boolean) {
    this.#body = body;
    this.#mode = body.part.mode!;
    this.#mayLoop = mayLoop;
  }

  enter(): string {
    const { part, layout } = this.#body;
    const { submodes, entries, site } = this.#mode;
    if (submodes.length === 0) return '';
    const choices = groupBy(this.#leaving('entry'), ({ from }) => from.point);
    const points = [undefined, ...entries.keys()].map((point) => {
      const own = choices.get(point) ?? [];
      const place = layout.place(own[0]?.site ?? site);
      const stuck = `${this.#body.run}.fail(Fault::kBlocked, ${place});`;
      return [part.pointPosition({ side: 'entry', point }), this.#attempts(own, stuck)] as const;
    });
    const below = submodes.map((id) => [part.subPosition(id), this.#descend(id, 'enter')] as const);
    return lines(switchOn('at', [...points, ...below]), NOTHING);
  }

  step(): string {
    const { id, submodes } = this.#mode;
    const leaving = groupBy(this.#leaving('exit'), ({ from }) => from.mode);
    const cases = submodes.map((sub) => {
      const text = this.#attempts(leaving.get(sub) ?? [], this.#descend(sub, 'step'));
      return [this.#body.part.subPosition(sub), text] as const;
    });
    const text = this.#attempts(leaving.get(id) ?? [], switchOn('at', cases));
    return text && lines(text, NOTHING);
  }

  forget(): string {
    const body = this.#body;
    const { part, layout } = body;
    if (this.#mode.parent === undefined) return '';
    return lines(
      part.positions.size > 0 && this.#body.setOwn('at', 'kEntry'),
      this.#mode.locals.map((slot) => initialValue(body, layout.slots[slot]!)),
      part.children.map((child) => body.statement(child, 'forget')),
    );
  }

  resume(): string {
    const body = this.#body;
    if (this.#mode.parent === undefined) return '';
    const clocks = clocksOf(body.layout, this.#mode);
    return lines(
      clocks.map((clock) => this.#body.setOwn(clock, `${body.run}.now`)),
      inActiveMode(body, 'resume'),
    );
  }

  innermost(): string {
    const { part, layout } = this.#body;
    const cases = this.#mode.submodes.map((id) => {
      const terms = [id - this.#mode.id, this.#body.call(layout.modes[id], 'innermost')];
      return [part.subPosition(id), `return ${terms.filter(Boolean).join(' + ')};`] as const;
    });
    return cases.length === 0 ? '' : lines(switchOn('at', cases), 'return 0;');
  }

  #leaving(side: 'entry' | 'exit'): Transition[] {
    return this.#mode.transitions
      .map((id) => this.#body.layout.system.transitions[id]!)
      .filter(({ from }) => from.side === side)
      .filter(({ guard }) => guard.kind !== 'literal' || guard.value !== false);
  }

  #descend(sub: number, key: string): string {
    const call = this.#body.call(this.#body.layout.modes[sub], key);
    return call && `return ${call};`;
  }

  /** Nothing is written after a transition that is always enabled. */
  #attempts(transitions: readonly Transition[], otherwise: string): string {
    const texts: string[] = [];
    for (const transition of transitions) {
      const enabled = this.#enabled(transition);
      texts.push(`// ${commentText(placeText(transition.site))}`);
      texts.push(when(enabled, this.#takeOrRefuse(transition)));
      if (enabled === 'true') return lines(texts);
    }
    return lines(texts, otherwise);
  }

  #enabled(transition: Transition): string {
    const { from, guard, site } = transition;
    const { part, layout } = this.#body;
    const terms: string[] = [];
    if (from.side === 'exit' && from.point !== undefined) {
      const source = layout.modes[from.mode]!;
      const path = part.pathTo(source)!;
      terms.push(`${path}isAt(${path}${source.pointPosition(from)})`);
    } else if (from.side === 'exit' && from.mode === this.#mode.id) {
      for (const point of this.#mode.exits.keys()) {
        terms.push(`!isAt(${part.pointPosition({ side: 'exit', point })})`);
      }
    }
    if (transition.after !== undefined) terms.push(this.#waited(transition));
    if (guard.kind !== 'literal') {
      terms.push(decisionCode(this.#body, guard, site, terms.length === 0));
    }
    return all(...terms);
  }

  #waited({ from, after, site }: Transition): string {
    const body = this.#body;
    const { period } = body.layout;
    const clock = from.mode === this.#mode.id ? 'entered' : 'since';
    if (after!.kind === 'literal') {
      const ticks = ticksText(firstTickFrom(Number(after!.value), period));
      return `${body.run}.waited(${clock}, ${body.constant(ticks, 'Tick', 'ticks')})`;
    }
    const ticks = scaledCode(body, realText(ticksPerSecond(period)), after!, 'delay');
    return `${body.run}.waitedAbout(${clock}, ${ticks}, ${body.layout.place(site)})`;
  }

  #takeOrRefuse(transition: Transition): string {
    const { fallback } = transition;
    if (fallback === undefined || !this.#mayLoop) return this.#take(transition);
    const { run, layout } = this.#body;
    return lines(
      `if (${run}.verdict == charon::Verdict::kNone) return Outcome::kRefusable;`,
      when(
        `${run}.verdict == charon::Verdict::kRefuse`,
        this.#take(layout.system.transitions[fallback]!),
      ),
      this.#take(transition),
    );
  }

  #take(transition: Transition): string {
    const body = this.#body;
    const { part, layout } = body;
    const { to } = transition;
    const assignments = this.#assignments(transition);
    if (to.side === 'exit')
      return lines(assignments, this.#body.setOwn('at', part.pointPosition(to)), TAKEN);
    const target = layout.modes[to.mode]!;
    const path = part.pathTo(target)!;
    const { exits, submodes } = target.mode!;
    const at = (side: 'entry' | 'exit', point: number): string =>
      path + target.pointPosition({ side, point });
    return lines(
      assignments,
      this.#body.setOwn('at', part.subPosition(to.mode)),
      clocksOf(layout, this.#mode).includes('since') && `since = ${body.run}.now;`,
      to.point !== undefined && body.statement(target, 'forget'),
      to.point !== undefined && submodes.length > 0 && `${path}at = ${at('entry', to.point)};`,
      // Exits are numbered last. A mode that has finished starts afresh.
      to.point === undefined &&
        exits.length > 0 &&
        when(`${path}at >= ${at('exit', 0)}`, body.statement(target, 'forget')),
      body.statement(target, 'resume'),
      TAKEN,
    );
  }

  /** They are simultaneous, which needs temporaries only if one reads what an earlier one writes. */
  #assignments({ assignments }: Transition): string {
    const body = this.#body;
    const { layout, part } = body;
    const written = new Set<number>();
    let entangled = false;
    const stores = assignments.map(({ slot, value }) => {
      const cell = layout.slots[slot]!;
      entangled ||= slotsRead(value).some((read) => written.has(read));
      written.add(slot);
      const hint = `new_${layout.nameOf(cell, part)}`;
      return { type: cell.type, target: body.write(cell), value: valueCode(body, value, hint) };
    });
    if (!entangled) return lines(stores.map(({ target, value }) => `${target} = ${value};`));
    // A name of the model ends in an underscore only if it is reserved, which these are not.
    return lines(
      '{',
      stores.map(({ type, value }, i) => `const ${type} value${i}_ = ${value};`),
      stores.map(({ target }, i) => `${target} = value${i}_;`),
      '}',
    );
  }
}
