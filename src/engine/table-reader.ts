import type { Table } from '../expression/table.ts';

/**
 * `valueAt` for generated code. A number that is passed to or from a function may be boxed, so
 * this takes its argument in `cell[0]`, leaves its result there, and calls nothing.
 */
export class TableReader {
  readonly cell = new Float64Array(1);
  readonly #xs: Float64Array;
  readonly #ys: Float64Array;
  readonly #stepped: boolean;

  constructor({ xs, ys, stepped }: Table) {
    this.#xs = Float64Array.from(xs);
    this.#ys = Float64Array.from(ys);
    this.#stepped = stepped;
  }

  read(): void {
    const xs = this.#xs;
    const x = this.cell[0]!;
    if (x !== x) return;
    let i = 0;
    for (let high = xs.length - 1; i < high;) {
      const middle = (i + high + 1) >> 1;
      if (xs[middle]! <= x) i = middle;
      else high = middle - 1;
    }
    const from = (this.cell[0] = this.#ys[i]!);
    if (this.#stepped || x <= xs[i]! || i === xs.length - 1) return;
    const to = this.#ys[i + 1]!;
    const y = from + (to - from) * ((x - xs[i]!) / (xs[i + 1]! - xs[i]!));
    this.cell[0] = (from < to ? y > to : y < to) ? to : y;
  }
}
