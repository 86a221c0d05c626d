export type Edge = readonly [from: number, to: number];

/**
 * What a mode change does to the graph, all at once. Parallel edges are counted: each entry adds
 * or takes away one of them, and `remove` names only edges that the graph has now.
 */
export interface Request {
  readonly insert: readonly Edge[];
  readonly remove: readonly Edge[];
}

/** The structure that settled a request. */
export type Decider = 'order' | 'closure' | 'reduction' | 'search';

export type Answer =
  | { readonly accepted: true; readonly by: Decider }
  | {
      readonly accepted: false;
      readonly by: Decider;
      /** Distinct nodes, each with an edge to the next and the last to the first. */
      readonly loop: readonly number[];
    };

/** Takes one copy of `node` out of an unordered list, and says whether there was one. */
export function takeOut(nodes: number[], node: number): boolean {
  const at = nodes.indexOf(node);
  if (at < 0) return false;
  nodes[at] = nodes[nodes.length - 1]!;
  nodes.pop();
  return true;
}
