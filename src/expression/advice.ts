// The right construct for what people bring along from a sketch or from plain JavaScript.

export const TABLE_FIX =
  'Read a table with lookup(), outside the backquotes: ${lookup(i, [0, 1, 2], table, { stepped: true })}.';
export const RANDOM_FIX =
  'Write random(min, max, seed) inside expr, as in random(-1, 1, 7). To choose one of n, write floor(random(0, n, 7)).';
export const STRING_FIX =
  'For a state with a name, add a mode with submode() and test mode.active. Variables hold numbers and booleans.';

const CLOCK_FIX = 'To wait, give a transition after: seconds. For a clock, write diff(clock, 1).';
const PERIOD_FIX = "The agent's period is dt.";

/** By the name of a function or variable that an expression does not have. */
export const NAME_FIXES: ReadonlyMap<string, string> = new Map([
  ...['millis', 'micros', 'delay', 'Date.now', 'performance.now'].map(
    (name) => [name, CLOCK_FIX] as const,
  ),
  ['time', CLOCK_FIX],
  ['period', PERIOD_FIX],
  ['constrain', 'Write clamp(x, min, max).'],
  ['map', 'Write ${lookup(x, [fromLow, fromHigh], [toLow, toHigh])}.'],
  ['lookup', 'Import lookup from charon-ts, and call it inside the braces: ${lookup(x, xs, ys)}.'],
  ['noise', RANDOM_FIX],
  ['rand', RANDOM_FIX],
]);
