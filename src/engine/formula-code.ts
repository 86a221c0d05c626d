import type { Formula, Read } from '../elaborate/system.ts';
import {
  DRAWS,
  isComparison,
  isMathFunction,
  isRanged,
  type Ranged,
} from '../expression/operators.ts';
import type { OpaqueCall, OpaqueFunction } from '../expression/tree.ts';
import type { Memos } from './memos.ts';
import { mayBeNaN } from './nan.ts';
import type { State } from './state.ts';
import { TableReader } from './table-reader.ts';
import { Template } from './template.ts';

/** What all the templates of a program are printed against. */
export interface Setting {
  readonly state: State;
  /** Absent if no function is to remember its result. */
  readonly memos: Memos | undefined;
  /** A plain function as generated code calls it: it always gives a number. */
  wrap(fn: OpaqueFunction): (...args: never[]) => number;
}

/**
 * A template that can print formulas. A comparison with NaN would be silently false, so a formula
 * that makes one is itself NaN.
 */
export class FormulaCode extends Template {
  readonly #state: State;
  readonly #setting: Setting;
  #comparedNaN: string | undefined;

  constructor(setting: Setting) {
    super();
    this.#state = setting.state;
    this.#setting = setting;
  }

  value(slot: number): string {
    return `V[${this.integer(slot)}]`;
  }

  pending(slot: number): string {
    return `P[${this.integer(slot)}]`;
  }

  ticksIn(mode: number): string {
    return `T[0]-E[${this.integer(mode)}]`;
  }

  cell(address: number): string {
    const [region, within] = this.#state.locate(address);
    return `${region}[${this.integer(within)}]`;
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
      const reader = this.callee(new TableReader(formula.table));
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
    const apply = (to: readonly string[]): string =>
      isMathFunction(operator) ? `Math.${operator}(${to.join(',')})` : `(${to.join(operator)})`;
    const memo = this.#setting.memos?.addressOf(formula);
    return memo === undefined ? apply(operands) : this.#remembered(memo, args, operands, apply);
  }

  /** Applies a costly function only if an argument has changed. */
  #remembered(
    memo: number,
    args: readonly Formula[],
    operands: readonly string[],
    apply: (operands: readonly string[]) => string,
  ): string {
    const cell = (n: number): string => `M[${this.integer(memo + n)}]`;
    let [bind, same, keep] = ['', '', ''];
    const names = operands.map((operand, i) => {
      if (args[i]!.kind === 'literal') return operand;
      const [x, last] = [this.temporary(), cell(i + 1)];
      bind += `${x}=${operand},`;
      same += `${same && '&&'}Object.is(${x},${last})`;
      keep += `${last}=${x},`;
      return x;
    });
    return `(${bind}${same}?${cell(0)}:(${keep}${cell(0)}=${apply(names)}))`;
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
    return `${this.callee(this.#setting.wrap(fn))}(${values.join(',')})`;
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
