/** Points with rising `xs`. Beyond the ends the nearest value holds. */
export interface Table {
  readonly xs: readonly number[];
  readonly ys: readonly number[];
  /** Whether each value holds up to the next point, in place of a line to it. */
  readonly stepped: boolean;
}

/** As 32-bit numbers, this many still make an array that an AVR can address. */
export const MAX_POINTS = 8000;
/** No difference of two entries overflows, even in 32 bits. */
const LARGEST_ENTRY = 1e30;

/** What is wrong with two lists as a table, and the fix. */
export function tableMistake(xs: unknown, ys: unknown): [string, string] | undefined {
  if (!Array.isArray(xs) || !Array.isArray(ys)) {
    return ['lookup takes a value and two lists', 'Write lookup(x, [0, 1, 2], [10, 40, 20]).'];
  }
  if (xs.length !== ys.length) {
    return [`a table has ${xs.length} xs but ${ys.length} ys`, 'Give one y for each x.'];
  }
  if (xs.length === 0 || xs.length > MAX_POINTS) {
    return [`a table has ${xs.length} points`, `Give it 1 to ${MAX_POINTS}.`];
  }
  for (const [name, list] of Object.entries({ xs, ys })) {
    const bad = list.findIndex((it) => typeof it !== 'number' || !(Math.abs(it) <= LARGEST_ENTRY));
    if (bad < 0) continue;
    return [
      `${name}[${bad}] of a table is not a number within ±${LARGEST_ENTRY}`,
      'A table holds constants. To choose between variables, use ?:.',
    ];
  }
  const late = xs.findIndex((x, i) => i > 0 && x <= xs[i - 1]);
  if (late < 0) return undefined;
  return [
    `the xs of a table must rise, but xs[${late}] is ${xs[late]} after ${xs[late - 1]}`,
    'Sort the points by x. For jumps, pass { stepped: true }.',
  ];
}

/** The last point at or before x; the first if there is none. */
export function pointBefore(xs: ArrayLike<number>, x: number): number {
  let low = 0;
  for (let high = xs.length - 1; low < high;) {
    const middle = (low + high + 1) >> 1;
    if (xs[middle]! <= x) low = middle;
    else high = middle - 1;
  }
  return low;
}

/**
 * The table's value, with `round` applied to each operation. Between two points it is monotone and
 * stays between their values however it is rounded, which the prover's bounds rest on.
 */
export function valueAt({ xs, ys, stepped }: Table, x: number, round = (it: number) => it): number {
  if (x !== x) return x;
  const i = pointBefore(xs, x);
  if (stepped || x <= xs[i]! || i === xs.length - 1) return ys[i]!;
  const [from, to] = [ys[i]!, ys[i + 1]!];
  const share = round(round(x - xs[i]!) / round(xs[i + 1]! - xs[i]!));
  const y = round(from + round(round(to - from) * share));
  return (from < to ? y > to : y < to) ? to : y;
}
