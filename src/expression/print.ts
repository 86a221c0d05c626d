import { isMathFunction, type Operator } from './operators.ts';
import type { Tree } from './tree.ts';

const ATOM = 10;
const UNARY = 8;
// prettier-ignore
const PRECEDENCE: Partial<Record<Operator, number>> = {
  '?:': 1, '||': 2, '&&': 3, '==': 4, '!=': 4, '<': 5, '<=': 5, '>': 5, '>=': 5,
  '+': 6, '-': 6, '*': 7, '/': 7, '%': 7, 'neg': UNARY, '!': UNARY, '**': 9,
};

/** The tree as JavaScript text, with only the parentheses that its shape needs. */
export function print<Leaf>(tree: Tree<Leaf>, nameOf: (to: Leaf) => string): string {
  if (tree.kind === 'literal') return Object.is(tree.value, -0) ? '-0' : String(tree.value);
  if (tree.kind === 'reference') return nameOf(tree.to);
  const call = (name: string): string =>
    `${name}(${tree.args.map((arg) => print(arg, nameOf)).join(', ')})`;
  if (tree.kind === 'opaque') return call(tree.fn.name);
  const { operator, args } = tree;
  if (isMathFunction(operator)) return call(operator);

  const own = precedenceOf(tree);
  const operand = (index: number, least: number): string => {
    const text = print(args[index]!, nameOf);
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
  if (tree.kind === 'operation') return PRECEDENCE[tree.operator] ?? ATOM;
  const negative = tree.kind === 'literal' && (Number(tree.value) < 0 || Object.is(tree.value, -0));
  return negative ? UNARY : ATOM;
}
