import {
  agentName,
  formulasOf,
  formulaText,
  slotsRead,
  transitionEnds,
  whereabouts,
} from '../elaborate/describe.ts';
import { LOOP_FIX, loopText, type Step } from '../elaborate/steps.ts';
import type { Equation, Formula, Port } from '../elaborate/system.ts';
import { CharonError, listSome, messageOf } from '../errors.ts';
import type { OpaqueFunction } from '../expression/tree.ts';
import { displayPath, firstOutsideLibrary, type Site } from '../model/site.ts';
import { secondsText } from '../schedule/timing.ts';
import type { State } from './state.ts';

/** Why a run stopped. More kinds may be added. */
export type FaultKind =
  | 'blocked'
  | 'property'
  | 'nan'
  | 'livelock'
  | 'loop'
  | 'writers'
  | 'function'
  | 'zeno'
  | 'stalled';

/** The facts of a {@link RunError}. */
export interface Fault {
  readonly kind: FaultKind;
  readonly time: number;
  /** The path of the agent at fault; empty for the root. */
  readonly agent: string;
  /** Its active mode path. */
  readonly mode: string;
  /** The variables involved, by path. */
  readonly values: Readonly<Record<string, number | boolean>>;
}

/**
 * Thrown when a tick cannot complete. The machine then refuses to step until it is restored.
 *
 * @example
 * try {
 *   machine.step();
 * } catch (error) {
 *   if (error instanceof RunError) console.log(error.fault.kind, error.fault.time);
 * }
 */
export class RunError extends CharonError {
  override name = 'RunError';
  readonly fault: Fault;

  constructor(message: string, fault: Fault) {
    super(message);
    this.fault = fault;
  }
}

interface Account {
  readonly kind: FaultKind;
  readonly site: Site | string;
  readonly what: string;
  readonly agent: number;
  readonly detail: string;
  readonly involved: readonly Formula[];
  readonly fix: string;
}

const NAN_FIX = 'Keep the operands in their domain, with clamp(), max() or a guard.';

/** Words each way in which a run can fail, from the state at that moment. */
export class Faults {
  readonly #state: State;
  readonly #period: number;

  constructor(state: State, period: number) {
    this.#state = state;
    this.#period = period;
  }

