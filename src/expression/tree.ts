import type { Operator } from './operators.ts';
import type { Table } from './table.ts';

/** An integer is a number that is known to be whole; it serves wherever a number does. */
export type ValueType = 'number' | 'integer' | 'boolean';

export type Range = readonly [min: number, max: number];

export interface Literal {
  readonly kind: 'literal';
  readonly value: number | boolean;
  /** The agent's period. Its value is NaN until `atPeriod` fills it in. */
  readonly written?: 'dt';
}

export interface Operation<Leaf> {
  readonly kind: 'operation';
  readonly operator: Operator;
  readonly args: readonly Tree<Leaf>[];
  /** An edge is `now && !before`, where `now` is negated for a falling one. Elaboration adds `before`. */
  readonly written?: 'rising' | 'falling';
}

export interface Lookup<Leaf> {
  readonly kind: 'lookup';
  readonly table: Table;
  /** One: where the table is read. */
  readonly args: readonly Tree<Leaf>[];
}

/** A plain function. It must be pure; a result outside `range` counts as NaN. */
export interface OpaqueFunction {
  readonly name: string;
  readonly run: (...args: never[]) => unknown;
  readonly returns: 'number' | 'boolean';
  readonly range: Range | undefined;
}

export interface OpaqueCall<Leaf> {
  readonly kind: 'opaque';
  readonly fn: OpaqueFunction;
  readonly args: readonly Tree<Leaf>[];
}

export interface Reference<Leaf> {
  readonly kind: 'reference';
  readonly to: Leaf;
}

/** An expression as data. `Leaf` is what a reference points at, which each stage decides. */
export type Tree<Leaf> =
  Literal | Reference<Leaf> | Operation<Leaf> | Lookup<Leaf> | OpaqueCall<Leaf>;

export function literal(value: number | boolean): Literal {
  return { kind: 'literal', value };
}

export function reference<Leaf>(to: Leaf): Reference<Leaf> {
  return { kind: 'reference', to };
}

export function operation<Leaf>(operator: Operator, ...args: Tree<Leaf>[]): Operation<Leaf> {
  return { kind: 'operation', operator, args };
}

/** A copy of the tree with each reference replaced. */
export function substitute<From, To>(tree: Tree<From>, replace: (to: From) => Tree<To>): Tree<To> {
  if (tree.kind === 'literal') return tree;
  if (tree.kind === 'reference') return replace(tree.to);
  return { ...tree, args: tree.args.map((arg) => substitute(arg, replace)) };
}

/** The tree with `replace` applied to every node, arguments first. Unchanged parts are shared. */
export function rewrite<Leaf>(
  tree: Tree<Leaf>,
  replace: (node: Tree<Leaf>) => Tree<Leaf>,
): Tree<Leaf> {
  if (!('args' in tree)) return replace(tree);
  const args = tree.args.map((arg) => rewrite(arg, replace));
  return replace(args.every((arg, i) => arg === tree.args[i]) ? tree : { ...tree, args });
}

/** Whether it is an edge or a random number, which depend on the agent's earlier firings. */
export function hasMemory<Leaf>(node: Tree<Leaf>): boolean {
  return node.kind === 'operation' && (node.written !== undefined || node.operator === 'random');
}

/** Calls `visit` on every node, parents first. */
export function walk<Leaf>(tree: Tree<Leaf>, visit: (node: Tree<Leaf>) => void): void {
  visit(tree);
  if ('args' in tree) for (const arg of tree.args) walk(arg, visit);
}

/** What the tree reads, left to right, with repeats. */
export function references<Leaf>(tree: Tree<Leaf>): Leaf[] {
  const found: Leaf[] = [];
  walk(tree, (node) => {
    if (node.kind === 'reference') found.push(node.to);
  });
  return found;
}

/** What an edge watches, as its author wrote it. */
export function watchedBy<Leaf>({ written, args }: Operation<Leaf>): Tree<Leaf> {
  return written === 'falling' ? (args[0] as Operation<Leaf>).args[0]! : args[0]!;
}
