import { append, type Access } from '../elaborate/graph.ts';
import { CycleOracle, type Edge } from './oracle/index.ts';
import { takeOut } from './oracle/request.ts';

const LEAST_ROOM = 64;

/**
 * Keeps things that come and go in dependency order, writers first. The cycle oracle is asked only
 * about the edges that a change makes.
 */
export class TaskOrder<T extends Access> {
  /** By the oracle's node. */
  readonly #items: (T | undefined)[] = [];
  readonly #nodes = new Map<T, number>();
  /** By resource. */
  readonly #readers = new Map<number, number[]>();
  readonly #writers = new Map<number, number[]>();
  readonly #spare: number[] = [];
  #oracle = new CycleOracle(0);

  get order(): T[] {
    const ordered: T[] = [];
    const { order } = this.#oracle;
    for (let i = 0; i < order.length; i++) {
      const item = this.#items[order[i]!];
      if (item !== undefined) ordered.push(item);
    }
    return ordered;
  }

  /** If that would close a loop, it changes nothing and returns the loop. */
  replace(removed: readonly T[], added: readonly T[]): T[] | undefined {
    if (this.#spare.length < added.length) this.#grow(added.length);
    const vacated = removed.map((item) => this.#nodes.get(item)!);
    const remove = removed.flatMap((item) => this.#detach(item));
    const insert = added.flatMap((item) => this.#attach(item, this.#spare.pop()!));
    const request = { insert, remove };
    const answer = this.#oracle.ask(request);
    if (answer.accepted) {
      this.#oracle.commit(request);
      for (const node of vacated) this.#spare.push(node);
      return undefined;
    }
    const loop = answer.loop.map((node) => this.#items[node]!);
    for (const item of added) {
      this.#spare.push(this.#nodes.get(item)!);
      this.#detach(item);
    }
    removed.forEach((item, i) => this.#attach(item, vacated[i]!));
    return loop;
  }

  /** An oracle has a fixed number of nodes. */
  #grow(wanted: number): void {
    const { order } = this;
    const size = 2 * (order.length + wanted) + LEAST_ROOM;
    for (const index of [this.#nodes, this.#readers, this.#writers]) index.clear();
    this.#items.length = this.#spare.length = 0;
    for (let node = size - 1; node >= order.length; node--) this.#spare.push(node);
    while (this.#items.length < size) this.#items.push(undefined);
    const edges = order.flatMap((item, node) => this.#attach(item, node));
    this.#oracle = new CycleOracle(size, edges);
  }

  /** Returns the edges that it brings. */
  #attach(item: T, node: number): Edge[] {
    const edges = this.#edgesOf(item, node);
    for (const resource of item.reads) append(this.#readers, resource, node);
    for (const resource of item.writes) append(this.#writers, resource, node);
    this.#nodes.set(item, node);
    this.#items[node] = item;
    return edges;
  }

  /** Returns the edges that go with it. */
  #detach(item: T): Edge[] {
    const node = this.#nodes.get(item)!;
    for (const resource of item.reads) takeOut(this.#readers.get(resource)!, node);
    for (const resource of item.writes) takeOut(this.#writers.get(resource)!, node);
    this.#nodes.delete(item);
    this.#items[node] = undefined;
    return this.#edgesOf(item, node);
  }

  #edgesOf({ reads, writes }: T, node: number): Edge[] {
    const edges: Edge[] = [];
    for (const resource of reads) {
      for (const writer of this.#writers.get(resource) ?? []) edges.push([writer, node]);
    }
    for (const resource of writes) {
      for (const reader of this.#readers.get(resource) ?? []) edges.push([node, reader]);
    }
    return edges;
  }
}
