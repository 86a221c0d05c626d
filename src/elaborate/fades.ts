import { literal, operation, reference, substitute } from '../expression/tree.ts';
import type { TransitionDeclaration } from '../model/declarations.ts';
import type { Site } from '../model/site.ts';
import { encloses } from './activity.ts';
import type { Draft } from './draft.ts';
import { weightOf } from './fade-curve.ts';
import { FADE_DONE } from './fade-modes.ts';
import { allOf, isActive, valueOf } from './formulas.ts';
import { append } from './graph.ts';
import type { Assignment, Equation, Formula, Transition } from './system.ts';

/**
 * Turns each fade into ordinary parts: its transition now leads to a mode that holds the equations
 * of both ends and blends their results, and a second one leads on to the target.
 */
export function lowerFades(
  draft: Draft,
  declarations: ReadonlyMap<number, TransitionDeclaration>,
): void {
  if (draft.fadeModes.size > 0) keepEndsActive(draft);
  // Inner fades first, as an outer one may copy their equations.
  for (const [id, declaration] of [...declarations].toReversed()) {
    const { options, site } = declaration;
    if (options.curve !== undefined && !('fade' in options)) {
      draft.problems.report(
        site,
        'this transition has a curve but no fade',
        'Add fade: [min, max].',
      );
    }
    const direct = { ...draft.transitions[id]! };
    const order = draft.modes[direct.owner]!.transitions;
    const variants = draft.fadeModes.get(declaration) ?? [];
    variants.forEach((mode, i) => {
      const { from, innermost } = draft.modes[mode]!.fade!;
      const start = {
        guard: innermost === from ? direct.guard : allOf(isActive(innermost), direct.guard),
        to: { mode, side: 'entry', point: 0 } as const,
        assignments: new FadeBody(draft, mode, direct, declaration).assignments,
      };
      if (i === 0) return void Object.assign(draft.transitions[id]!, start);
      draft.addTransition({ ...direct, ...start });
      order.splice(order.indexOf(id) + i, 0, order.pop()!);
    });
  }
}

/** Both ends run during a fade, so `active` is true of both. */
function keepEndsActive(draft: Draft): void {
  const { modes } = draft;
  const standIns = new Map<number, number[]>();
  for (const { id, fade } of modes) {
    if (fade === undefined) continue;
    for (let at = fade.innermost; at >= fade.from; at = modes[at]!.parent!)
      append(standIns, at, id);
    append(standIns, fade.to, id);
  }
  const activeOrFading = (mode: number): Formula =>
    (standIns.get(mode) ?? []).reduce(
      (any, id) => operation('||', any, activeOrFading(id)),
      isActive(mode),
    );
  const widen = (formula: Formula): Formula =>
    substitute(formula, (read) =>
      read.kind === 'active' ? activeOrFading(read.mode) : reference(read),
    );
  for (const equation of draft.equations) equation.value = widen(equation.value);
  for (const condition of draft.conditions) condition.holds = widen(condition.holds);
  for (const agent of draft.agents) agent.trigger &&= widen(agent.trigger);
  for (const transition of draft.transitions) {
    transition.guard = widen(transition.guard);
    transition.after &&= widen(transition.after);
    transition.assignments = transition.assignments.map(({ slot, value }) => ({
      slot,
      value: widen(value),
    }));
  }
}

/** Fills one fade mode. Each end works on its own copy of every blended variable. */
class FadeBody {
  /** For the transition into the fade. */
  readonly assignments: Assignment[];
  readonly #draft: Draft;
  readonly #mode: number;
  readonly #site: Site;

