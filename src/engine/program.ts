import { slotsRead } from '../elaborate/describe.ts';
import { groupBy } from '../elaborate/graph.ts';
import { equationsOf } from '../elaborate/steps.ts';
import type { AgentNode, Port, System } from '../elaborate/system.ts';
import type { OpaqueFunction } from '../expression/tree.ts';
import type { Conduct } from '../schedule/conduct.ts';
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

/** All the functions of one agent, but for its algebraic equations. */
interface AgentCode extends Record<'flow' | 'advance' | 'check' | 'prepare', Call | undefined> {
  readonly pick: Call | undefined;
  /** By mode, counted from the top one, then by entry point with the default first. */
  readonly entries: readonly (readonly (Call | undefined)[])[];
  /** By transition. */
  readonly actions: ReadonlyMap<number, Call>;
  readonly derivatives: number;
}

interface TaskCode {
  readonly call: Call;
  /** Of a `loop`: a call for each of its steps. */
  readonly steps: readonly Call[];
}

/** What a model's programs have in common, for as long as rules change it. */
export interface Reuse {
  readonly linker: Linker;
  readonly agents: WeakMap<Conduct, AgentCode>;
  readonly tasks: WeakMap<Task, TaskCode>;
}

/** A schedule compiled to JavaScript and bound to one state. */
export class Program {
  readonly linker: Linker;
  readonly linked: Linked;
  readonly passes: Passes;
  readonly addresses: Int32Array;
  readonly rates: Float64Array;
  readonly tasks: readonly Call[];
  /** By position in the priority order. */
  readonly picks: readonly Call[];
  readonly #system: System;
  /** By agent. */
  readonly #agents: (AgentCode | undefined)[];
  readonly #loops = new Map<Task, readonly Call[]>();

  /** With `reuse`, code is generated only for the agents and tasks that it has none for. */
  constructor(
    { system, agents, conducts, tasks, priority }: Schedule,
    state: State,
    { period, euler }: { period: number; euler: boolean },
    host: Host,
    reuse?: Reuse,
  ) {
    const linker = reuse?.linker ?? new StaticLinker();
    // Both of these tie an agent's code to other agents'.
    const memos = reuse ? undefined : new Memos();
    const inPlace = euler && !reuse ? unreadByLaterFlows(system) : (): boolean => false;
    const generator = new Generator(linker, { state, memos, wrap: (fn) => host.wrap(fn) }, period);
    this.tasks = tasks.map((task) => {
      let code = reuse?.tasks.get(task);
      if (code === undefined) {
        code = taskCode(generator, task);
        reuse?.tasks.set(task, code);
      }
      if (task.kind === 'loop') this.#loops.set(task, code.steps);
      return code.call;
    });
    const lists: Record<'flow' | 'advance' | 'check' | 'prepare', Call[]> = {
      flow: [],
      advance: [],
      check: [],
      prepare: [],
    };
    let derivatives = 0;
    this.#system = system;
    this.#agents = system.agents.map(() => undefined);
    agents.forEach((agent) => {
      const conduct = conducts[agent.id]!;
      let code = reuse?.agents.get(conduct);
      if (code === undefined) {
        code = agentCode(generator, system, agent, conduct, inPlace);
        reuse?.agents.set(conduct, code);
      }
      this.#agents[agent.id] = code;
      derivatives += code.derivatives;
      if (code.flow) lists.flow.push(code.flow);
      if (code.advance) lists.advance.push(code.advance);
      if (code.check) lists.check.push(code.check);
      if (code.prepare) lists.prepare.push(code.prepare);
    });
    this.picks = priority.map((agent) => this.#agents[agent]!.pick!);
    this.addresses = new Int32Array(derivatives);
    this.rates = new Float64Array(derivatives);
    const M = new Float64Array(memos?.size ?? 0).fill(NaN);
    const memory = { ...state.regions, A: this.addresses, D: this.rates, M, host };
    const all = { ...lists, evaluate: this.tasks, scan: this.picks };
    this.linker = linker;
    this.linked = linker.link(all, memory, euler ? period : undefined);
    this.passes = this.linked.passes;
  }

  /** What chooses among the transitions from an entry point. */
  entry(agent: number, { mode, point }: Port): Call | undefined {
    const { entries } = this.#agents[agent]!;
    return entries[mode - this.#system.agents[agent]!.top]![(point ?? -1) + 1];
  }

  action(agent: number, transition: number): Call | undefined {
    const { actions } = this.#agents[agent]!;
    return actions.size === 0 ? undefined : actions.get(transition);
  }

  loopSteps(task: Task): readonly Call[] {
    return this.#loops.get(task)!;
  }
}

function taskCode(generator: Generator, task: Task): TaskCode {
  if (task.kind !== 'loop') return { call: generator.steps(task.steps), steps: [] };
  return { call: generator.loop(task), steps: task.steps.map((step) => generator.steps([step])) };
}

function agentCode(
  generator: Generator,
  system: System,
  agent: AgentNode,
  { switches }: Conduct,
  inPlace: InPlace,
): AgentCode {
  const actions = new Map<number, Call>();
  const entries = system.modes.slice(agent.top, system.modes[agent.top]!.end).map((mode) => {
    const inside = mode.transitions.map((id) => system.transitions[id]!);
    for (const transition of inside) {
      if (transition.assignments.length > 0)
        actions.set(transition.id, generator.action(transition)!);
    }
    const entering = inside.filter(({ from }) => from.side === 'entry');
    const calls: (Call | undefined)[] = [];
    for (const [index, choices] of groupBy(entering, ({ from }) => (from.point ?? -1) + 1)) {
      calls[index] = generator.choose(choices);
    }
    return calls;
  });
  return {
    flow: generator.flow(agent, inPlace),
    advance: generator.advance(agent),
    check: generator.check(agent),
    prepare: generator.prepare(agent),
    pick: switches ? generator.pick(agent) : undefined,
    entries,
    actions,
    derivatives: equationsOf(system, agent).filter(({ kind }) => kind === 'diff').length,
  };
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
