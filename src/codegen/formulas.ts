import type { Formula, Read } from '../elaborate/system.ts';
import { isComparison, isMathFunction, type Operator } from '../expression/operators.ts';
import type { Lookup, Operation } from '../expression/tree.ts';
import type { Site } from '../model/site.ts';
import type { Body } from './body.ts';
import { comparesNaN, mayBeNaN } from '../engine/nan.ts';
import { realText } from './text.ts';

/** C++ text, and how tightly it binds. */
type Printed = readonly [text: string, precedence: number];

const [CHOICE, OR, AND, COMPARISON, SUM, PRODUCT, UNARY, ATOM] = [0, 1, 2, 3, 4, 5, 6, 7];

const FUNCTIONS: Partial<Record<Operator, string>> = {
  abs: 'fabs',
  '%': 'fmod',
  '**': 'charon::power',
  log2: 'charon::logBase2',
  sign: 'charon::signum',
  round: 'charon::nearest',
  min: 'charon::minimum',
  max: 'charon::maximum',
  wrap: 'charon::wrap',
  random: 'charon::uniform',
};

/** A formula's value. `hint` names its constants, should they become parameters. */
export function valueCode(body: Body, formula: Formula, hint: string): string {
  return watched(body, formula, hint, CHOICE, (text) => `watch.number(${text})`);
}

/** `factor * formula`, multiplied last as the engine does it. */
export function scaledCode(body: Body, factor: string, formula: Formula, hint: string): string {
  return `${factor} * ${watched(body, formula, hint, UNARY, (text) => `watch.number(${text})`)}`;
}

/** True if a condition is false or has no value. */
export function brokenCode(body: Body, formula: Formula): string {
  return `!${watched(body, formula, 'limit', ATOM, (text) => `watch.holds(${text})`)}`;
}

/** A guard or trigger, which is a fault if it has no value. It may be joined with `&&`. */
export function decisionCode(body: Body, formula: Formula, site: Site, alone: boolean): string {
  const decide = (text: string): string =>
    `watch.decide(${text}, ${body.run}, ${body.layout.place(site)})`;
  return watched(body, formula, 'threshold', alone ? CHOICE : AND, decide);
}

function watched(
  body: Body,
  formula: Formula,
  hint: string,
  least: number,
  wrap: (text: string) => string,
): string {
  const printer = new Printer(body, hint);
  if (!comparesNaN(formula)) return printer.operand(formula, least);
  body.watches = true;
  return wrap(printer.operand(formula, CHOICE));
}

class Printer {
  readonly #body: Body;
  readonly #hint: string;

  constructor(body: Body, hint: string) {
    this.#body = body;
    this.#hint = hint;
  }

  operand(formula: Formula, least: number): string {
    const [text, precedence] = this.#print(formula);
    return precedence < least ? `(${text})` : text;
  }

  #print(formula: Formula): Printed {
    switch (formula.kind) {
      case 'literal': {
        const { value } = formula;
        if (typeof value === 'number') {
          return [this.#body.constant(realText(value), 'Real', this.#hint), ATOM];
        }
        return [this.#body.constant(String(value), 'bool', this.#hint), ATOM];
      }
      case 'reference':
        return this.#reference(formula.to);
      case 'operation':
        return this.#operation(formula);
      case 'lookup':
        return this.#lookup(formula);
      case 'opaque':
        throw new Error('A plain function is refused before any code is written.');
    }
  }

  #lookup({ table: { xs, ys, stepped }, args }: Lookup<Read>): Printed {
    const body = this.#body;
    const arrays = Object.entries({ xs, ys }).map(([hint, values]) => {
      const { name, type } = body.layout.tables.array(values);
      return body.constant(`tables::${name}`, `const ${type}*`, hint);
    });
    const points = body.constant(String(xs.length), 'uint16_t', 'points');
    const operands = [this.operand(args[0]!, CHOICE), ...arrays, points];
    return [`charon::${stepped ? 'lookUpStep' : 'lookUp'}(${operands.join(', ')})`, ATOM];
  }

  #reference(read: Read): Printed {
    const { system, slots } = this.#body.layout;
    if (read.kind === 'active') {
      const text = this.#body.active(system.modes[read.mode]!);
      return [text, text.includes('&&') ? AND : ATOM];
    }
    const cell = slots[read.slot]!;
    const text = this.#body.read(cell);
    const mayLackValue = cell.slot!.type === 'boolean' && cell.type === 'Real';
    return mayLackValue ? [`${text} != 0`, COMPARISON] : [text, ATOM];
  }

  #operation({ operator, args }: Operation<Read>): Printed {
    const [a, b, c] = args as [Formula, Formula, Formula];
    const call = (name: string, operands = args): Printed => [
      `${name}(${operands.map((arg) => this.operand(arg, CHOICE)).join(', ')})`,
      ATOM,
    ];
    if (operator === '**' && b.kind === 'literal' && b.value === 2) {
      return call('charon::square', [a]);
    }
    if (isMathFunction(operator) || operator in FUNCTIONS) {
      return call(FUNCTIONS[operator] ?? operator);
    }
    if (isComparison(operator)) {
      if (this.#isBoolean(a)) return call(`${operator === '!=' ? '!' : ''}charon::same`);
      if (operator === '>=' && this.#isFadeClock(a)) return call('charon::reached');
      const side = (arg: Formula): string =>
        mayBeNaN(arg) ? `watch(${this.operand(arg, CHOICE)})` : this.operand(arg, SUM);
      return [`${side(a)} ${operator} ${side(b)}`, COMPARISON];
    }
    const infix = (own: number, left: number, right: number): Printed => [
      `${this.operand(a, left)} ${operator} ${this.operand(b, right)}`,
      own,
    ];
    switch (operator) {
      case 'neg':
        if (a.kind === 'literal') return this.#print({ ...a, value: -a.value });
        return [`-${this.operand(a, ATOM)}`, UNARY];
      case '!':
        return [`!${this.operand(a, ATOM)}`, UNARY];
      case '?:':
        return [`${this.operand(a, OR)} ? ${this.operand(b, OR)} : ${this.operand(c, OR)}`, CHOICE];
      case '&&':
        return infix(AND, AND, AND);
      case '||': {
        // Compilers warn of an && inside an || unless it has parentheses.
        const chained = a.kind === 'operation' && a.operator === '||';
        return infix(OR, chained ? OR : COMPARISON, COMPARISON);
      }
      case '+':
      case '-':
        return infix(SUM, SUM, PRODUCT);
      default:
        return infix(PRODUCT, PRODUCT, UNARY);
    }
  }

  #isBoolean(formula: Formula): boolean {
    if (formula.kind === 'literal') return typeof formula.value === 'boolean';
    if (formula.kind === 'reference') {
      const { to } = formula;
      return to.kind === 'active' || this.#body.layout.system.slots[to.slot]!.type === 'boolean';
    }
    if (formula.kind !== 'operation') return false;
    const { operator, args } = formula;
    if (operator === '?:') return this.#isBoolean(args[1]!);
    return isComparison(operator) || ['!', '&&', '||'].includes(operator);
  }

  #isFadeClock(formula: Formula): boolean {
    if (formula.kind !== 'reference' || formula.to.kind !== 'slot') return false;
    const { mode } = this.#body.layout.slots[formula.to.slot]!.home;
    return mode?.fade !== undefined && mode.locals.includes(formula.to.slot);
  }
}
