// The Python that xacro files have inside ${…}. It is interpreted, so a file can run no code.

export type Value = number | boolean | string | null | Value[] | Map<string, Value> | Callable;
type Callable = (...args: Value[]) => Value;
type Names = (name: string) => Value | undefined;
/** Not yet evaluated, so that `a if b else c`, `and` and `or` can leave a side out. */
type Later = () => Value;

const TOKEN =
  /\s*((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|[\p{L}_][\p{L}\d_]*|'[^']*'|"[^"]*"|\*\*|\/\/|[<>=!]=|\S)/giu;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const MAX_TOKENS = 1000;
const MAX_LENGTH = 2 ** 16;

const fail = (cause: string): never => {
  throw new Error(cause);
};

export function textOf(value: Value): string {
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  return Array.isArray(value) ? `[${value.map(textOf).join(', ')}]` : String(value ?? 'None');
}

/** What xacro makes of a property's text. */
export function literalOf(text: string): Value {
  const word = text.trim();
  if (NUMBER.test(word)) return Number(word);
  if (/^([Tt]rue|[Ff]alse)$/.test(word)) return /^t/i.test(word);
  return /^'[^']*'$/.test(text) ? text.slice(1, -1) : text;
}

export function isTrue(value: Value): boolean {
  return Array.isArray(value) ? value.length > 0 : value instanceof Map ? value.size > 0 : !!value;
}

function number(value: Value | undefined): number {
  const isNumeric = typeof value === 'number' || typeof value === 'boolean';
  return isNumeric ? Number(value) : fail(`"${textOf(value ?? null)}" is not a number`);
}

const listOf = (value: Value): Value[] =>
  value instanceof Map
    ? [...value.keys()]
    : Array.isArray(value) || typeof value === 'string'
      ? [...value]
      : fail(`${textOf(value)} is not a list`);
const areEqual = (a: Value, b: Value): boolean =>
  typeof a === 'string' || typeof b === 'string'
    ? a === b
    : textOf(typeof a === 'boolean' ? +a : a) === textOf(typeof b === 'boolean' ? +b : b);
const divisor = (value: Value): number => number(value) || fail('division by zero');
const contains = (a: Value, b: Value): boolean =>
  typeof b === 'string' ? b.includes(textOf(a)) : listOf(b).some((it) => areEqual(it, a));
const limited = <T extends string | Value[]>(value: T): T =>
  value.length > MAX_LENGTH ? fail('its result is too long') : value;

const OPERATORS: Record<string, (a: Value, b: Value) => Value> = {
  '+': (a, b) =>
    typeof a === 'string' && typeof b === 'string'
      ? limited(a + b)
      : Array.isArray(a)
        ? limited([...a, ...listOf(b)])
        : number(a) + number(b),
  '-': (a, b) => number(a) - number(b),
  '*': (a, b) => number(a) * number(b),
  '/': (a, b) => number(a) / divisor(b),
  '//': (a, b) => Math.floor(number(a) / divisor(b)),
  '%': (a, b) => number(a) - number(b) * Math.floor(number(a) / divisor(b)),
  '<': (a, b) => number(a) < number(b),
  '<=': (a, b) => number(a) <= number(b),
  '>': (a, b) => number(a) > number(b),
  '>=': (a, b) => number(a) >= number(b),
  '==': areEqual,
  '!=': (a, b) => !areEqual(a, b),
  is: areEqual,
  'is not': (a, b) => !areEqual(a, b),
  in: contains,
  'not in': (a, b) => !contains(a, b),
};

const numeric =
  (compute: (...args: number[]) => number): Callable =>
  (...args) =>
    compute(...args.flat().map(number));
const cast = (value: Value): number => number(typeof value === 'string' ? literalOf(value) : value);
const MATH = new Map<string, Value>([
  ...(
    [
      'sin',
      'cos',
      'tan',
      'asin',
      'acos',
      'atan',
      'atan2',
      'sqrt',
      'exp',
      'log',
      'pow',
      'floor',
      'ceil',
      'hypot',
      'tanh',
      'abs',
      'min',
      'max',
    ] as const
  ).map((name): [string, Value] => [name, numeric(Math[name])]),
  ...Object.entries({
    pi: Math.PI,
    e: Math.E,
    tau: 2 * Math.PI,
    inf: Infinity,
    fabs: numeric(Math.abs),
    copysign: numeric((size, sign) => Math.abs(size!) * (sign! < 0 ? -1 : 1)),
    radians: numeric((angle) => (angle! * Math.PI) / 180),
    degrees: numeric((angle) => (angle! * 180) / Math.PI),
  }),
]);
const BUILT_IN = new Map<string, Value>([
  ...MATH,
  ...Object.entries<Value>({
    math: MATH,
    True: true,
    False: false,
    None: null,
    float: cast,
    int: (value) => Math.trunc(cast(value)),
    round: numeric((value, digits = 0) => Number(value!.toFixed(digits))),
    sum: numeric((...all) => all.reduce((a, b) => a + b, 0)),
    str: textOf,
    bool: isTrue,
    list: listOf,
    len: (value) => listOf(value).length,
    // A keyword argument arrives as a pair.
    dict: (...pairs) => new Map(pairs.map((pair) => listOf(pair) as [string, Value])),
  }),
]);

