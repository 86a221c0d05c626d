import { agentsOf } from '../elaborate/describe.ts';
import { Adjacency, ComponentSearch, sumOf } from '../elaborate/graph.ts';
import type { AgentNode, System } from '../elaborate/system.ts';
import { conductOf, switchNode, type Conduct } from './conduct.ts';
import { MinHeap } from './heap.ts';

/**
 * The order in which agents try their transitions. An agent waits for every agent whose
 * transitions can change what its own read, directly or through equations, unless the influence
 * runs both ways. Otherwise the order is that of declaration, parents first.
 */
export function transitionPriority(
  system: System,
  declared: readonly AgentNode[] = agentsOf(system),
  conducts: readonly Conduct[] = system.agents.map((agent) => conductOf(system, agent)),
): number[] {
  const shift = 2 * system.agents.length;
  const edges = sumOf(declared, ({ id }) => conducts[id]!.influences.length / 2);
  const causes = new Adjacency(shift + system.slots.length, edges);
  const switching: number[] = [];
  declared.forEach(({ id }) => {
    const { influences, switches } = conducts[id]!;
    if (switches) switching.push(id);
    for (let i = 0; i < influences.length; i += 2) {
      causes.add(shift + influences[i]!, shift + influences[i + 1]!);
    }
  });
  const nodes = switching.map((id) => shift + switchNode(id));
  return new Precedence(causes, nodes).order().map((rank) => switching[rank]!);
}

/**
 * Which of some ranked nodes wait for which. A _group_ is a strongly connected component. One that
 * has no ranked node and only passes on another's influence is left out, as most are.
 */
class Precedence {
  readonly #causes: Adjacency;
  readonly #nodes: readonly number[];
  /** By node: its rank or -1, and the group that stands for it or -1. */
  readonly #ranks: Int32Array;
  readonly #groups: Int32Array;
  /** By group: the ranks in it, and the groups that wait for it. */
  readonly #members: Adjacency;
  readonly #followers: Adjacency;
  /** By group: how many edges lead to it from unfinished groups, and how many ranks it has to place. */
  readonly #waiting: number[] = [];
  readonly #unplaced: number[] = [];
  readonly #ready: MinHeap;
  readonly #finished: number[] = [];

  constructor(causes: Adjacency, nodes: readonly number[]) {
    const size = causes.first.length;
    this.#causes = causes;
    this.#nodes = nodes;
    this.#ranks = new Int32Array(size).fill(-1);
    this.#groups = new Int32Array(size).fill(-1);
    this.#members = new Adjacency(size, nodes.length);
    this.#followers = new Adjacency(size, causes.targets.length);
    this.#ready = new MinHeap(nodes.length);
    nodes.forEach((node, rank) => (this.#ranks[node] = rank));
    const search = new ComponentSearch(causes, (stack, from, to) => this.#add(stack, from, to));
    nodes.forEach((node) => search.from(node));
  }

  /** Of the ranks that wait for nothing, always the lowest. */
  order(): number[] {
    return this.#nodes.map(() => {
      while (this.#finished.length > 0) this.#finish(this.#finished.pop()!);
      const rank = this.#ready.pop();
      const group = this.#groups[this.#nodes[rank]!]!;
      if (--this.#unplaced[group]! === 0) this.#finished.push(group);
      return rank;
    });
  }

  #add(stack: Int32Array, from: number, to: number): void {
    const { first, next, targets } = this.#causes;
    const groups = this.#groups;
    const group = this.#waiting.length;
    let ranked = 0;
    let waiting = 0;
    // The edge from its first cause is held back, since a group with no other may be left out.
    let source = -1;
    for (let at = from; at < to; at++) {
      const node = stack[at]!;
      if (this.#ranks[node]! >= 0) {
        this.#members.add(group, this.#ranks[node]!);
        ranked++;
      }
      for (let edge = first[node]!; edge >= 0; edge = next[edge]!) {
        const cause = groups[targets[edge]!]!;
        if (cause < 0 || cause === source) continue;
        if (waiting++ === 0) source = cause;
        else this.#followers.add(cause, group);
      }
    }
    const isKept = ranked > 0 || waiting > 1;
    for (let at = from; at < to; at++) groups[stack[at]!] = isKept ? group : source;
    if (!isKept) return;
    this.#waiting.push(waiting);
    this.#unplaced.push(ranked);
    if (waiting > 0) this.#followers.add(source, group);
    else this.#release(group);
  }

  #release(group: number): void {
    const { first, next, targets } = this.#members;
    if (first[group]! < 0) this.#finished.push(group);
    for (let edge = first[group]!; edge >= 0; edge = next[edge]!) this.#ready.push(targets[edge]!);
  }

  #finish(group: number): void {
    const { first, next, targets } = this.#followers;
    for (let edge = first[group]!; edge >= 0; edge = next[edge]!) {
      if (--this.#waiting[targets[edge]!]! === 0) this.#release(targets[edge]!);
    }
  }
}
