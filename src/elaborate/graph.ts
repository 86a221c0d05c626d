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

/** A graph as linked lists of edges. `first` has each node's newest edge, and -1 ends a list. */
export class Adjacency {
  readonly first: Int32Array;
  readonly next: Int32Array;
  readonly targets: Int32Array;
  #count = 0;

  /** `capacity` is the most edges that it will get. */
  constructor(size: number, capacity: number) {
    this.first = new Int32Array(size).fill(-1);
    this.next = new Int32Array(capacity);
    this.targets = new Int32Array(capacity);
  }

  add(from: number, to: number): void {
    const edge = this.#count++;
    this.targets[edge] = to;
    this.next[edge] = this.first[from]!;
    this.first[from] = edge;
  }
}

export function sumOf<T>(items: readonly T[], count: (item: T) => number): number {
  return items.reduce((sum, item) => sum + count(item), 0);
}

/** The strongly connected components, each after all that it has edges to. */
export function components(graph: Graph): number[][] {
  const edges = new Adjacency(
    graph.length,
    sumOf(graph, ({ length }) => length),
  );
  graph.forEach((targets, node) => {
    for (let i = targets.length - 1; i >= 0; i--) edges.add(node, targets[i]!);
  });
  const groups: number[][] = [];
  const search = new ComponentSearch(edges, (stack, from, to) =>
    groups.push(Array.from(stack.subarray(from, to))),
  );
  graph.forEach((_, node) => search.from(node));
  return groups;
}

type ComponentVisitor = (stack: Int32Array, from: number, to: number) => void;

/** Tarjan's algorithm. It does not recurse, since a chain may be as long as the model. */
export class ComponentSearch {
  readonly #graph: Adjacency;
  readonly #visit: ComponentVisitor;
  readonly #found: Int32Array;
  readonly #lowest: Int32Array;
  readonly #stack: Int32Array;
  readonly #path: Int32Array;
  readonly #nextEdge: Int32Array;

  /** `visit` gets each component once, as a stretch of the stack, after all that it has edges to. */
  constructor(graph: Adjacency, visit: ComponentVisitor) {
    const byNode = (): Int32Array => new Int32Array(graph.first.length);
    this.#graph = graph;
    this.#visit = visit;
    this.#found = byNode();
    this.#lowest = byNode();
    this.#stack = byNode();
    this.#path = byNode();
    this.#nextEdge = graph.first.slice();
  }

  from(root: number): void {
    const { next, targets } = this.#graph;
    const found = this.#found;
    const lowest = this.#lowest;
    const stack = this.#stack;
    const path = this.#path;
    const nextEdge = this.#nextEdge;
    if (found[root] !== 0) return;
    path[0] = stack[0] = root;
    // A node's place on the stack, from 1, serves as its number until its component is complete.
    let height = (found[root] = lowest[root] = 1);
    for (let depth = 0; depth >= 0;) {
      const node = path[depth]!;
      const edge = nextEdge[node]!;
      if (edge >= 0) {
        const target = targets[edge]!;
        nextEdge[node] = next[edge]!;
        if (found[target] === 0) {
          path[++depth] = stack[height++] = target;
          found[target] = lowest[target] = height;
        } else if (found[target]! < lowest[node]!) lowest[node] = found[target]!;
        continue;
      }
      depth--;
      if (lowest[node] === found[node]) {
        const bottom = found[node]! - 1;
        this.#visit(stack, bottom, height);
        while (height > bottom) found[stack[--height]!] = found.length + 1;
      } else if (lowest[node]! < lowest[path[depth]!]!) lowest[path[depth]!] = lowest[node]!;
    }
  }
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