function member(owner: Value, name: string): Value {
  if (owner instanceof Map) {
    if (owner.has(name)) return owner.get(name)!;
    if (name === 'get') return (key, otherwise = null) => owner.get(textOf(key)) ?? otherwise;
    if (name === 'keys') return () => [...owner.keys()];
  }
  const text = textOf(owner);
  const methods = new Map<string, Callable>([
    ['split', (by = null) => (by === null ? text.trim().split(/\s+/) : text.split(textOf(by)))],
    ['upper', () => text.toUpperCase()],
    ['lower', () => text.toLowerCase()],
    ['strip', () => text.trim()],
    ['startswith', (part) => text.startsWith(textOf(part))],
    ['endswith', (part) => text.endsWith(textOf(part))],
  ]);
  return (typeof owner === 'string' && methods.get(name)) || fail(`there is no .${name}`);
}

function item(owner: Value, key: Value): Value {
  const found = owner instanceof Map ? owner.get(textOf(key)) : listOf(owner).at(number(key));
  return found === undefined ? fail(`there is no [${textOf(key)}]`) : found;
}

/** Throws a plain `Error` with the cause. */
export function evaluate(source: string, names: Names): Value {
  const tokens = [...source.matchAll(TOKEN)].map(([, token]) => token!);
  if (tokens.length > MAX_TOKENS) fail('it is too long');
  let at = 0;
  /** Each option is one token, or two with a space between. */
  const take = (...options: string[]): string | undefined => {
    const found = options.find((option) =>
      option.split(' ').every((word, i) => tokens[at + i] === word),
    );
    at += found?.split(' ').length ?? 0;
    return found;
  };
  const unexpected = (): never =>
    fail(at < tokens.length ? `"${tokens[at]}" is not supported there` : 'it stops short');

  const whole = (): Later => {
    const value = either('or', () => either('and', negation));
    if (!take('if')) return value;
    const test = whole();
    const otherwise = take('else') ? whole() : unexpected();
    return () => (isTrue(test()) ? value() : otherwise());
  };
  const either = (word: 'or' | 'and', operand: () => Later): Later => {
    const left = operand();
    if (!take(word)) return left;
    const right = either(word, operand);
    return () => ((value) => (isTrue(value) === (word === 'or') ? value : right()))(left());
  };
  const negation = (): Later => {
    if (!take('not')) return comparison(sum());
    const operand = negation();
    return () => !isTrue(operand());
  };
  const comparison = (left: Later, isChained = false): Later => {
    const sign = take('<', '<=', '>', '>=', '==', '!=', 'in', 'not in', 'is not', 'is');
    if (!sign) return isChained ? () => true : left;
    const right = sum();
    const rest = comparison(right, true);
    return () => OPERATORS[sign]!(left(), right()) && rest();
  };
  const series = (operand: () => Later, ...signs: string[]): Later => {
    let result = operand();
    for (let sign; (sign = take(...signs));) {
      const [apply, left, right] = [OPERATORS[sign]!, result, operand()];
      result = () => apply(left(), right());
    }
    return result;
  };
  const sum = (): Later => series(() => series(signed, '*', '/', '//', '%'), '+', '-');
  const signed = (): Later => {
    const sign = take('-', '+');
    const operand = sign ? signed() : suffixed(atom());
    if (sign) return () => (sign === '-' ? 0 - number(operand()) : number(operand()));
    if (!take('**')) return operand;
    const exponent = signed();
    return () => number(operand()) ** number(exponent());
  };
  const items = (end: string): (() => Value[]) => {
    const all: Later[] = [];
    while (!take(end)) {
      if (all.length > 0 && !take(',')) unexpected();
      if (take(end)) break;
      const keyword = tokens[at + 1] === '=' ? tokens[(at += 2) - 2] : undefined;
      const value = whole();
      all.push(keyword === undefined ? value : () => [keyword, value()]);
    }
    return () => all.map((value) => value());
  };
  const suffixed = (owner: Later): Later => {
    const mark = take('.', '[', '(');
    if (!mark) return owner;
    if (mark === '.') {
      const name = tokens[at++] ?? unexpected();
      return suffixed(() => member(owner(), name));
    }
    const args = items(mark === '[' ? ']' : ')');
    if (mark === '[') return suffixed(() => item(owner(), args()[0] ?? null));
    return suffixed(() => {
      const callee = owner();
      return typeof callee === 'function'
        ? callee(...args())
        : fail(`${textOf(callee)} is not a function`);
    });
  };
  const atom = (): Later => {
    if (take('[')) return items(']');
    if (take('(')) {
      const inner = items(')');
      return () => ((all) => (all.length === 1 ? all[0]! : all))(inner());
    }
    const token = /^([\p{L}\d_]|[.'"].)/u.test(tokens[at] ?? '') ? tokens[at++]! : unexpected();
    if (/^['"]/.test(token)) return () => token.slice(1, -1);
    if (NUMBER.test(token)) return () => Number(token);
    return () => {
      const own = names(token);
      return own !== undefined
        ? own
        : BUILT_IN.has(token)
          ? BUILT_IN.get(token)!
          : fail(`${token} is not defined`);
    };
  };

  const result = whole();
  return at < tokens.length ? unexpected() : result();
}
