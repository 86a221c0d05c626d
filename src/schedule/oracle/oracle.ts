import { Closure } from './closure.ts';
import { Order, type Window } from './order.ts';
import { Reductions } from './reductions.ts';
import { takeOut, type Answer, type Edge, type Request } from './request.ts';
import { Search } from './search.ts';

/** The closure takes a bit for each pair of nodes: 2 MB here. Larger graphs go without. */
export const MAX_CLOSURE_NODES = 4096;

/** Measured in test/bench/oracle.bench.ts: up to here, a search beats a reduction. */
const MAX_SEARCHED_EDGES = 16_384;

const BY_ORDER: Answer = { accepted: true, by: 'order' };
const BY_CLOSURE: Answer = { accepted: true, by: 'closure' };
const BY_REDUCTION: Answer = { accepted: true, by: 'reduction' };
const BY_SEARCH: Answer = { accepted: true, by: 'search' };

/**
 * Keeps a changing graph acyclic (Park, Easwaran and Borde; see docs/cycle-oracle.md). `ask` and
 * `commit` are the stall. `upkeep` only makes later answers quicker, and may be put off for ever.
 *
 * @example
 * const oracle = new CycleOracle(3, [[0, 1], [1, 2]]);
 * oracle.ask({ insert: [[2, 0]], remove: [] }); // refused, with the loop 0, 1, 2
 * const request: Request = { insert: [[2, 0]], remove: [[0, 1]] };
 * if (oracle.ask(request).accepted) oracle.commit(request); // oracle.order is now 1, 2, 0
 * oracle.upkeep();
 */
export class CycleOracle {
  /** By node: its successors, once for each parallel edge. */
  readonly #graph: number[][];
  readonly #order: Order;
  readonly #search: Search;
  readonly #closure: Closure | undefined;
  readonly #reductions: Reductions | undefined;
  /** By node: whether its edges have changed since the last upkeep. */
  readonly #changed: Uint8Array;
  readonly #maxSearchedEdges: number;
  #edgeCount = 0;
  #upToDate = false;

  /** The request last accepted, and what was learnt then, so that `commit` repeats nothing. */
  #accepted: Request | undefined;
  #answer = BY_ORDER;
  #windows: readonly Window[] = [];
  #reached: number[][] = [];

  /**
   * The nodes are 0 to `size - 1`, and `partition` gives each one's part as any number. It throws
   * if `edges` have a loop: where they might, start with none and ask. A request within one part
   * goes to its reduction if a search might follow more than `maxSearchedEdges`.
   */
  constructor(
    size: number,
    edges: readonly Edge[] = [],
    partition?: ArrayLike<number>,
    maxSearchedEdges: number = MAX_SEARCHED_EDGES,
  ) {
    if (partition !== undefined && partition.length !== size) {
      throw new RangeError(`the partition has ${partition.length} entries for ${size} nodes`);
    }
    this.#maxSearchedEdges = maxSearchedEdges;
    this.#graph = Array.from({ length: size }, () => []);
    this.#order = new Order(size);
    this.#search = new Search(this.#graph, this.#order);
    this.#changed = new Uint8Array(size).fill(1);
    if (size <= MAX_CLOSURE_NODES) {
      this.#closure = new Closure(this.#graph, this.#order);
      this.#reductions = partition && new Reductions(partition, this.#closure, this.#order);
    }
    this.commit({ insert: edges, remove: [] });
    this.upkeep();
  }

  /** The nodes, each before all that it has an edge to. `commit` updates it in place. */
  get order(): Readonly<Int32Array> {
    return this.#order.nodes;
  }

  /** By node: its index in `order`. `commit` updates it in place. */
  get positions(): Readonly<Int32Array> {
    return this.#order.positions;
  }

  /** Whether the graph would be acyclic after the request. It changes nothing. */
  ask(request: Request): Answer {
    const answer = this.#order.agreesWith(request.insert) ? BY_ORDER : this.#decide(request);
    this.#accepted = answer.accepted ? request : undefined;
    return (this.#answer = answer);
  }

  /**
   * Applies a request, which must not have been edited since it was asked. It throws, and changes
   * nothing, if the request closes a loop or removes an edge that is not there.
   */
  commit(request: Request): void {
    const answer = request === this.#accepted ? this.#answer : this.ask(request);
    if (!answer.accepted) {
      throw new Error(`the edges close the loop ${[...answer.loop, answer.loop[0]].join(' -> ')}`);
    }
    const { insert, remove } = request;
    this.#accepted = undefined;
    this.#remove(remove);
    for (let i = 0; i < insert.length; i++) {
      const edge = insert[i]!;
      this.#graph[edge[0]]!.push(edge[1]);
      this.#changed[edge[0]] = 1;
    }
    if (answer === BY_SEARCH) {
      this.#windows.forEach(({ first, last }, i) => {
        this.#order.moveBehind(first, last, this.#reached[i]!);
      });
    } else if (answer !== BY_ORDER) this.#closure!.makeRoomFor(insert);
    this.#edgeCount += insert.length - remove.length;
    if (insert.length + remove.length > 0) this.#upToDate = false;
  }

  /** Brings the closure and the reductions up to date. It costs nothing if they are. */
  upkeep(): void {
    if (this.#upToDate || this.#closure === undefined) return;
    this.#closure.update(this.#changed);
    this.#reductions?.update(this.#changed);
    this.#changed.fill(0);
    this.#upToDate = true;
  }

  /** Settles a request that has an edge against the order. */
  #decide(request: Request): Answer {
    const { insert, remove } = request;
    for (const edge of insert) {
      if (this.#graph[edge[0]] === undefined || this.#graph[edge[1]] === undefined) {
        throw new RangeError(`no edge ${edge.join(' -> ')} fits ${this.#graph.length} nodes`);
      }
    }
    if (this.#upToDate && insert.length === 1) {
      const edge = insert[0]!;
      if (!this.#closure!.reaches(edge[1], edge[0])) return BY_CLOSURE;
      if (remove.length === 0) {
        return { accepted: false, by: 'closure', loop: this.#closure!.path(edge[1], edge[0]) };
      }
    }
    this.#windows = this.#order.windowsOf(insert);
    if (this.#upToDate && this.#searchIsLong() && this.#reductions?.admits(insert))
      return BY_REDUCTION;
    const loop = this.#search.run(request, this.#windows, (this.#reached = []));
    return loop === undefined ? BY_SEARCH : { accepted: false, by: 'search', loop };
  }

  #searchIsLong(): boolean {
    const nodes = this.#windows.reduce((sum, { first, last }) => sum + last - first + 1, 0);
    return (nodes * this.#edgeCount) / this.#graph.length > this.#maxSearchedEdges;
  }

  #remove(edges: readonly Edge[]): void {
    for (let i = 0; i < edges.length; i++) {
      const edge = edges[i]!;
      if (!takeOut(this.#graph[edge[0]] ?? [], edge[1])) {
        for (const [from, to] of edges.slice(0, i)) this.#graph[from]!.push(to);
        throw new RangeError(`there is no edge ${edge.join(' -> ')} to remove`);
      }
      this.#changed[edge[0]] = 1;
    }
  }
}
