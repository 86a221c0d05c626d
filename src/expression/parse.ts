import * as acorn from 'acorn';
import { didYouMean } from '../errors.ts';
import { NAME_FIXES, RANDOM_FIX, STRING_FIX, TABLE_FIX } from './advice.ts';
import { BINARY_FUNCTIONS, UNARY_FUNCTIONS, isMathFunction, type Operator } from './operators.ts';
import type { Table } from './table.ts';
import { literal, operation, reference, type Tree } from './tree.ts';

/** A mistake in one expression. Elaboration adds the file and line. */
export class ExpressionError extends Error {
  readonly fix: string;

  constructor(message: string, fix: string) {
    super(message);
    this.fix = fix;
  }
}

/** A parsed template: each reference is the index of a `${...}` hole. */
export type Pattern = Tree<number>;

const HOLE = '$hole';
const CONSTANTS = new Map<string, number>([
  ...(['PI', 'E', 'LN2', 'LN10', 'LOG2E', 'LOG10E', 'SQRT2', 'SQRT1_2'] as const).map(
    (name) => [name, Math[name]] as const,
  ),
  ['Infinity', Infinity],
]);
const INFIX = new Map<string, Operator>([
  ...(['+', '-', '*', '/', '%', '**', '<', '<=', '>', '>=', '==', '!=', '&&', '||'] as const).map(
    (operator) => [operator, operator] as const,
  ),
  ['===', '=='],
  ['!==', '!='],
]);
const INFIX_FIXES = new Map([
  ['^', 'Write a power as a ** b.'],
  ['&', 'Write "and" as &&.'],
  ['|', 'Write "or" as ||.'],
]);
const FUNCTION_NAMES = [
  ...UNARY_FUNCTIONS,
  ...BINARY_FUNCTIONS,
  ...'pow hypot clamp wrap random rising falling'.split(' '),
];
const GRAMMAR = 'An expression holds arithmetic, comparisons, && || !, ?: and Math functions.';

/**
 * Parses the text around a template's holes. Throws an `ExpressionError`. Given `tables`, as a
 * profile has, `lookup(x, n)` reads the n-th of them.
 */
export function parseTemplate(pieces: readonly string[], tables?: readonly Table[]): Pattern {
  const source = pieces.reduce((text, piece, i) => `${text} ${HOLE}${i - 1} ${piece}`);
  if (pieces.some((piece) => piece.includes(HOLE))) throw unknownName(HOLE);
  let program: acorn.Program;
  try {
    program = acorn.parse(`(${source}\n)`, { ecmaVersion: 2022 });
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const { pos } = error as SyntaxError & { pos: number };
    const before = `(${source}`.slice(1, pos);
    if (source.startsWith('**', pos - 1) && /[\w.)]\s*$/.test(before)) {
      throw new ExpressionError(
        'a sign before a power is ambiguous',
        'As in JavaScript, write -(a ** b) or (-a) ** b.',
      );
    }
    const seen = before.replaceAll(/ \$hole\d+ ?/g, '${…}').trim();
    const reason = error.message.replace(/ \(\d+:\d+\)$/, '').toLowerCase();
    throw new ExpressionError(
      `syntax error: ${reason} ${seen === '' ? 'at the start' : `after "${seen.slice(-40)}"`}`,
      GRAMMAR,
    );
  }
  const [statement, ...rest] = program.body;
  if (statement?.type !== 'ExpressionStatement' || rest.length > 0) {
    throw new ExpressionError('syntax error: more than one expression', GRAMMAR);
  }
  return convert(statement.expression, tables);
}

function convert(node: acorn.AnyNode, tables: readonly Table[] | undefined): Pattern {
  const inner = (part: acorn.AnyNode): Pattern => convert(part, tables);
  switch (node.type) {
    case 'Literal':
      if (typeof node.value === 'number' || typeof node.value === 'boolean') {
        return literal(node.value);
      }
      throw new ExpressionError(
        `${node.raw} is neither a number nor a boolean`,
        typeof node.value === 'string' ? STRING_FIX : GRAMMAR,
      );
    case 'Identifier':
    case 'MemberExpression':
      return convertName(nameOf(node));
    case 'ArrayExpression':
      throw new ExpressionError('an expression cannot hold a list', TABLE_FIX);
    case 'UnaryExpression':
      return convertUnary(node, inner(node.argument));
    case 'BinaryExpression':
    case 'LogicalExpression': {
      const operator = INFIX.get(node.operator);
      if (operator === undefined) throw unknownOperator(node.operator);
      return operation(operator, inner(node.left), inner(node.right));
    }
    case 'ConditionalExpression':
      return operation('?:', inner(node.test), inner(node.consequent), inner(node.alternate));
    case 'CallExpression': {
      const [name, args] = [nameOf(node.callee), node.arguments.map(inner)];
      const table = name === 'lookup' && args[1]?.kind === 'literal' && tables?.[+args[1].value];
      return table ? { kind: 'lookup', table, args: [args[0]!] } : convertCall(name, args);
    }
    case 'AssignmentExpression':
      throw new ExpressionError(
        'an expression cannot assign',
        "Compare with ==, or assign in a transition's set list.",
      );
    default:
      throw new ExpressionError(`syntax error: ${node.type} is not supported`, GRAMMAR);
  }
}

