// The least and greatest value of a table over an interval. `valueAt` is monotone between two
// points and stays between their values, so both lie at an end of the interval or at a point in it.
import { pointBefore, valueAt, type Table } from '../../expression/table.ts';
import { EMPTY, isEmpty, span, type Interval } from './interval.ts';
import type { Precision } from './precision.ts';

const ids = new WeakMap<Table, number>();
const roundedTables = new WeakMap<Precision, WeakMap<Table, Table>>();
let count = 0;

/** Tells tables apart in the name of a term. */
export function tableId(table: Table): number {
  if (!ids.has(table)) ids.set(table, ++count);
  return ids.get(table)!;
}

export const isWholeTable = ({ stepped, ys }: Table): boolean =>
  stepped && ys.every(Number.isInteger);

/** With `ideal`, it holds the values of exact arithmetic too, and is wider by up to a segment. */
export function tableRange(
  given: Table,
  x: Interval,
  precision: Precision,
  ideal = false,
): Interval {
  if (isEmpty(x)) return EMPTY;
  const { round } = precision;
  const table = rounded(given, precision);
  const { xs, ys, stepped } = table;
  const [from, to] = [round(x.lo), round(x.hi)];
  const ends = [valueAt(table, from, round), valueAt(table, to, round)];
  let [lo, hi] = [Math.min(...ends), Math.max(...ends)];
  const first = ideal ? pointBefore(xs, Math.min(from, x.lo)) : pointBefore(xs, from) + 1;
  const last = ideal ? pointBefore(xs, Math.max(to, x.hi)) + Number(!stepped) : pointBefore(xs, to);
  for (let i = first; i <= last && i < ys.length; i++) {
    lo = Math.min(lo, ys[i]!);
    hi = Math.max(hi, ys[i]!);
  }
  return span(lo, hi);
}

function rounded(table: Table, precision: Precision): Table {
  const known = roundedTables.get(precision) ?? new WeakMap<Table, Table>();
  if (!known.has(table)) {
    const [xs, ys] = [table.xs, table.ys].map((list) => list.map((it) => precision.round(it)));
    roundedTables.set(precision, known.set(table, { ...table, xs: xs!, ys: ys! }));
  }
  return known.get(table)!;
}
