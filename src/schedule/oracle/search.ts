import type { Graph } from '../../elaborate/graph.ts';
import type { Order, Window } from './order.ts';
import { takeOut, type Edge, type Request } from './request.ts';

const UNSEEN = 0;
const OPEN = 1;
const DONE = 2;

/** Depth-first search of a graph as a request would leave it. It does not recurse. */
export class Search {
  readonly #graph: Graph;
  readonly #positions: Int32Array;
  readonly #marks: Uint8Array;
  readonly #path: Int32Array;
  readonly #nextEdge: Int32Array;
  /** By node: its successors after the request, where they differ from the graph's. */
  readonly #changed: (number[] | undefined)[];

  constructor(graph: Graph, { positions }: Order) {
    this.#graph = graph;
    this.#positions = positions;
    this.#marks = new Uint8Array(graph.length);
    this.#path = new Int32Array(graph.length);
    this.#nextEdge = new Int32Array(graph.length);
    this.#changed = graph.map(() => undefined);
  }

  /**
   * Gives a loop if there is one. Otherwise it adds to `reached`, for each window, the nodes that
   * its backward edges lead to, in topological order: moving them behind the rest repairs it.
   */
  run(request: Request, windows: readonly Window[], reached: number[][]): number[] | undefined {
    const { insert, remove } = request;
    const first = windows[0]!.first;
    const last = windows[windows.length - 1]!.last;
    const matters = (edge: Edge): boolean =>
      this.#positions[edge[0]]! >= first &&
      Math.max(this.#positions[edge[0]]!, this.#positions[edge[1]]!) <= last;
    for (const edge of remove) if (matters(edge)) takeOut(this.#copyOf(edge[0]), edge[1]);
    for (const edge of insert) if (matters(edge)) this.#copyOf(edge[0]).push(edge[1]);

    let loop: number[] | undefined;
    for (const window of windows) {
      const finished: number[] = [];
      for (const edge of window.backward) loop ??= this.#explore(edge[1], window.last, finished);
      for (const node of finished) this.#marks[node] = UNSEEN;
      reached.push(finished.reverse());
    }

    for (const edge of remove) if (matters(edge)) this.#changed[edge[0]] = undefined;
    for (const edge of insert) this.#changed[edge[0]] = undefined;
    return loop;
  }

  #copyOf(node: number): number[] {
    return (this.#changed[node] ??= this.#graph[node]!.slice());
  }

  #explore(root: number, last: number, finished: number[]): number[] | undefined {
    const marks = this.#marks;
    const path = this.#path;
    const nextEdge = this.#nextEdge;
    const positions = this.#positions;
    if (marks[root] !== UNSEEN) return undefined;
    marks[root] = OPEN;
    path[0] = root;
    nextEdge[0] = 0;
    for (let depth = 0; depth >= 0;) {
      const node = path[depth]!;
      const successors = this.#changed[node] ?? this.#graph[node]!;
      let at = nextEdge[depth]!;
      for (; at < successors.length; at++) {
        const successor = successors[at]!;
        if (positions[successor]! <= last && marks[successor] !== DONE) break;
      }
      if (at === successors.length) {
        marks[node] = DONE;
        finished.push(node);
        depth--;
        continue;
      }
      const successor = successors[at]!;
      if (marks[successor] === OPEN) return this.#loopFrom(successor, depth);
      nextEdge[depth++] = at + 1;
      marks[successor] = OPEN;
      path[depth] = successor;
      nextEdge[depth] = 0;
    }
    return undefined;
  }

  #loopFrom(start: number, depth: number): number[] {
    const loop: number[] = [];
    for (let at = 0; at <= depth; at++) {
      const node = this.#path[at]!;
      this.#marks[node] = UNSEEN;
      if (node === start || loop.length > 0) loop.push(node);
    }
    return loop;
  }
}
