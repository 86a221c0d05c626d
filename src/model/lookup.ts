import { MAX_POINTS, tableMistake } from '../expression/table.ts';
import { reference } from '../expression/tree.ts';
import { broken, expr, fill, type Expression, type Value } from './expression.ts';

/** The forms of {@link lookup}. */
export interface LookupOptions {
  /** Each value holds up to the next point, as in `table[i]`. Default: a line between points. */
  readonly stepped?: boolean;
  /** The table repeats whenever x grows by this much, and its last point leads on to its first. */
  readonly cycle?: number;
}

/**
 * Reads a table at `x`: linear between the points, and held beyond the ends. `xs` must rise.
 *
 * @example
 * this.define(celsius, lookup(volts, [0.5, 1.2, 2.8], [100, 60, 10]));
 * this.define(hip, lookup(phase, [0, 0.25, 0.5], [10, 40, -20], { cycle: 1 }));
 */
export function lookup(
  x: Value,
  xs: readonly number[],
  ys: readonly number[],
  options: LookupOptions = {},
): Expression {
  const mistake = tableMistake(xs, ys);
  if (mistake !== undefined) return broken(...mistake);
  const { stepped = false, cycle, ...rest } = options ?? {};
  const [unknown] = Object.keys(rest);
  if (unknown !== undefined || typeof stepped !== 'boolean' || typeof options !== 'object') {
    return broken(
      `lookup has no such option${typeof options === 'object' ? `: ${unknown ?? `stepped is ${stepped}`}` : ''}`,
      'Its options are { stepped: true } and { cycle: length }.',
    );
  }
  // Adding 0 drops the sign of a -0, which JSON and a whole-number array in C++ cannot keep.
  const table = { xs: xs.map((it) => it + 0), ys: ys.map((y) => y + 0), stepped };
  const read = (at: Value): Expression =>
    fill({ kind: 'lookup', table, args: [reference(0)] }, [at]);
  if (cycle === undefined) return read(x);

  const [first, last] = [xs[0]!, xs.at(-1)!];
  // A closing point may be given, and the cycle found as last - first, which rounds.
  const end = cycle === last - first ? last : first + cycle;
  if (typeof cycle !== 'number' || !(end >= last && end > first)) {
    return broken(
      `the cycle of a table is ${String(cycle)}, but its points run from ${first} to ${last}`,
      'Give the length after which it repeats: for frames 0 to 7, { cycle: 8 }.',
    );
  }
  if (end > last) {
    table.xs.push(end);
    table.ys.push(ys[0]!);
  }
  if (tableMistake(table.xs, table.ys) === undefined)
    return read(expr`wrap(${x}, ${first}, ${end})`);
  return broken(
    'a cyclic table is too large',
    `Give it a finite cycle, and fewer than ${MAX_POINTS} points.`,
  );
}
