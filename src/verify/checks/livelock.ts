import { slotsRead } from '../../elaborate/describe.ts';
import { append, components } from '../../elaborate/graph.ts';
import { MAX_TRANSITIONS } from '../../engine/switcher.ts';
import type { Budget } from '../budget.ts';
import type { Exploration, Node } from '../reach/exploration.ts';
import type { State } from '../reach/frame.ts';
import type { Subject } from '../reach/subject.ts';

const LONGEST_CHAIN = 200;
const MOST_MOVES = 4000;

/** Whether an agent is certain to take at most `MAX_TRANSITIONS` transitions in a tick. */
export class Settling {
  readonly #subject: Subject;
  readonly #explorationOf: (agent: number) => Exploration | undefined;
  readonly #counts = new Map<number, number>();
  /** By resource, then by agent for whether it runs: what follows at once when that changes. */
  readonly #effects = new Map<number, number[]>();
  readonly #causes = new Map<number, number[]>();

  constructor(subject: Subject, explorationOf: (agent: number) => Exploration | undefined) {
    const { agents, equations } = subject.system;
    this.#subject = subject;
    this.#explorationOf = explorationOf;
    const link = (cause: number, effect: number): void => {
      append(this.#effects, cause, effect);
      append(this.#causes, effect, cause);
    };
    for (const equation of equations) {
      const { id, sampled, top } = subject.agentOf(equation);
      if (equation.kind !== 'define' && !sampled) continue;
      link(this.#runs(id), equation.slot);
      if (equation.kind !== 'define') continue;
      if (equation.mode !== top) link(subject.bit(equation.mode), equation.slot);
      for (const read of subject.readsOf(equation.value)) link(read, equation.slot);
    }
    for (const { id, parent, trigger } of agents.slice(1)) {
      const reads = trigger ? [...slotsRead(trigger), ...subject.readsOf(trigger)] : [];
      for (const cause of [this.#runs(parent!), ...subject.switchesOf(id), ...reads])
        link(cause, this.#runs(id));
    }
  }

  #runs(agent: number): number {
    return this.#subject.overlap + 1 + agent;
  }

  settles(agent: number, exploration: Exploration, budget: Budget): boolean {
    return this.#count(agent, exploration, budget) <= MAX_TRANSITIONS;
  }

  #count(agent: number, exploration: Exploration, budget: Budget): number {
    const { subject, agents } = exploration.stepper.view;
    const whatever = longestChain(exploration, undefined, budget);
    if (whatever <= MAX_TRANSITIONS) return whatever;
    // It comes to rest by itself, and moves again only after a transition that it can notice.
    const changed = [...agents].flatMap((id) => this.#written(id));
    const alone = longestChain(exploration, closure(changed, this.#effects), budget);
    if (alone > MAX_TRANSITIONS) return Infinity;
    const read = [...agents].flatMap((id) => [this.#runs(id), ...subject.readsOfTransitions(id)]);
    const noticed = closure(read, this.#causes);
    this.#counts.set(agent, Infinity);
    let prods = 1;
    for (const other of subject.priority) {
      if (agents.has(other) || !this.#written(other).some((r) => noticed.has(r))) continue;
      const theirs = this.#explorationOf(other);
      prods += this.#counts.get(other) ?? (theirs ? this.#count(other, theirs, budget) : Infinity);
    }
    this.#counts.set(agent, alone * prods);
    return alone * prods;
  }

  /** The resources that an agent's transitions change. */
  #written(agent: number): number[] {
    const { system, transitionsOf } = this.#subject;
    const { top } = system.agents[agent]!;
    const modes = system.modes.slice(top + 1, system.modes[top]!.end);
    return [
      ...modes.flatMap(({ id, locals }) => [this.#subject.bit(id), ...locals]),
      ...(transitionsOf.get(agent) ?? []).flatMap(({ assignments }) =>
        assignments.map(({ slot }) => slot),
      ),
    ];
  }
}

function closure(
  seeds: readonly number[],
  edges: ReadonlyMap<number, readonly number[]>,
): Set<number> {
  const found = new Set(seeds);
  for (const node of found) for (const next of edges.get(node) ?? []) found.add(next);
  return found;
}

/**
 * The most transitions that a view can take in one tick. With `reacting`, other agents take none
 * meanwhile, and only those resources follow the view's own.
 */
function longestChain(
  exploration: Exploration,
  reacting: ReadonlySet<number> | undefined,
  budget: Budget,
): number {
  const { stepper } = exploration;
  const { modes } = stepper.view.subject.system;
  const depthOf = (mode: number): number =>
    modes[mode]!.parent === undefined ? 0 : 1 + depthOf(modes[mode]!.parent);
  const arrivals = [...exploration.nodes.values()].filter(({ resting }) => !resting);
  const leaves = arrivals.flatMap(({ template }) => [...template.location.leaves.values()]);
  const perJump = 1 + leaves.reduce((most, leaf) => Math.max(most, depthOf(leaf)), 0);
  const indices = new Map<Node, number>(arrivals.map((node, i) => [node, i]));
  const graph = arrivals.map(({ outgoing }) =>
    [...outgoing].flatMap((to) => indices.get(to) ?? []),
  );

  let moves = 0;
  const follow = (state: State, depth: number, first: boolean): number => {
    budget.check();
    if (depth > LONGEST_CHAIN || ++moves > MOST_MOVES) return Infinity;
    let longest = 0;
    const jumped = (next: State): void => {
      if (longest < Infinity) longest = Math.max(longest, 1 + follow(next, depth + 1, false));
    };
    if (first) stepper.settle(state, { jumped });
    else
      stepper.move(stepper.surroundings.disturb(state, reacting === undefined, reacting), {
        jumped,
      });
    return longest;
  };
  const longest = arrivals.map(() => 0);
  stepper.reacting = reacting;
  try {
    for (const members of components(graph)) {
      for (const i of members) {
        const cyclic = members.length > 1 || graph[i]!.includes(i);
        const state = cyclic ? arrivals[i]!.template.open(arrivals[i]!.bounds) : undefined;
        const onward = cyclic ? 0 : Math.max(0, ...graph[i]!.map((next) => 1 + longest[next]!));
        longest[i] = state === undefined ? onward : follow(state, 0, true);
        if (longest[i] === Infinity) return Infinity;
      }
    }
  } finally {
    stepper.reacting = undefined;
  }
  return perJump * (1 + longest.reduce((a, b) => Math.max(a, b), 0));
}
