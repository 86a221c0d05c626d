/**
 * Nanoseconds per unit for each contender, which does `units` units a call. They take turns, and
 * each keeps its best round, so that a busy machine slows none of them more than another.
 */
export function race(contenders, { rounds = 15, units = 1 } = {}) {
  const best = Object.fromEntries(Object.keys(contenders).map((name) => [name, Infinity]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, work] of Object.entries(contenders)) {
      const started = process.hrtime.bigint();
      work();
      best[name] = Math.min(best[name], Number(process.hrtime.bigint() - started) / units);
    }
  }
  return best;
}

/** Prints one figure, with its target if it has one: `{ atMost }` or `{ atLeast }`. */
export function report(what, value, unit = '', { atMost, atLeast } = {}) {
  const figure = `${Number(value.toPrecision(3))}${unit}`;
  const met = value <= (atMost ?? Infinity) && value >= (atLeast ?? -Infinity);
  const bound = atMost === undefined ? `at least ${atLeast}` : `at most ${atMost}`;
  const target =
    (atMost ?? atLeast) === undefined ? '' : `  ${met ? 'met' : 'MISSED'}: ${bound}${unit}`;
  console.log(`  ${what.padEnd(58)}${figure.padStart(12)}${target}`);
}
