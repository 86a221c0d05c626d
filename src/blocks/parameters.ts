import { didYouMean, UsageError } from '../errors.ts';
import type { Agent } from '../model/agent.ts';
import { expr, Expression, type Value } from '../model/expression.ts';
import { Site } from '../model/site.ts';
import { DECLARED, Variable } from '../model/variable.ts';

/** Bounds on a block's output. */
export interface Limits {
  /** Default: none. */
  readonly min?: number;
  /** Default: none. */
  readonly max?: number;
}

/** A block's options, checked as they are read. A mistake is reported at the user's line. */
export class Parameters<Options extends object> {
  readonly #block: string;
  readonly #options: Readonly<Record<string, unknown>>;
  readonly #example: string;

  constructor(
    block: string,
    options: Options | undefined,
    known: readonly (keyof Options & string)[],
    example: string,
  ) {
    this.#block = block;
    this.#example = `For example: new ${block}({ ${example} }).`;
    this.#options = (options ?? {}) as Record<string, unknown>;
    if (Object.getPrototypeOf(this.#options) !== Object.prototype) {
      this.refuse('takes an object of options');
    }
    for (const key of Object.keys(this.#options)) {
      if (known.some((name) => name === key)) continue;
      const fix = `Its options are ${known.join(', ')}.${didYouMean(key, known)}`;
      this.refuse(`has no option ${key}`, fix);
    }
  }

  refuse(cause: string, fix: string = this.#example): never {
    throw new UsageError(`${new Site()}: ${this.#block} ${cause}\n${fix}`);
  }

  /** A number that passes `test`. Without a `fallback`, it is required. */
  number(
    name: keyof Options & string,
    fallback?: number,
    wanted = 'a finite number',
    test: (value: number) => boolean = Number.isFinite,
  ): number {
    const value = this.#options[name] ?? fallback;
    if (typeof value === 'number' && test(value)) return value;
    const found = value === undefined ? '' : `, not ${shown(value)}`;
    return this.refuse(`needs ${name} to be ${wanted}${found}`);
  }

  positive(name: keyof Options & string, fallback?: number): number {
    return this.number(name, fallback, 'a finite number above 0', (x) => x > 0 && x < Infinity);
  }

  optionalPositive(name: keyof Options & string): number | undefined {
    return this.has(name) ? this.positive(name) : undefined;
  }

  has(name: keyof Options & string): boolean {
    return this.#options[name] !== undefined;
  }

  flag(name: keyof Options & string, fallback = false): boolean {
    const value = this.#options[name] ?? fallback;
    if (typeof value === 'boolean') return value;
    return this.refuse(`needs ${name} to be true or false, not ${shown(value)}`);
  }

  /**
   * An option that may also be a variable or an expression of the block's parent. The block then
   * gets an input of that name, which is connected when the block is added. `like` gives the type,
   * and the default unless the option is `required`.
   */
  value(
    block: Agent,
    name: keyof Options & string,
    like: number | boolean,
    required = false,
  ): Value {
    const from = this.#options[name];
    if (from instanceof Variable || from instanceof Expression) {
      const to = block.input(name, like);
      block[DECLARED].given.push({ from, to, site: new Site() });
      return to;
    }
    if (from === undefined && Object.hasOwn(this.#options, name)) {
      this.refuse(
        `was given undefined as ${name}`,
        'Declare the variable before the block, or leave the option out.',
      );
    }
    if (typeof like === 'boolean') return this.flag(name, like);
    return this.number(
      name,
      required ? undefined : like,
      'a finite number, a variable or an expression',
    );
  }

  bounds(this: Parameters<Options & Limits>): Bounds {
    const min = this.number('min', -Infinity, 'a number below Infinity', (x) => x < Infinity);
    const max = this.number('max', Infinity, 'a number above -Infinity', (x) => x > -Infinity);
    if (min > max) this.refuse(`has min ${min} above max ${max}`, 'Swap them.');
    return new Bounds(min, max);
  }

  /** The option `initial`; by default, the value nearest to 0. */
  initialWithin(this: Parameters<Options & { initial?: number }>, bounds: Bounds): number {
    const initial = this.number('initial', bounds.nearestToZero);
    if (initial >= bounds.min && initial <= bounds.max) return initial;
    return this.refuse(
      `starts at ${initial}, outside its limits [${bounds.min}, ${bounds.max}]`,
      'Change initial or widen the limits.',
    );
  }
}

/** Checked limits. An absent one leaves nothing in an expression. */
export class Bounds {
  readonly min: number;
  readonly max: number;

  constructor(min: number, max: number) {
    this.min = min;
    this.max = max;
  }

  get areSet(): boolean {
    return this.min > -Infinity || this.max < Infinity;
  }

  get nearestToZero(): number {
    return Math.min(Math.max(0, this.min), this.max);
  }

  clamp(value: Value): Value {
    const above = this.min > -Infinity ? expr`max(${value}, ${this.min})` : value;
    return this.max < Infinity ? expr`min(${above}, ${this.max})` : above;
  }

  /** `rate`, without the part that would push `level` further past a limit. */
  holdBack(rate: Value, level: Value): Value {
    const { min, max } = this;
    const up = max < Infinity ? expr`${level} >= ${max} ? min(${rate}, 0) : ${rate}` : rate;
    return min > -Infinity ? expr`${level} <= ${min} ? max(${rate}, 0) : ${up}` : up;
  }
}

function shown(value: unknown): string {
  if (value instanceof Variable || value instanceof Expression) return 'a signal';
  if (typeof value === 'string') return `the string "${value.slice(0, 40)}"`;
  return typeof value === 'object' || typeof value === 'function' ? 'an object' : String(value);
}
