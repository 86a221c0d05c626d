import { groupBy } from '../elaborate/graph.ts';
import type { AgentNode } from '../elaborate/system.ts';
import type { OpaqueFunction } from '../expression/tree.ts';
import type { Schedule } from '../schedule/schedule.ts';
import { Generator } from './generator.ts';
import type { Call } from './linker.ts';
import type { State } from './state.ts';

/** What generated code calls when something is out of the ordinary. */
export interface Host {
  /** A slot was given a value that is not finite. */
  suspect(slot: number): void;
  violated(condition: number): void;
  undefinedGuard(transition: number): never;
  undefinedTrigger(agent: number): never;
  evaluateLoop(task: number): void;
  /** A plain function as generated code calls it: it always gives a number. */
  wrap(fn: OpaqueFunction): (...args: never[]) => number;
}

/** The passes of a tick, each over every agent. */
export interface Passes {
  /** Fills `addresses` and `rates` for the active continuous variables; returns their count. */
  flow(): number;
  advance(): void;
  evaluate(): void;
  /** The first position from `from` in the priority order that has a transition to take, or -1. */
  scan(from: number): number;
  check(): void;
  prepare(): void;
  readonly routines: readonly ((instance: number) => number)[];
}

/** A schedule compiled to JavaScript and bound to one state. */
export class Program {
  readonly source: string;
  readonly passes: Passes;
  readonly addresses: Int32Array;
  readonly rates: Float64Array;
  readonly tasks: readonly Call[];
  /** By `loop` task: a call for each of its steps. */
  readonly loopSteps = new Map<number, readonly Call[]>();
  /** By position in the priority order. */
  readonly picks: readonly Call[];
  /** By mode, then by entry point with the default first. */
  readonly entries: readonly (readonly (Call | undefined)[])[];
  /** By transition. */
  readonly actions: readonly (Call | undefined)[];

  constructor({ system, tasks, priority }: Schedule, state: State, period: number, host: Host) {
    const generator = new Generator(state, period);
    const { linker } = generator;
    this.tasks = tasks.map(({ kind, steps }, task) => {
      if (kind !== 'loop') return generator.steps(steps);
      const calls = steps.map((step) => generator.steps([step]));
      this.loopSteps.set(task, calls);
      return generator.loop(task);
    });
    this.picks = priority.map((agent) => generator.pick(system.agents[agent]!));
    this.actions = system.transitions.map((transition) => generator.action(transition));
    this.entries = system.modes.map(({ transitions }) => {
      const inside = transitions.map((id) => system.transitions[id]!);
      const entering = inside.filter(({ from }) => from.side === 'entry');
      const calls: Call[] = [];
      for (const [index, choices] of groupBy(entering, ({ from }) => (from.point ?? -1) + 1)) {
        calls[index] = generator.choose(choices);
      }
      return calls;
    });
    const pass = (make: (agent: AgentNode) => Call | undefined): string =>
      linker.sequence(system.agents.flatMap((agent) => make(agent) ?? []));
    const methods = [
      `flow(){n=0;${pass((agent) => generator.flow(agent))}return n;}`,
      `advance(){${pass((agent) => generator.advance(agent))}}`,
      `evaluate(){${linker.sequence(this.tasks)}}`,
      `scan(from){${linker.search(this.picks)}}`,
      `check(){${pass((agent) => generator.check(agent))}}`,
      `prepare(){${pass((agent) => generator.prepare(agent))}}`,
    ];
    this.source = [
      `'use strict';const {V,S,A,D,K,C,F,host}=memory;var n=0;`,
      linker.declarations(),
      `return {routines,\n${methods.join(',\n')}};`,
    ].join('\n');

    const mostStates = system.equations.filter(({ kind }) => kind === 'diff').length;
    this.addresses = new Int32Array(mostStates);
    this.rates = new Float64Array(mostStates);
    this.passes = new Function('memory', this.source)({
      V: state.values,
      S: state.cells,
      A: this.addresses,
      D: this.rates,
      K: Int32Array.from(linker.integers),
      C: Float64Array.from(linker.constants),
      F: generator.functions.map((fn) => host.wrap(fn)),
      host,
    }) as Passes;
  }

  run({ routine, instance }: Call): number {
    return this.passes.routines[routine]!(instance);
  }
}
