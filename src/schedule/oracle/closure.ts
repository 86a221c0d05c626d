import type { Graph } from '../../elaborate/graph.ts';
import type { Order } from './order.ts';
import type { Edge } from './request.ts';

/**
 * The reflexive transitive closure, one row of bits for each node. It keeps no path counts, which
 * overflow on dense graphs: a row is rebuilt from the rows of its successors instead.
 */
export class Closure {
  readonly #graph: Graph;
  readonly #order: Order;
  readonly #words: number;
  readonly #rows: Int32Array;
  /** A set of nodes, for work in progress. */
  readonly #set: Int32Array;

  /** It is empty until every node has been through `update`. */
  constructor(graph: Graph, order: Order) {
    this.#graph = graph;
    this.#order = order;
    this.#words = (graph.length + 31) >>> 5;
    this.#rows = new Int32Array(graph.length * this.#words);
    this.#set = new Int32Array(this.#words);
  }

  reaches(from: number, to: number): boolean {
    return (this.#rows[from * this.#words + (to >>> 5)]! & (1 << to)) !== 0;
  }

  /** The nodes of a path that `reaches` has promised, taking the longest stride at each. */
  path(from: number, to: number): number[] {
    const { positions } = this.#order;
    const path = [from];
    for (let node = from; node !== to; path.push(node)) {
      const successors = this.#graph[node]!;
      if (successors.includes(to)) node = to;
      for (let i = 0; node !== to && i < successors.length; i++) {
        const next = successors[i]!;
        if (positions[next]! > positions[node]! && this.reaches(next, to)) node = next;
      }
    }
    return path;
  }

  /**
   * Catches up with the graph. On entry `changed` marks the nodes whose edges have changed, and on
   * return those that reach something else than before.
   */
  update(changed: Uint8Array): void {
    const { nodes } = this.#order;
    let anyChanged = false;
    for (let at = nodes.length - 1; at >= 0; at--) {
      const node = nodes[at]!;
      if (changed[node] === 0 && !(anyChanged && marksAny(changed, this.#graph[node]!))) continue;
      changed[node] = this.#rebuild(node) ? 1 : 0;
      anyChanged ||= changed[node] === 1;
    }
  }

  /** Those of `nodes`, which are in topological order, that no earlier one of them reaches. */
  earliest(nodes: readonly number[]): number[] {
    this.#set.fill(0);
    return nodes.filter((node) => this.#include(node));
  }

  /** Repairs the order for new edges that close no loop with the graph of the last `update`. */
  makeRoomFor(insert: readonly Edge[]): void {
    const { nodes, positions } = this.#order;
    for (const edge of insert) {
      const first = positions[edge[1]]!;
      const last = positions[edge[0]]!;
      if (first > last) continue;
      this.#set.fill(0);
      for (let grown = this.#include(edge[1]); grown;) {
        grown = false;
        for (const other of insert) {
          if (this.#has(other[0]) && this.#include(other[1])) grown = true;
        }
      }
      const moved: number[] = [];
      for (let at = first; at < last; at++) if (this.#has(nodes[at]!)) moved.push(nodes[at]!);
      this.#order.moveBehind(first, last, moved);
    }
  }

  #rebuild(node: number): boolean {
    const set = this.#set.fill(0);
    const successors = this.#graph[node]!;
    for (let i = 0; i < successors.length; i++) this.#include(successors[i]!);
    set[node >>> 5]! |= 1 << node;
    const row = node * this.#words;
    let differences = 0;
    for (let word = 0; word < set.length; word++) {
      differences |= this.#rows[row + word]! ^ set[word]!;
      this.#rows[row + word] = set[word]!;
    }
    return differences !== 0;
  }

  #has(node: number): boolean {
    return (this.#set[node >>> 5]! & (1 << node)) !== 0;
  }

  /** Adds all that `node` reaches to the set, and says whether that was news. */
  #include(node: number): boolean {
    if (this.#has(node)) return false;
    const set = this.#set;
    const rows = this.#rows;
    const row = node * this.#words;
    for (let word = 0; word < set.length; word++) set[word]! |= rows[row + word]!;
    return true;
  }
}

function marksAny(marks: Uint8Array, nodes: readonly number[]): boolean {
  for (let i = 0; i < nodes.length; i++) if (marks[nodes[i]!] !== 0) return true;
  return false;
}
