import { encloses } from '../../elaborate/activity.ts';
import { agentName, transitionEnds } from '../../elaborate/describe.ts';
import { detailedStatechart, statechartOf } from '../../elaborate/statechart.ts';
import type { Embedding, Statechart, System, Transition } from '../../elaborate/system.ts';
import type { Range } from '../../expression/tree.ts';
import type { Site } from '../../model/site.ts';
import { transitionsOf } from './participants.ts';

/** A transition of a parent that its child's interface cannot follow, whatever the guards say. */
export interface Mismatch {
  readonly kind: 'transition' | 'signal' | 'deadline';
  /** The embedding that the parent's transition leads into. */
  readonly embedding: Embedding;
  readonly site: Site;
  readonly message: string;
  readonly fix: string;
}

type Move = Statechart['transitions'][number];

/** Compares each transition of a child's parent with the change that it implies in the child. */
export function mismatchesOf(system: System, child: number): Mismatch[] {
  const { modes } = system;
  const { embeddings, parent } = system.agents[child]!;
  const charts = [statechartOf(system, child), detailedStatechart(system, child)];
  return transitionsOf(system, parent!).flatMap((transition) => {
    const { from, to, when } = transition;
    const isDead = when.kind === 'literal' && !when.value;
    if (isDead || from.side === 'entry' || to.side === 'exit' || modes[from.mode]!.fade) return [];
    const { fade } = modes[to.mode]!;
    const source = fade?.innermost ?? from.mode;
    const leavesAnySubmode = fade === undefined && from.point === undefined;
    const before = embeddings.filter(
      ({ within }) =>
        encloses(system, within, source) || (leavesAnySubmode && encloses(system, source, within)),
    );
    const after = embeddings.filter(({ within }) => encloses(system, within, fade?.to ?? to.mode));
    return after.flatMap((embedding) =>
      before.flatMap(({ mode }) => {
        // The external view may put both modes in one state, and then says nothing of the change.
        const chart = charts.find((c) => stateOf(c, mode) !== stateOf(c, embedding.mode));
        const found = chart && compare(system, child, chart, transition, mode, embedding.mode);
        return found ? [{ ...found, embedding, site: transition.site }] : [];
      }),
    );
  });
}

function stateOf({ states }: Statechart, mode: number): number {
  return states.findIndex(({ modes }) => modes.includes(mode));
}

function compare(
  system: System,
  child: number,
  chart: Statechart,
  transition: Transition,
  source: number,
  target: number,
): Pick<Mismatch, 'kind' | 'message' | 'fix'> | undefined {
  const { modes, variables } = system;
  const { fade } = modes[transition.to.mode]!;
  const [start, goal] = [stateOf(chart, source), stateOf(chart, target)];
  const name = agentName(system, child);
  const change = `from ${modes[source]!.name} to ${modes[target]!.name}`;
  const [from, to] = transitionEnds(system, transition);
  const cause = `${from} -> ${fade ? modes[fade.to]!.path : to} takes ${name} ${change}`;
  const direct = chart.transitions.filter((move) => move.from === start && move.to === goal);
  const flagOf = ({ on }: Move): number | undefined => variables[on ?? -1]?.slot;

  const allowed = fade?.interval ?? ([0, 0] as const);
  const outside = direct
    .filter((move) => transition.raises.includes(flagOf(move)!))
    .find(({ duration: [min, max] }) => min < allowed[0] || max > allowed[1]);
  if (outside !== undefined) {
    const { duration } = outside;
    const hull: Range = [Math.min(duration[0], allowed[0]), Math.max(duration[1], allowed[1])];
    return {
      kind: 'deadline',
      message: `${cause}, but the child's deadline, ${deadlineText(duration)}, does not lie within the parent's, ${deadlineText(allowed)}`,
      fix: `Give this transition fade: [${hull.join(', ')}], or change the child's to lie within it.`,
    };
  }

  const available = signalsAround(system, transition);
  const reached = new Set([start]);
  for (const state of reached) {
    for (const move of chart.transitions) {
      const possible = move.on === undefined || available.has(flagOf(move)!);
      if (move.from === state && possible) reached.add(move.to);
    }
  }
  if (reached.has(goal)) return undefined;
  if (direct.length === 0) {
    return {
      kind: 'transition',
      message: `${cause}, but ${name} has no such transition`,
      fix: `Give ${system.agents[child]!.className} a transition ${change} on a signal, and raise that here.`,
    };
  }
  const signals = [...new Set(direct.map(({ on }) => variables[on!]!.path))].join(' or ');
  return {
    kind: 'signal',
    message: `${cause}, but does not raise ${signals}, which that needs`,
    fix: `Add raise: ${signals} to this transition.`,
  };
}

/** The signals that may come with a transition: from itself, its target, or any other agent. */
function signalsAround(system: System, transition: Transition): Set<number | undefined> {
  const { modes, transitions } = system;
  const { agent } = modes[transition.owner]!;
  const raisers = transitions.filter(
    ({ id, owner }) =>
      id === transition.id ||
      modes[owner]!.agent !== agent ||
      encloses(system, transition.to.mode, owner),
  );
  return new Set([transition.on, ...raisers.flatMap(({ raises }) => raises)]);
}

function deadlineText([min, max]: Range): string {
  return max === 0 ? '[0, 0] s (atomic)' : `[${min}, ${max}] s`;
}
