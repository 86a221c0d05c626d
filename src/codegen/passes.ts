// The controller's private methods: each pass of a tick, as calls on the agents in schedule order.
import type { Step } from '../elaborate/steps.ts';
import type { AgentNode } from '../elaborate/system.ts';
import { all, Body, type Signatures } from './body.ts';
import { defineKey } from './equation-methods.ts';
import { decisionCode } from './formulas.ts';
import type { Layout } from './layout.ts';
import type { Unit } from './order.ts';
import { lines, ticksText, when } from './text.ts';

/** A statement, and when it runs. */
export type Guarded = readonly [condition: string, statement: string];

/** Writes the code by which the controller drives the agents. */
export class Passes {
  readonly layout: Layout;
  /** By agent: its enumerator. */
  readonly ids: readonly string[];
  /** By sampled agent: its gate, and the method that works it. */
  readonly gates = new Map<AgentNode, { member: string; method: string }>();
  readonly loops: readonly Unit[];
  readonly #signatures: Signatures;

  constructor(layout: Layout, signatures: Signatures, loops: readonly Unit[], ids: string[]) {
    const { names } = layout.controller;
    this.layout = layout;
    this.#signatures = signatures;
    this.loops = loops;
    this.ids = ids;
    for (const agent of layout.system.agents.filter(({ sampled }) => sampled)) {
      const member = names.take(`${agent.path}_gate`);
      this.gates.set(agent, { member, method: names.take(`fire_${agent.path}`) });
    }
  }

  body(): Body {
    return new Body(this.layout, this.layout.controller, this.#signatures);
  }

  /** Whether an agent takes part in this tick. */
  runs(agent: AgentNode): string {
    const gate = this.gates.get(agent);
    return all(gate ? `${gate.member}.fired()` : 'true', this.body().on(agent));
  }

  /** Calls a method of an agent, if it has it, while it runs. */
  call(agent: AgentNode, key: string, condition = this.runs(agent)): Guarded {
    const text = this.body().statement(this.layout.agents[agent.id], key);
    return [condition, lines(text.includes('(run') && this.blame(agent), text)];
  }

  blame({ id }: AgentNode): string {
    return `run.agent = ${this.ids[id]};`;
  }

  step({ agent: id, equation }: Step): Guarded {
    const agent = this.layout.system.agents[id]!;
    if (equation === undefined) return ['true', `${this.gates.get(agent)!.method}();`];
    return this.call(agent, defineKey(equation.slot));
  }

  units(units: readonly Unit[]): string {
    return inSequence(
      units.map((unit) =>
        unit.isLoop
          ? ['true', `evaluateLoop${this.loops.indexOf(unit)}();`]
          : this.step(unit.steps[0]!),
      ),
    );
  }

  /** Counts the parent's firing once a tick, then fires as soon as the trigger allows. */
  gate(agent: AgentNode): string {
    const body = this.body();
    const { member } = this.gates.get(agent)!;
    const parent = this.gates.get(this.layout.system.agents[agent.parent!]!);
    const on = body.on(agent);
    const trigger = agent.trigger ? [on, decisionCode(body, agent.trigger, agent.site, false)] : [];
    const advance = body.statement(this.layout.agents[agent.id], 'advance');
    const fire = `${member}.fire()`;
    const text = lines(
      body.watches && this.blame(agent),
      parent && `if (!${parent.member}.beats()) return;`,
      when(all(`${member}.due(${ticksText(agent.every)})`, ...trigger), `${member}.beat();`),
      advance ? when(all(on, fire), advance) : when(on, `${fire};`),
    );
    return body.finish(text).text;
  }
}

/** Neighbours with one condition share an `if`. */
export function inSequence(statements: readonly Guarded[]): string {
  const groups: { condition: string; texts: string[] }[] = [];
  for (const [condition, text] of statements) {
    if (text === '') continue;
    if (groups.at(-1)?.condition !== condition) groups.push({ condition, texts: [] });
    groups.at(-1)!.texts.push(text);
  }
  return lines(groups.map(({ condition, texts }) => when(condition, texts.join('\n'))));
}
