// Turns a rule's edits into the next revision. Only the extent of the change is elaborated and
// scheduled, and only its tasks are put to the cycle oracle.
import { agentsOf } from '../../elaborate/describe.ts';
import { elaborate, type Elaboration } from '../../elaborate/elaborate.ts';
import { checkFadesFit } from '../../elaborate/fade-modes.ts';
import { atPeriod } from '../../elaborate/period.ts';
import { amended } from '../../elaborate/renumbering.ts';
import type { Step } from '../../elaborate/steps.ts';
import type { System } from '../../elaborate/system.ts';
import { conductOf } from '../../schedule/conduct.ts';
import { transitionPriority } from '../../schedule/priority.ts';
import { tasksOf, type Schedule, type Task } from '../../schedule/schedule.ts';
import { shouldBeOn } from '../mode-tree.ts';
import { State } from '../state.ts';
import { Catalogue, promisesOf } from './catalogue.ts';
import { Extent } from './extent.ts';
import { Placing } from './placing.ts';
import { subtreeOf, type Revision } from './revision.ts';
import type { Shadow } from './shadow.ts';
import { Splice } from './splice.ts';
import { widen } from './widening.ts';

/** An extent that is still growing after this many rounds becomes the whole model. */
const MOST_ROUNDS = 5;

/** A checked change. Exactly one of `commit` and `abandon` must follow. */
export interface Proposal {
  readonly revision: Omit<Revision, 'history'>;
  /** The running state, for the new structure. */
  carry(state: State): State;
  commit(history: string): Catalogue;
  abandon(): void;
}

/** Throws a `ModelError` if the edits leave the model with a mistake. */
export function relink(
  { root, options }: Elaboration,
  catalogue: Catalogue,
  edits: Shadow,
  period: number,
): Proposal {
  const { agentIds, revision, system } = catalogue;
  const edited = edits.declarations;
  const extent = new Extent(catalogue, edits, edited);
  const removed = edits.removed.flatMap(({ child }) => subtreeOf(system, agentIds.get(child)!));
  for (let round = 1; ; round++) {
    if (round > MOST_ROUNDS) extent.whole = true;
    const { size } = extent;
    const part = elaborate(root, { ...options, ...extent.options() });
    checkFadesFit(part.system, period);
    const placing = new Placing(catalogue, extent, part, atPeriod(part.system, period));
    const gone = new Set(removed.filter((id) => !part.agentIds.has(revision.agents[id]!)));
    if (!extent.whole) widen({ catalogue, extent, placing, gone });
    if (extent.size > size) continue;

    const splice = new Splice(catalogue, extent, placing, part.mentions, gone);
    const ordering = reorder(catalogue, extent, placing, splice);
    if (ordering === undefined) {
      if (extent.size === size) extent.whole = true;
      continue;
    }
    const declarations = new Map(revision.declarations).set(edits.owner, edited);
    for (const id of gone) declarations.delete(revision.agents[id]!);
    const schedule = rescheduled(revision.schedule, splice, ordering.tasks);
    const next = amended(revision, { ...splice.objects, schedule, declarations });
    const come = placing.ids.agents.filter((_, id) => placing.isNew[id]);
    return {
      revision: next,
      carry: (state) => carried(state, schedule.system, placing, come),
      abandon: ordering.undo,
      commit(history) {
        if (extent.whole) return new Catalogue(amended(next, { history }));
        catalogue.follow(amended(next, { history }), edits, [...gone], come);
        catalogue.promises = ordering.promises;
        return catalogue;
      },
    };
  }
}

interface Ordering {
  readonly tasks: readonly Task[];
  readonly promises: readonly Task[];
  undo(): void;
}

/**
 * Replaces the tasks of what is redone. If a cycle runs through the rest, that is brought into the
 * extent, to be found a mistake or given its order during the run; the result is then undefined.
 */
function reorder(
  { order, promises, revision }: Catalogue,
  extent: Extent,
  placing: Placing,
  splice: Splice,
): Ordering | undefined {
  const { part, ids, isNew } = placing;
  const ofPart = tasksOf(part);
  if (extent.whole) return { tasks: ofPart.map((it) => splice.task(it)), promises: [], undo() {} };
  const isTaken = (step: Step): boolean => splice.isTaken(step);
  const isStale = (step: Step): boolean => splice.isStale(step);
  const taken = [...ofPart, ...promisesOf(part)].filter(({ steps }) => steps.some(isTaken));
  const stale = [...revision.schedule.tasks, ...promises].filter(({ steps }) =>
    steps.some(isStale),
  );
  const added = taken.map((task) => splice.task(task));
  const split = [
    ...added.filter((_, i) => !taken[i]!.steps.every(isTaken)),
    ...stale.filter(({ steps }) => !steps.every(isStale)),
  ];
  const loop = split.length > 0 ? split : order!.replace(stale, added);
  if (loop !== undefined) {
    const come = new Set(ids.agents.filter((_, id) => isNew[id]));
    for (const { agent, equation } of loop.flatMap(({ steps }) => steps)) {
      const home = revision.homes[equation?.slot ?? -1] ?? -1;
      for (const id of [agent, home]) if (id >= 0 && !come.has(id)) extent.redo(id);
    }
    return undefined;
  }
  const isPromise = ({ steps }: Task): boolean => steps[0]!.equation?.id === -1;
  const promised = [...promises.filter((it) => !stale.includes(it)), ...added.filter(isPromise)];
  const tasks = promised.length > 0 ? order!.order.filter((it) => !isPromise(it)) : order!.order;
  return { tasks, promises: promised, undo: () => void order!.replace(added, stale) };
}

function rescheduled(old: Schedule, splice: Splice, tasks: readonly Task[]): Schedule {
  const agents = agentsOf(splice.system);
  const ranks = new Int32Array(splice.system.agents.length);
  agents.forEach(({ id }, rank) => (ranks[id] = rank));
  const rules = splice.system.rules.toSorted((a, b) => ranks[a.agent]! - ranks[b.agent]!);
  const system = amended(splice.system, { rules });
  const conducts = old.conducts.slice();
  for (const id of splice.changed) conducts[id] = conductOf(system, system.agents[id]!);
  return {
    system,
    agents,
    conducts,
    tasks,
    priority: transitionPriority(system, agents, conducts),
  };
}

/** A variable that has a slot of its own now keeps the value that it had. */
function carried(old: State, system: System, placing: Placing, come: readonly number[]): State {
  const state = new State(system, old);
  for (const [slot, was] of placing.newSlots) {
    state.values[slot] = was === undefined ? system.slots[slot]!.initial : old.values[was]!;
    state.values[state.pendingAt(slot)] = was === undefined ? 0 : old.values[old.pendingAt(was)]!;
  }
  for (const id of come) {
    state.startAfresh(id);
    state.cells[state.onAt(id)] = Number(shouldBeOn(state, id));
  }
  return state;
}
