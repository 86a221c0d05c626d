import { slotsRead } from '../elaborate/describe.ts';
import { groupBy } from '../elaborate/graph.ts';
import type { AgentNode, System } from '../elaborate/system.ts';
import type { OpaqueFunction } from '../expression/tree.ts';
import type { Schedule, Task } from '../schedule/schedule.ts';
import { Generator, type InPlace } from './generator.ts';
import type { Call, Linked, Linker, Passes } from './linker.ts';
import { Memos } from './memos.ts';
import type { State } from './state.ts';
import { StaticLinker } from './static-linker.ts';

/** What generated code calls when something is out of the ordinary. */
export interface Host {
  /** The first slot that was given a value that is not finite, or -1. */
  readonly suspected: number;
  /** A slot was given a value that is not finite. */
  suspect(slot: number): void;
  violated(condition: number): void;
  undefinedGuard(transition: number): never;
  undefinedTrigger(agent: number): never;
  evaluateLoop(task: Task): void;
  /** A plain function as generated code calls it: it always gives a number. */
  wrap(fn: OpaqueFunction): (...args: never[]) => number;
}

/** A schedule compiled to JavaScript and bound to one state. */
export class Program {
  readonly linker: Linker;
  readonly linked: Linked;
  readonly passes: Passes;
  readonly addresses: Int32Array;
  readonly rates: Float64Array;
  readonly tasks: readonly Call[];
  /** By `loop` task: a call for each of its steps. */
  readonly loopSteps = new Map<Task, readonly Call[]>();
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
    euler: boolean,
    linker: Linker = new StaticLinker(),
  ) {
    const memos = linker.reusesCalls ? undefined : new Memos();
    const generator = new Generator(linker, { state, memos, wrap: (fn) => host.wrap(fn) }, period);
    const inPlace = euler && !linker.reusesCalls ? unreadByLaterFlows(system) : () => false;
    this.tasks = tasks.map((task) => {
      const { kind, steps } = task;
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
      const calls: (Call | undefined)[] = [];
      for (const [index, choices] of groupBy(entering, ({ from }) => (from.point ?? -1) + 1)) {
        calls[index] = generator.choose(choices);
      }
      return calls;
    });
    const pass = (make: (agent: AgentNode) => Call | undefined): Call[] =>
      system.agents.flatMap((agent) => make(agent) ?? []);
    const lists = {
      flow: pass((agent) => generator.flow(agent, inPlace)),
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
    const M = new Float64Array(memos?.size ?? 0).fill(NaN);
    const memory = { ...state.regions, A: this.addresses, D: this.rates, M, host };
    this.linked = linker.link(lists, memory, euler ? period : undefined);
    this.passes = this.linked.passes;
  }
}

/** Every derivative is taken from the same state, so a variable waits while another agent needs it. */
function unreadByLaterFlows({ equations, modes, slots }: System): InPlace {
  const lastReader = new Int32Array(slots.length);
  for (const { kind, mode, value } of equations) {
    if (kind !== 'diff') continue;
    for (const slot of slotsRead(value)) {
      lastReader[slot] = Math.max(lastReader[slot]!, modes[mode]!.agent);
    }
  }
  return ({ slot, mode }) => lastReader[slot]! <= modes[mode]!.agent;
}
