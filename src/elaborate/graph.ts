/** For each node, the nodes that it has an edge to. */
export type Graph = readonly (readonly number[])[];

export function groupBy<T, Key>(items: Iterable<T>, keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) append(groups, keyOf(item), item);
  return groups;
}

export function append<Key, T>(groups: Map<Key, T[]>, key: Key, item: T): void {
  const group = groups.get(key);
  if (group === undefined) groups.set(key, [item]);
  else group.push(item);
}

/**
 * The strongly connected components, each after all that it has edges to (Tarjan). It does not
 * recurse, since a chain may be as long as the model.
 */
export function components(graph: Graph): number[][] {
  const DONE = graph.length + 1;
  const found = new Int32Array(graph.length);
  const lowest = new Int32Array(graph.length);
  const nextEdge = new Int32Array(graph.length);
  const open: number[] = [];
  const path: number[] = [];
  const result: number[][] = [];
  let count = 0;
  const discover = (node: number): void => {
    found[node] = lowest[node] = ++count;
    open.push(node);
    path.push(node);
  };
  for (let root = 0; root < graph.length; root++) {
    if (found[root] === 0) discover(root);
    while (path.length > 0) {
      const node = path[path.length - 1]!;
      const edges = graph[node]!;
      if (nextEdge[node]! < edges.length) {
        const target = edges[nextEdge[node]!++]!;
        if (found[target] === 0) discover(target);
        else lowest[node] = Math.min(lowest[node]!, found[target]!);
        continue;
      }
      path.pop();
      if (lowest[node] === found[node]) {
        const component = open.splice(open.lastIndexOf(node));
        for (const member of component) found[member] = DONE;
        result.push(component);
      } else {
        const caller = path[path.length - 1]!;
        lowest[caller] = Math.min(lowest[caller]!, lowest[node]!);
      }
    }
  }
  return result;
}

/** Something that reads and writes numbered resources. */
export interface Access {
  readonly reads: readonly number[];
  readonly writes: readonly number[];
}

export interface Group<T> {
  /** In their original order. */
  readonly members: T[];
  readonly cyclic: boolean;
}

/** Orders things writers first. Those on a common dependency cycle form one cyclic group. */
export function dependencyOrder<T extends Access>(items: readonly T[]): Group<T>[] {
  // Resources are nodes too, so many writers and many readers need no edge for each pair.
  const graph: number[][] = items.map(() => []);
  const nodeOf = new Map<number, number>();
  items.forEach(({ writes }, writer) => {
    for (const resource of writes) {
      if (!nodeOf.has(resource)) nodeOf.set(resource, graph.push([]) - 1);
      graph[nodeOf.get(resource)!]!.push(writer);
    }
  });
  items.forEach(({ reads }, reader) => {
    for (const resource of reads) {
      const node = nodeOf.get(resource);
      if (node !== undefined) graph[reader]!.push(node);
    }
  });
  const groups: Group<T>[] = [];
  for (const component of components(graph)) {
    const members = component.filter((node) => node < items.length).sort((a, b) => a - b);
    if (members.length === 0) continue;
    groups.push({ members: members.map((i) => items[i]!), cyclic: component.length > 1 });
  }
  return groups;
}
