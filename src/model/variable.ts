import type { Range } from '../expression/tree.ts';
import { Site } from './site.ts';

export type Role = 'input' | 'output' | 'shared' | 'local';

/** What a declaration may say about a variable. */
export interface VariableOptions {
  /**
   * The values that it may take. An input of the whole model is refused outside them; any other
   * variable is watched like an `always` property.
   */
  readonly range?: Range;
  /**
   * For an input: the most that it changes in a second. With it, `verify` proves that no switch on
   * this input is missed. A run counts the readings that move faster, and goes on.
   */
  readonly rate?: number;
  /** Shown in summaries and plots. Never converted. */
  readonly unit?: string;
  /** Whether it holds whole numbers only. */
  readonly integer?: boolean;
}

export const DECLARED = Symbol('declared');

/**
 * A named value of an agent or mode, made by `input`, `output`, `shared` or `local`.
 *
 * @example
 * readonly height: Variable<number> = this.output('height', 0.5, { unit: 'm' });
 */
export class Variable<T extends number | boolean = number | boolean> {
  readonly name: string;
  readonly initial: T;
  /** @internal `signalPath` marks a signal's flag or parameter, which only a raise may write. */
  readonly [DECLARED]: { role: Role; options: VariableOptions; site: Site; signalPath?: string[] };

  /** @internal */
  constructor(role: Role, name: string, initial: T, options: VariableOptions = {}) {
    this.name = name;
    this.initial = initial;
    this[DECLARED] = { role, options, site: new Site() };
  }

  /** Catches `x + 1` and `x > 0` written outside `expr`, which would be silently constant. */
  [Symbol.toPrimitive](hint: string): string {
    if (hint === 'string') return this.name;
    throw new TypeError(
      `the variable ${this.name} has no value while the model is being built. ` +
        `Compute with it inside expr: expr\`\${${this.name}} + 1\`.`,
    );
  }
}

/** Widens a literal initial value, so that `local('n', 0)` holds any number. */
export type Widened<T> = T extends boolean ? boolean : number;
