import { agentsOpenToRules } from '../../elaborate/activity.ts';
import { present } from '../../elaborate/describe.ts';
import { promisedSteps } from '../../elaborate/loops.ts';
import type { System } from '../../elaborate/system.ts';
import type { Agent } from '../../model/agent.ts';
import type { Declarations } from '../../model/declarations.ts';
import { DECLARED, type Variable } from '../../model/variable.ts';
import { taskOf, type Task } from '../../schedule/schedule.ts';
import { TaskOrder } from '../../schedule/task-order.ts';
import { Netlist } from './netlist.ts';
import type { Revision } from './revision.ts';
import type { Shadow } from './shadow.ts';

/** The indices of the running structure. A change updates them where it touches them. */
export class Catalogue {
  readonly agentIds = new Map<Agent, number>();
  readonly variableIds = new Map<Variable, number>();
  readonly netlist = new Netlist();
  /** Undefined if declared feedthrough makes a cycle, which some modes must then keep open. */
  readonly order: TaskOrder<Task> | undefined = new TaskOrder();
  /** Declared feedthrough, which is in `order` but is never run. */
  promises: readonly Task[];
  revision: Revision;

  constructor(revision: Revision) {
    const { system, tasks } = revision.schedule;
    this.revision = revision;
    for (const { id } of present(system.agents)) this.#enter(id);
    for (const id of agentsOpenToRules(system)) this.open(id);
    this.promises = promisesOf(system);
    if (this.order!.replace([], [...tasks, ...this.promises])) this.order = undefined;
  }

  get system(): System {
    return this.revision.schedule.system;
  }

  declarationsOf(agent: Agent): Declarations {
    return this.revision.declarations.get(agent) ?? agent[DECLARED];
  }

  /** Makes sure that the netlist has an agent's children and connections. */
  open(id: number): void {
    const agent = this.revision.agents[id]!;
    this.netlist.index(agent, this.declarationsOf(agent));
  }

  /** Moves on to the revision that some edits have made. `order` already has its tasks. */
  follow(next: Revision, edits: Shadow, gone: readonly number[], come: readonly number[]): void {
    const { netlist, revision, system } = this;
    for (const link of edits.cut) netlist.remove(link);
    for (const declaration of edits.removed) netlist.removeChild(edits.owner, declaration);
    for (const id of gone) {
      netlist.forget(revision.agents[id]!);
      this.agentIds.delete(revision.agents[id]!);
      for (const it of system.agents[id]!.variables)
        this.variableIds.delete(revision.variables[it]!);
    }
    this.revision = next;
    for (const id of come) this.#enter(id);
    for (const declaration of edits.added) netlist.addChild(edits.owner, declaration);
    for (const link of edits.made) netlist.add(link);
  }

  #enter(id: number): void {
    const { agents, variables } = this.revision;
    this.agentIds.set(agents[id]!, id);
    for (const it of this.system.agents[id]!.variables) this.variableIds.set(variables[it]!, it);
  }
}

export function promisesOf(system: System): Task[] {
  return promisedSteps(system).map((step) => taskOf(system, 'equations', [step]));
}
