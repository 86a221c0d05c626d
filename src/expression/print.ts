import { isMathFunction, isRanged, type Operator } from './operators.ts';
import type { Table } from './table.ts';
import { watchedBy, type Tree } from './tree.ts';

const ATOM = 10;
const UNARY = 8;
// prettier-ignore
const PRECEDENCE: Partial<Record<Operator, number>> = {
  '?:': 1, '||': 2, '&&': 3, '==': 4, '!=': 4, '<': 5, '<=': 5, '>': 5, '>=': 5,
  '+': 6, '-': 6, '*': 7, '/': 7, '%': 7, 'neg': UNARY, '!': UNARY, '**': 9,
};

/** The tree as JavaScript text, with only the parentheses that its shape needs. */
export function print<Leaf>(
  tree: Tree<Leaf>,
  nameOf: (to: Leaf) => string,
  tableText: (table: Table) => string = summaryOf,
): string {
  if (tree.kind === 'literal') {
    return tree.written ?? (Object.is(tree.value, -0) ? '-0' : String(tree.value));
  }
  if (tree.kind === 'reference') return nameOf(tree.to);
  const inner = (arg: Tree<Leaf>): string => print(arg, nameOf, tableText);
  const call = (name: string, given = tree.args): string =>
    `${name}(${given.map(inner).join(', ')})`;
  if (tree.kind === 'opaque') return call(tree.fn.name);
  if (tree.kind === 'lookup') return `lookup(${inner(tree.args[0]!)}, ${tableText(tree.table)})`;
  const { operator, args, written } = tree;
  if (written !== undefined) return call(written, [watchedBy(tree)]);
  if (isMathFunction(operator) || isRanged(operator)) return call(operator, args.slice(0, 3));

  const own = precedenceOf(tree);
  const operand = (index: number, least: number): string => {
    const text = inner(args[index]!);
    return precedenceOf(args[index]!) < least ? `(${text})` : text;
  };
  switch (operator) {
    case 'neg':
      return `-${operand(0, ATOM)}`;
    case '!':
      return `!${operand(0, ATOM)}`;
    case '?:':
      return `${operand(0, own + 1)} ? ${operand(1, own)} : ${operand(2, own)}`;
    case '**':
      return `${operand(0, ATOM)} ** ${operand(1, own)}`;
    default:
      return `${operand(0, own)} ${operator} ${operand(1, own + 1)}`;
  }
}

function precedenceOf<Leaf>(tree: Tree<Leaf>): number {
  if (tree.kind === 'operation') return tree.written ? ATOM : (PRECEDENCE[tree.operator] ?? ATOM);
  const negative = tree.kind === 'literal' && (Number(tree.value) < 0 || Object.is(tree.value, -0));
  return negative ? UNARY : ATOM;
}

function summaryOf({ xs, ys, stepped }: Table): string {
  const list = (items: readonly number[]): string =>
    `[${(items.length > 4 ? [items[0], '…', items.at(-1)] : items).join(', ')}]`;
  return `${list(xs)}, ${list(ys)}${stepped ? ', stepped' : ''}`;
}