  constructor(draft: Draft, mode: number, direct: Transition, { options }: TransitionDeclaration) {
    const { modes, slots } = draft;
    const { from, to, innermost, interval } = modes[mode]!.fade!;
    this.#draft = draft;
    this.#mode = mode;
    this.#site = direct.site;
    this.assignments = [...direct.assignments, ...this.#freshLocals(direct)];

    const elapsed = this.#slot('elapsed');
    modes[mode]!.locals.push(elapsed);
    this.#equation('diff', elapsed, literal(1));
    const done = operation('>=', valueOf(elapsed), literal(interval[0] * FADE_DONE));
    const progress = operation('/', valueOf(elapsed), literal(interval[0] || 1));
    const weight = this.#slot('weight');
    const share = weightOf(options.curve, progress, direct.site, draft.problems);
    this.#equation('define', weight, operation('?:', done, literal(1), share));
    draft.addTransition({
      owner: direct.owner,
      from: { mode, side: 'exit', point: undefined },
      to: { mode: to, side: 'entry', point: undefined },
      when: done,
      site: direct.site,
    });

    const equationsIn = (id: number): Equation[] =>
      modes[id]!.equations.map((e) => draft.equations[e]!);
    const source: Equation[] = [];
    for (let at = innermost; at >= from; at = modes[at]!.parent!) source.push(...equationsIn(at));
    const target = equationsIn(to);
    const copies = [new Map<number, number>(), new Map<number, number>()] as const;
    for (const slot of this.#blended(source, target)) {
      const { name, type } = slots[slot]!;
      const first = this.assignments.find((set) => set.slot === slot)?.value ?? valueOf(slot);
      const [old, fresh] = (['source', 'target'] as const).map((end, i) => {
        const copy = this.#slot(`${end} ${name}`, type);
        copies[i]!.set(slot, copy);
        this.assignments.push({ slot: copy, value: first });
        return valueOf(copy);
      }) as [Formula, Formula];
      const rest = operation('-', literal(1), valueOf(weight));
      const blend = operation(
        '+',
        operation('*', rest, old),
        operation('*', valueOf(weight), fresh),
      );
      this.#equation('define', slot, type === 'number' ? blend : operation('?:', done, fresh, old));
    }
    this.#copy(source, copies[0]);
    this.#copy(target, copies[1]);
  }

  /** What both ends write, and the agent's own numbers that only the target defines. */
  #blended(source: Equation[], target: Equation[]): number[] {
    const { agents, modes, slots, variables } = this.#draft;
    const { agent, fade } = modes[this.#mode]!;
    const own = agents[agent]!.variables.map((id) => variables[id]!);
    const outer = own.filter(({ mode }) => !encloses(this.#draft, fade!.to, mode));
    const jumps = ({ kind, slot }: Equation): boolean =>
      kind === 'define' && slots[slot]!.type === 'number' && outer.some((v) => v.slot === slot);
    const written = new Set(source.map(({ slot }) => slot));
    return target.filter((e) => written.has(e.slot) || jumps(e)).map(({ slot }) => slot);
  }

  /** A target that starts afresh does so as the fade begins, since that is when it starts to run. */
  #freshLocals({ to }: Transition): Assignment[] {
    const { modes, slots, problems } = this.#draft;
    const { name, locals, exits } = modes[to.mode]!;
    if (locals.length > 0 && exits.length > 0) {
      problems.report(
        this.#site,
        `a fade cannot end in ${name}, which has both locals and an exit point`,
        'Declare those locals in the mode around it.',
      );
    }
    return (to.point === undefined ? [] : locals).map((slot) => {
      const { type, initial } = slots[slot]!;
      return { slot, value: literal(type === 'boolean' ? initial !== 0 : initial) };
    });
  }

  #copy(equations: Equation[], copies: ReadonlyMap<number, number>): void {
    for (const { kind, slot, value, site } of equations) {
      const renamed = substitute(value, (read) =>
        read.kind === 'slot' ? valueOf(copies.get(read.slot) ?? read.slot) : reference(read),
      );
      this.#draft.addEquation({
        kind,
        mode: this.#mode,
        slot: copies.get(slot) ?? slot,
        value: renamed,
        site,
      });
    }
  }

  #equation(kind: Equation['kind'], slot: number, value: Formula): void {
    this.#draft.addEquation({ kind, mode: this.#mode, slot, value, site: this.#site });
  }

  #slot(name: string, type: Draft['slots'][number]['type'] = 'number'): number {
    const { agent, path } = this.#draft.modes[this.#mode]!;
    return this.#draft.hiddenSlot(`${this.#draft.agents[agent]!.path}/${path} ${name}`, type);
  }
}
