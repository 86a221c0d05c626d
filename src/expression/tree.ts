import type { Operator } from './operators.ts';

/** An integer is a number that is known to be whole; it serves wherever a number does. */
export type ValueType = 'number' | 'integer' | 'boolean';

export type Range = readonly [min: number, max: number];

export interface Literal {
  readonly kind: 'literal';
  readonly value: number | boolean;
}

export interface Operation<Leaf> {
  readonly kind: 'operation';
  readonly operator: Operator;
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
export type Tree<Leaf> = Literal | Reference<Leaf> | Operation<Leaf> | OpaqueCall<Leaf>;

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
  switch (tree.kind) {
    case 'literal':
      return tree;
    case 'reference':
      return replace(tree.to);
    case 'operation':
      return { kind: 'operation', operator: tree.operator, args: substituteAll(tree, replace) };
    case 'opaque':
      return { kind: 'opaque', fn: tree.fn, args: substituteAll(tree, replace) };
  }
}

function substituteAll<From, To>(
  { args }: Operation<From> | OpaqueCall<From>,
  replace: (to: From) => Tree<To>,
): Tree<To>[] {
  return args.map((arg) => substitute(arg, replace));
}

/** Calls `visit` on every node, parents first. */
export function walk<Leaf>(tree: Tree<Leaf>, visit: (node: Tree<Leaf>) => void): void {
  visit(tree);
  if (tree.kind === 'operation' || tree.kind === 'opaque') {
    for (const arg of tree.args) walk(arg, visit);
  }
}

/** What the tree reads, left to right, with repeats. */
export function references<Leaf>(tree: Tree<Leaf>): Leaf[] {
  const found: Leaf[] = [];
  walk(tree, (node) => {
    if (node.kind === 'reference') found.push(node.to);
  });
  return found;
}
