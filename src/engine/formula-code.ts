import type { Formula, Read } from '../elaborate/system.ts';
import {
  DRAWS,
  isComparison,
  isMathFunction,
  isRanged,
  type Ranged,
} from '../expression/operators.ts';
import type { Table } from '../expression/table.ts';
import type { OpaqueCall, OpaqueFunction } from '../expression/tree.ts';
import { mayBeNaN } from './nan.ts';
import type { State } from './state.ts';
import { Template } from './template.ts';

/** What generated code reaches through `F`. */
export type Callee = OpaqueFunction | Table;

/**
 * A template that can print formulas. A comparison with NaN would be silently false, so a formula
 * that makes one is itself NaN.
 */
export class FormulaCode extends Template {
  readonly #state: State;
  readonly #functions: Callee[];
  #comparedNaN: string | undefined;

  /** Each plain function and table is appended to `functions`, which is `F` in the source. */
  constructor(state: State, functions: Callee[]) {
    super();
    this.#state = state;
    this.#functions = functions;
  }

  /** A formula as a number; a boolean is 0 or 1. */
  number(formula: Formula): string {
    return this.#watched(this.#number(formula), () => 'NaN');
  }

  /** A formula as a boolean. `ifNaN` is evaluated in its place when it has no value. */
  test(formula: Formula, ifNaN: () => string): string {
    return this.#watched(this.#test(formula), ifNaN);
  }

  #watched(text: string, ifNaN: () => string): string {
    const flag = this.#comparedNaN;
    if (flag === undefined) return text;
    this.#comparedNaN = undefined;
    const result = this.temporary();
    return `(${flag}=false,${result}=${text},${flag}?${ifNaN()}:${result})`;
  }

  #number(formula: Formula): string {
    if (formula.kind === 'literal') return this.constant(Number(formula.value));
    if (formula.kind === 'opaque') return this.#call(formula);
    if (formula.kind === 'lookup') {
      const reader = `F[${this.integer(this.#functions.push(formula.table) - 1)}]`;
      const [table, x] = [this.temporary(), this.#number(formula.args[0]!)];
      return `((${table}=${reader}).cell[0]=${x},${table}.read(),${table}.cell[0])`;
    }
    if (formula.kind === 'reference' && formula.to.kind === 'slot') {
      return this.value(formula.to.slot);
    }
    if (formula.kind === 'reference' || this.#isBoolean(formula)) {
      return `(${this.#test(formula)}?1:0)`;
    }
    const { operator, args } = formula;
    const [a, b] = args as [Formula, Formula];
    if (operator === '?:') {
      return `(${this.#test(a)}?${this.#number(b)}:${this.#number(args[2]!)})`;
    }
    if (operator === 'neg') return `(-${this.#number(a)})`;
    if (operator === '**' && b.kind === 'literal' && b.value === 2) {
      const base = this.temporary();
      return `((${base}=${this.#number(a)})*${base})`;
    }
    const operands = args.map((arg) => this.#number(arg));
    if (isRanged(operator)) return this.#ranged(operator, operands);
    return isMathFunction(operator)
      ? `Math.${operator}(${operands.join(',')})`
      : `(${operands.join(operator)})`;
  }

  #ranged(operator: Ranged, operands: readonly string[]): string {
    const names = operands.map(() => this.temporary());
    const bound = operands.map((operand, i) => `${names[i]}=${operand},`).join('');
    const [a, b, c, d] = names as [string, string, string, string];
    if (operator === 'wrap') return `(${bound}${this.#wrapped(a, b, c)})`;
    const [h, x] = [this.temporary(), this.temporary()];
    const mix = `${h}=Math.imul(${h}^${h}>>>16,0x85ebca6b),${h}=Math.imul(${h}^${h}>>>13,0xc2b2ae35),${h}^=${h}>>>16`;
    const hash = `${h}=(${c}%${DRAWS}|0)+0x9e3779b9|0,${mix},${h}^=Math.imul(${d},0x9e3779b9),${mix}`;
    // A seed that is not finite makes the result NaN.
    const share = `((${h}>>>8)/${DRAWS}+(${c}-${c}))`;
    return `(${bound}${hash},${x}=${a}+(${b}-${a})*${share},${this.#wrapped(x, a, b)})`;
  }

  #wrapped(x: string, min: string, max: string): string {
    const [turn, y] = [this.temporary(), this.temporary()];
    const shifted = `${turn}=Math.max(${max}-${min},0),${y}=${x}-${turn}*Math.floor((${x}-${min})/${turn})`;
    return `(${x}>=${min}&&${x}<${max}?${x}:(${shifted},${y}>=${max}||${y}<${min}?${min}:${y}))`;
  }

  #test(formula: Formula): string {
    if (formula.kind === 'reference' && formula.to.kind === 'active') {
      const state = this.#state;
      const { agent } = state.system.modes[formula.to.mode]!;
      const active = `${this.cell(state.activeAt(formula.to.mode))}!==0`;
      if (!state.system.agents[agent]!.switchable) return `(${active})`;
      return `(${active}&&${this.cell(state.onAt(agent))}!==0)`;
    }
    if (formula.kind !== 'operation') return `(${this.#compared(formula)}!==0)`;
    const { operator, args } = formula;
    if (isComparison(operator)) {
      const strict = operator === '==' || operator === '!=' ? `${operator}=` : operator;
      return `(${args.map((arg) => this.#compared(arg)).join(strict)})`;
    }
    const [a, b, c] = args.map((arg) => this.#test(arg));
    if (operator === '!') return `!${a}`;
    return operator === '?:' ? `(${a}?${b}:${c})` : `(${a}${operator}${b})`;
  }

  #compared(formula: Formula): string {
    const text = this.#number(formula);
    if (!mayBeNaN(formula)) return text;
    const [operand, flag] = [this.temporary(), (this.#comparedNaN ??= this.temporary())];
    return `((${operand}=${text})!==${operand}&&(${flag}=true),${operand})`;
  }

  #call({ fn, args }: OpaqueCall<Read>): string {
    const values = args.map((arg) => (this.#isBoolean(arg) ? this.#test(arg) : this.#number(arg)));
    return `F[${this.integer(this.#functions.push(fn) - 1)}](${values.join(',')})`;
  }

  #isBoolean(formula: Formula): boolean {
    switch (formula.kind) {
      case 'literal':
        return typeof formula.value === 'boolean';
      case 'lookup':
        return false;
      case 'opaque':
        return formula.fn.returns === 'boolean';
      case 'reference': {
        const { to } = formula;
        return to.kind === 'active' || this.#state.system.slots[to.slot]!.type === 'boolean';
      }
      case 'operation': {
        const { operator, args } = formula;
        if (operator === '?:') return this.#isBoolean(args[1]!);
        return isComparison(operator) || operator === '!' || operator === '&&' || operator === '||';
      }
    }
  }
}
