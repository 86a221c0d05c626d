import { isComparison, isRanged, type Operator } from './operators.ts';
import { ExpressionError } from './parse.ts';
import { print } from './print.ts';
import { watchedBy, type Operation, type Tree, type ValueType } from './tree.ts';

/** What the type checker needs to know about references. */
export interface LeafTypes<Leaf> {
  typeOf(to: Leaf): ValueType;
  nameOf(to: Leaf): string;
}

const KEEPS_WHOLE = new Set<Operator>(['+', '-', '*', '%', 'neg', 'abs', 'min', 'max', 'wrap']);
const MAKES_WHOLE = new Set<Operator>(['sign', 'floor', 'ceil', 'round', 'trunc']);

/** The type of a tree. Booleans and numbers never convert. Throws an `ExpressionError`. */
export function typeOf<Leaf>(tree: Tree<Leaf>, leaves: LeafTypes<Leaf>): ValueType {
  switch (tree.kind) {
    case 'literal':
      if (typeof tree.value === 'boolean') return 'boolean';
      return Number.isInteger(tree.value) ? 'integer' : 'number';
    case 'reference':
      return leaves.typeOf(tree.to);
    case 'opaque':
      for (const arg of tree.args) typeOf(arg, leaves);
      return tree.fn.returns;
    case 'lookup': {
      const { stepped, ys } = tree.table;
      expectType(tree.args[0]!, 'number', 'the first argument of lookup', leaves);
      return stepped && ys.every(Number.isInteger) ? 'integer' : 'number';
    }
    case 'operation':
      return typeOfOperation(tree, leaves);
  }
}

/** Throws unless a value of `tree` can stand where `role` wants a `wanted`. */
export function expectType<Leaf>(
  tree: Tree<Leaf>,
  wanted: ValueType,
  role: string,
  leaves: LeafTypes<Leaf>,
): ValueType {
  const found = typeOf(tree, leaves);
  if (found === wanted || (found === 'integer' && wanted === 'number')) return found;
  const text = print(tree, (to) => leaves.nameOf(to));
  if (wanted === 'integer' && found === 'number') {
    throw new ExpressionError(
      `type error: ${role} must be an integer, but ${text} may have a fraction`,
      'Wrap it in round(), floor() or ceil().',
    );
  }
  throw wanted === 'boolean'
    ? new ExpressionError(
        `type error: ${role} must be a boolean, but ${text} is a number`,
        'Compare it with something, as in x > 0.',
      )
    : new ExpressionError(
        `type error: ${role} must be a number, but ${text} is a boolean`,
        'Convert it with b ? 1 : 0, or join comparisons with &&.',
      );
}

function typeOfOperation<Leaf>(tree: Operation<Leaf>, leaves: LeafTypes<Leaf>): ValueType {
  const { operator, args, written } = tree;
  if (written) return expectType(watchedBy(tree), 'boolean', `the argument of ${written}`, leaves);
  if (isRanged(operator)) checkRanged(tree, leaves);
  const role = `an operand of ${operator === 'neg' ? '-' : operator}`;
  const alike = (first: Tree<Leaf>, second: Tree<Leaf>): ValueType => {
    const one = typeOf(first, leaves);
    const other = expectType(second, one === 'boolean' ? one : 'number', role, leaves);
    return one === other ? one : 'number';
  };
  switch (operator) {
    case '!':
    case '&&':
    case '||':
      for (const arg of args) expectType(arg, 'boolean', role, leaves);
      return 'boolean';
    case '==':
    case '!=':
      alike(args[0]!, args[1]!);
      return 'boolean';
    case '?:':
      expectType(args[0]!, 'boolean', 'the condition of ?:', leaves);
      return alike(args[1]!, args[2]!);
  }
  let whole = KEEPS_WHOLE.has(operator);
  for (const arg of args) {
    if (expectType(arg, 'number', role, leaves) !== 'integer') whole = false;
  }
  if (isComparison(operator)) return 'boolean';
  return whole || MAKES_WHOLE.has(operator) ? 'integer' : 'number';
}

function checkRanged<Leaf>({ operator, args }: Operation<Leaf>, leaves: LeafTypes<Leaf>): void {
  if (operator === 'random') expectType(args[2]!, 'integer', 'the seed of random', leaves);
  const [min, max] = args
    .slice(operator === 'wrap' ? 1 : 0)
    .map((arg) => (arg.kind === 'literal' ? Number(arg.value) : NaN)) as [number, number];
  if (min >= max || Math.abs(min) === Infinity || Math.abs(max) === Infinity) {
    throw new ExpressionError(
      `${operator} needs a finite min below a finite max`,
      `Write ${operator === 'wrap' ? 'wrap(x, -180, 180)' : 'random(-1, 1, seed)'}, with the smaller limit first.`,
    );
  }
}
