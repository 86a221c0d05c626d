import type { Edge } from './request.ts';

/** The positions `first` to `last` of an order, and the edges that run backwards within them. */
export interface Window {
  readonly first: number;
  last: number;
  readonly backward: Edge[];
}

/** A topological order that is repaired in place, one window at a time. */
export class Order {
  readonly nodes: Int32Array;
  /** By node: its index in `nodes`. */
  readonly positions: Int32Array;

  constructor(size: number) {
    this.nodes = Int32Array.from({ length: size }, (_, node) => node);
    this.positions = this.nodes.slice();
  }

  /** False too for an edge between nodes that do not exist. */
  agreesWith(edges: readonly Edge[]): boolean {
    const { positions } = this;
    for (let i = 0; i < edges.length; i++) {
      const edge = edges[i]!;
      if (!(positions[edge[0]]! < positions[edge[1]]!)) return false;
    }
    return true;
  }

  /**
   * The spans of the backward edges, merged where they meet. A loop must come back over every
   * position that it passes, so it lies within one of these.
   */
  windowsOf(edges: readonly Edge[]): Window[] {
    const { positions } = this;
    const backward = edges.filter((edge) => positions[edge[0]]! >= positions[edge[1]]!);
    if (backward.length > 1) backward.sort((a, b) => positions[a[1]]! - positions[b[1]]!);
    const windows: Window[] = [];
    let open: Window | undefined;
    for (const edge of backward) {
      const first = positions[edge[1]]!;
      const last = positions[edge[0]]!;
      if (open === undefined || first > open.last) {
        windows.push((open = { first, last, backward: [edge] }));
      } else {
        open.last = Math.max(open.last, last);
        open.backward.push(edge);
      }
    }
    return windows;
  }

  /** Moves `moved`, in that order, behind the other nodes at the positions `first` to `last`. */
  moveBehind(first: number, last: number, moved: readonly number[]): void {
    const { nodes, positions } = this;
    for (let i = 0; i < moved.length; i++) positions[moved[i]!] = -1;
    let free = first;
    for (let at = first; at <= last; at++) {
      const node = nodes[at]!;
      if (positions[node]! >= 0) nodes[(positions[node] = free++)] = node;
    }
    for (let i = 0; i < moved.length; i++) nodes[(positions[moved[i]!] = free++)] = moved[i]!;
  }
}
