import { groupBy } from '../elaborate/graph.ts';
import type { AgentNode } from '../elaborate/system.ts';
import type { OpaqueFunction } from '../expression/tree.ts';
import type { Schedule } from '../schedule/schedule.ts';
import { Generator } from './generator.ts';
import type { Call, Linker, Passes } from './linker.ts';
import type { State } from './state.ts';
import { StaticLinker } from './static-linker.ts';
import { TableReader } from './table-reader.ts';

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

/** A schedule compiled to JavaScript and bound to one state. */
export class Program {
  readonly linker: Linker;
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

  constructor(
    { system, tasks, priority }: Schedule,
    state: State,
    period: number,
    host: Host,
    linker: Linker = new StaticLinker(),
  ) {
    const generator = new Generator(linker, state, period);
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
    const pass = (make: (agent: AgentNode) => Call | undefined): Call[] =>
      system.agents.flatMap((agent) => make(agent) ?? []);
    const lists = {
      flow: pass((agent) => generator.flow(agent)),
      advance: pass((agent) => generator.advance(agent)),
      evaluate: this.tasks,
      scan: this.picks,
      check: pass((agent) => generator.check(agent)),
      prepare: pass((agent) => generator.prepare(agent)),
    };
    const mostStates = system.equations.filter(({ kind }) => kind === 'diff').length;
    this.addresses = new Int32Array(mostStates);
    this.rates = new Float64Array(mostStates);
    this.linker = linker;
    this.passes = linker.link(lists, {
      V: state.values,
      S: state.cells,
      A: this.addresses,
      D: this.rates,
      F: generator.functions.map((it) => ('xs' in it ? new TableReader(it) : host.wrap(it))),
      host,
    });
  }

  run({ routine, instance }: Call): number {
    return this.passes.routines[routine]!(instance);
  }
}