  violated(condition: number): RunError {
    const { system } = this.#state;
    const { kind, name, mode, holds, site } = system.conditions[condition]!;
    const common = { site, agent: system.modes[mode]!.agent, involved: [holds] };
    const text = formulaText(system, holds);
    if (kind === 'invariant') {
      return this.#error({
        ...common,
        kind: 'blocked',
        what: 'blocked',
        detail: `the invariant ${text} is false, and no transition is enabled`,
        fix: 'Add a transition that leaves before the invariant ends, or widen the invariant.',
      });
    }
    if (kind === 'embedding') {
      return this.#error({
        ...common,
        kind: 'property',
        what: 'a child has not followed its parent',
        detail: `this configuration needs that ${name}`,
        fix: 'Raise a signal that takes the child there. charon verify checks every way in.',
      });
    }
    return this.#error({
      ...common,
      kind: 'property',
      what: `the ${kind === 'range' ? 'range' : 'property'} "${name}" is broken`,
      detail: `${text} is false`,
      fix: `Change the controller so that it holds, or correct the ${kind === 'range' ? 'range' : 'property'}.`,
    });
  }

  stuckAtEntry({ mode, point }: Port): RunError {
    const { modes, transitions } = this.#state.system;
    const { agent, entries, transitions: inside, site } = modes[mode]!;
    const choices = inside
      .map((id) => transitions[id]!)
      .filter(({ from }) => from.side === 'entry' && from.point === point);
    return this.#error({
      kind: 'blocked',
      site: choices[0]?.site ?? site,
      what: 'blocked',
      agent,
      detail: `no transition is enabled from ${point === undefined ? 'the default entry' : `the entry point ${entries[point]}`}`,
      involved: choices.map(({ guard }) => guard),
      fix: 'End the entry transitions with one that has no guard.',
    });
  }

  /** `taken` holds the transitions of this tick, any of which may have written the slot. */
  notFinite(slot: number, taken: readonly number[]): RunError {
    const state = this.#state;
    const { system } = state;
    const equation = system.equations.find((e) => e.slot === slot && state.isActive(e.mode));
    const actions = taken.flatMap((id) => {
      const { assignments, site, owner } = system.transitions[id]!;
      return assignments.map((assignment) => ({ ...assignment, site, mode: owner, kind: 'set' }));
    });
    const action = actions.findLast((candidate) => candidate.slot === slot);
    const writer =
      (equation?.kind === 'define' ? equation : (action ?? equation)) ??
      system.equations.find((e) => e.slot === slot)!;
    const { name } = system.slots[slot]!;
    return this.#error({
      kind: 'nan',
      site: writer.site,
      what: `${name} is ${state.values[slot]}`,
      agent: system.modes[writer.mode]!.agent,
      detail: `${name}${writer.kind === 'diff' ? "'" : ''} = ${formulaText(system, writer.value)}`,
      involved: [writer.value],
      fix: writer.kind === 'diff' ? `${NAN_FIX} If it diverged, lower the period.` : NAN_FIX,
    });
  }

  undefinedGuard(id: number): RunError {
    const { system } = this.#state;
    const { owner, guard, after, site } = system.transitions[id]!;
    const formulas = after === undefined ? [guard] : [after, guard];
    return this.#comparedNaN('a guard', formulas, system.modes[owner]!.agent, site);
  }

  undefinedTrigger(agent: number): RunError {
    const { trigger, site } = this.#state.system.agents[agent]!;
    return this.#comparedNaN('a trigger', [trigger!], agent, site);
  }

  /** `taken` ends in the transitions that keep repeating. */
  livelock(taken: readonly number[], bound: number): RunError {
    const { system } = this.#state;
    const start = taken.lastIndexOf(taken.at(-1)!, -2);
    const cycle = taken.slice(start + 1).map((id) => system.transitions[id]!);
    const agentOf = (owner: number): number => system.modes[owner]!.agent;
    const legs = cycle.map(
      (t) => `${agentName(system, agentOf(t.owner))}: ${transitionEnds(system, t).join(' -> ')}`,
    );
    return this.#error({
      kind: 'livelock',
      site: cycle[0]!.site,
      what: 'endless zero-time loop',
      agent: agentOf(cycle[0]!.owner),
      detail: `still switching after ${bound} transitions: ${listSome(legs)}`,
      involved: cycle.flatMap(formulasOf),
      fix: 'Make time pass in the loop: separate its guards, add after, or have an action falsify one.',
    });
  }

  loop(loop: readonly Step[]): RunError {
    const { system } = this.#state;
    const first = loop.find(({ mode }) => system.modes[mode]!.parent !== undefined) ?? loop[0]!;
    const modes = new Set(loop.map(({ agent }) => this.#state.innermost(agent)));
    const where = [...modes].filter(({ path }) => path).map(({ id }) => whereabouts(system, id));
    return this.#error({
      kind: 'loop',
      site: first.equation?.site ?? system.agents[first.agent]!.site,
      what: 'algebraic loop',
      agent: first.agent,
      detail: loopText(system, loop) + (where.length > 1 ? `\n  ${listSome(where)}` : ''),
      involved: [],
      fix: `${LOOP_FIX} Or give the transition a safe mode to go to instead.`,
    });
  }

  twoWriters(first: Equation, second: Equation): RunError {
    const { system } = this.#state;
    return this.#error({
      kind: 'writers',
      site: second.site,
      what: `two writers of ${system.slots[second.slot]!.name}`,
      agent: system.modes[second.mode]!.agent,
      detail: `the other is at ${first.site}, while ${whereabouts(system, first.mode)}`,
      involved: [],
      fix: 'Guard the two modes so that they are never active together.',
    });
  }

  functionThrew(fn: OpaqueFunction, args: readonly unknown[], thrown: unknown): RunError {
    const place = thrown instanceof Error ? firstOutsideLibrary(thrown) : undefined;
    return this.#error({
      kind: 'function',
      site: place === undefined ? 'model' : `${displayPath(place.file)}:${place.line}`,
      what: `the function ${fn.name} threw`,
      agent: 0,
      detail: `${fn.name}(${args.join(', ')}): ${messageOf(thrown)}`,
      involved: [],
      fix: 'A function given to opaque() must return a value for all its arguments.',
    });
  }

  #comparedNaN(what: string, involved: Formula[], agent: number, site: Site): RunError {
    const detail = involved.map((formula) => formulaText(this.#state.system, formula)).join(', ');
    const account = { site, what: `${what} compares NaN`, agent, detail, involved, fix: NAN_FIX };
    return this.#error({ kind: 'nan', ...account });
  }

  #error({ kind, site, what, agent, detail, involved, fix }: Account): RunError {
    const state = this.#state;
    const { system } = state;
    const time = state.values[state.tickAt]! * this.#period;
    const mode = state.innermost(agent);
    const slots = new Set(involved.flatMap(slotsRead));
    const values = [...slots].map((slot) => [system.slots[slot]!.name, state.read(slot)] as const);
    const lines = [
      `${site}: ${what} at t = ${secondsText(time)} s ${mode.path ? 'while' : 'in'} ${whereabouts(system, mode.id)}`,
      `  ${detail.length > 600 ? `${detail.slice(0, 600)}…` : detail}`,
      ...(values.length > 0 ? [`  ${listSome(values.map((pair) => pair.join(' = ')))}`] : []),
      fix,
    ];
    return new RunError(lines.join('\n'), {
      kind,
      time,
      agent: system.agents[agent]!.path,
      mode: mode.path,
      values: Object.fromEntries(values),
    });
  }
}
