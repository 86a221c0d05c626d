import type { Read } from '../elaborate/system.ts';
import type { Operation } from '../expression/tree.ts';

/** What takes a call into the C library, rather than an instruction or two. */
const COSTLY = /^(a?sin|a?cos|a?tan|atan2|sinh|cosh|tanh|cbrt|exp|log|log2|log10|\*\*|%)$/;

/**
 * Gives each costly operation three numbers in `M`: its last result, and the arguments that gave it.
 * They are compared by value, so no change of state can make one stale. All start as NaN, which is
 * what each of these operations makes of NaN.
 */
export class Memos {
  size = 0;
  readonly #addresses = new Map<string, number>();

  /** Equal operations share one address, wherever they stand. Undefined if it is cheap. */
  addressOf(operation: Operation<Read>): number | undefined {
    const { operator, args } = operation;
    const constants = args.filter((arg) => arg.kind === 'literal');
    // NaN ** 0 is 1.
    const zeroth = operator === '**' && constants.some(({ value }) => value === 0);
    if (!COSTLY.test(operator) || constants.length === args.length || zeroth) return undefined;
    const key = JSON.stringify(operation, (name, value: unknown) => {
      if (name === 'table' || name === 'fn') return undefined;
      return typeof value === 'number' ? `${Object.is(value, -0) ? '-' : ''}${value}` : value;
    });
    if (!this.#addresses.has(key)) this.#addresses.set(key, (this.size += 3) - 3);
    return this.#addresses.get(key);
  }
}