function nameOf(node: acorn.AnyNode): string {
  if (node.type === 'Identifier') return node.name;
  if (node.type === 'ThisExpression') return 'this';
  if (node.type === 'MemberExpression') {
    if (node.computed) throw new ExpressionError('an expression cannot index a list', TABLE_FIX);
    const [owner, member] = [nameOf(node.object), nameOf(node.property)];
    if (!owner.startsWith(HOLE)) return owner === 'Math' ? member : `${owner}.${member}`;
  }
  throw new ExpressionError(
    'only Math has members in an expression',
    'Put the whole access inside the braces: ${leg.x}.',
  );
}

function convertName(name: string): Pattern {
  if (name.startsWith(HOLE)) return reference(Number(name.slice(HOLE.length)));
  if (name === 'dt') return { kind: 'literal', value: NaN, written: 'dt' };
  const constant = CONSTANTS.get(name);
  if (constant === undefined) throw unknownName(name);
  return literal(constant);
}

function convertUnary(node: acorn.UnaryExpression, operand: Pattern): Pattern {
  if (node.operator === '!') return operation('!', operand);
  if (node.operator === '+') return operand;
  if (node.operator !== '-') throw unknownOperator(node.operator);
  return operand.kind === 'literal' && typeof operand.value === 'number' && !operand.written
    ? literal(-operand.value)
    : operation('neg', operand);
}

/** `pow`, `hypot`, `clamp` and long `min` and `max` are rewritten, so no back end sees them. */
function convertCall(name: string, args: Pattern[]): Pattern {
  const expect = (least: number, most = least): void => {
    if (args.length >= least && args.length <= most) return;
    const count = `${most > least ? 'at least ' : ''}${least} argument${least > 1 ? 's' : ''}`;
    throw new ExpressionError(`${name} takes ${count}, not ${args.length}`, `Pass it ${count}.`);
  };
  switch (name) {
    case 'pow':
      expect(2);
      return operation('**', ...args);
    case 'clamp':
      expect(3);
      return operation('min', operation('max', args[0]!, args[1]!), args[2]!);
    case 'wrap':
      expect(3);
      return operation(name, ...args);
    case 'random':
      if (args.length === 3) return operation(name, ...args);
      throw new ExpressionError('a random number needs a range and a seed', RANDOM_FIX);
    case 'rising':
    case 'falling': {
      expect(1);
      const now = name === 'rising' ? args[0]! : operation('!', args[0]!);
      return { ...operation('&&', now), written: name };
    }
    case 'hypot': {
      expect(2, Infinity);
      const squares = args.map((arg): Pattern => operation('**', arg, literal(2)));
      const sum = squares.reduce((a, b) => operation('+', a, b));
      return operation('sqrt', sum);
    }
    case 'min':
    case 'max':
      expect(2, Infinity);
      return args.reduce((a, b) => operation(name, a, b));
  }
  if (name.startsWith(HOLE)) {
    throw new ExpressionError(
      'an interpolated value cannot be called',
      'To multiply, write *. To call a plain function, wrap it with opaque().',
    );
  }
  if (!isMathFunction(name)) {
    throw new ExpressionError(
      `unknown function ${name}`,
      NAME_FIXES.get(name) ??
        (didYouMean(name, FUNCTION_NAMES).trim() || 'Wrap a function of your own with opaque().'),
    );
  }
  expect(name === 'atan2' ? 2 : 1);
  return operation(name, ...args);
}

function unknownName(name: string): ExpressionError {
  return new ExpressionError(
    `unknown name ${name}`,
    [`Variables and constants go in braces: \${${name}}.`, NAME_FIXES.get(name) ?? []]
      .flat()
      .join(' '),
  );
}

function unknownOperator(operator: string): ExpressionError {
  return new ExpressionError(
    `the operator ${operator} is not supported`,
    INFIX_FIXES.get(operator) ?? GRAMMAR,
  );
}
