import { groupBy } from '../../elaborate/graph.ts';
import type { Closure } from './closure.ts';
import type { Order } from './order.ts';
import type { Edge } from './request.ts';

/** Reducing a part takes time quadratic in its size, so larger ones go without. */
export const MAX_PART_NODES = 256;

interface Part {
  /** In topological order as of the part's last update. Edges use indices into this. */
  readonly members: number[];
  successors: number[][];
  indegrees: Int32Array;
}

/**
 * For each part, the transitive reduction of the closure among its nodes: the fewest edges that
 * say which of them reach which, by any path through the whole graph.
 */
export class Reductions {
  readonly #closure: Closure;
  readonly #order: Order;
  readonly #parts: Part[] = [];
  readonly #partOf: (Part | undefined)[];
  /** By node: its index in its part's `members`. */
  readonly #indices: Int32Array;
  readonly #waiting = new Int32Array(MAX_PART_NODES);
  readonly #ready = new Int32Array(MAX_PART_NODES);
  /** The inserted edges as linked lists: the first from each member, and the next after each. */
  readonly #firstInserted = new Int32Array(MAX_PART_NODES);
  readonly #nextInserted: number[] = [];

  /** They are empty until every node has been through `update`. */
  constructor(partition: ArrayLike<number>, closure: Closure, order: Order) {
    this.#closure = closure;
    this.#order = order;
    this.#partOf = Array.from(order.nodes, () => undefined);
    this.#indices = new Int32Array(order.nodes.length);
    for (const members of groupBy(order.nodes, (node) => partition[node]).values()) {
      if (members.length > MAX_PART_NODES) continue;
      const part = { members, successors: [], indegrees: new Int32Array(members.length) };
      this.#parts.push(part);
      for (const node of members) this.#partOf[node] = part;
    }
  }

  /** Catches up with the closure, whose rows have changed where `changed` is marked. */
  update(changed: Uint8Array): void {
    for (const part of this.#parts) {
      if (part.members.some((node) => changed[node] !== 0)) this.#reduce(part);
    }
  }

  /**
   * Whether the edges all lie in one part and close no loop there. Removals play no role: an edge
   * of a reduction also stands for the edges that it made redundant, so deleting it would hide
   * loops through those. A yes therefore holds whatever is removed, and a no needs a search.
   */
  admits(insert: readonly Edge[]): boolean {
    const part = this.#partOf[insert[0]![0]];
    if (part === undefined) return false;
    for (const edge of insert) {
      if (this.#partOf[edge[0]] !== part || this.#partOf[edge[1]] !== part) return false;
    }
    const size = part.members.length;
    const indices = this.#indices;
    const waiting = this.#waiting;
    const ready = this.#ready;
    const first = this.#firstInserted.fill(-1, 0, size);
    const next = this.#nextInserted;
    waiting.set(part.indegrees);
    for (let i = 0; i < insert.length; i++) {
      const from = indices[insert[i]![0]]!;
      next[i] = first[from]!;
      first[from] = i;
      waiting[indices[insert[i]![1]]!]!++;
    }
    let count = 0;
    for (let member = 0; member < size; member++)
      if (waiting[member] === 0) ready[count++] = member;
    for (let done = 0; done < count; done++) {
      const member = ready[done]!;
      for (const to of part.successors[member]!) if (--waiting[to]! === 0) ready[count++] = to;
      for (let i = first[member]!; i >= 0; i = next[i]!) {
        const to = indices[insert[i]![1]]!;
        if (--waiting[to]! === 0) ready[count++] = to;
      }
    }
    return count === size;
  }

  #reduce(part: Part): void {
    const { positions } = this.#order;
    const { members, indegrees } = part;
    members.sort((a, b) => positions[a]! - positions[b]!);
    members.forEach((node, index) => (this.#indices[node] = index));
    part.successors = members.map((from) => {
      const reached = members.filter((to) => to !== from && this.#closure.reaches(from, to));
      return this.#closure.earliest(reached).map((to) => this.#indices[to]!);
    });
    indegrees.fill(0);
    for (const successors of part.successors) for (const to of successors) indegrees[to]!++;
  }
}
