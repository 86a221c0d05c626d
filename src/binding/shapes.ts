// Types are stripped when a binding loads, so its options are checked again with these.
import type { Problems } from '../elaborate/diagnostics.ts';
import type { Site } from '../model/site.ts';

export interface Rule {
  readonly expected: string;
  readonly test: (value: unknown) => boolean;
  readonly required?: boolean;
}

/** The rule for each option. */
export type Shape = Readonly<Record<string, Rule>>;

export const rule = (expected: string, test: Rule['test']): Rule => ({ expected, test });
export const required = (optional: Rule): Rule => ({ ...optional, required: true });
const finite = (value: unknown): value is number => Number.isFinite(value);
export const within = (value: unknown, min: number, max: number): boolean =>
  finite(value) && value >= min && value <= max;
export const whole = (value: unknown, min: number, max: number): boolean =>
  Number.isInteger(value) && within(value, min, max);
export const isPair = (value: unknown): value is [number, number] =>
  Array.isArray(value) && value.length === 2 && value.every(finite);
export const isPin = (value: unknown): boolean =>
  whole(value, 0, 1023) || (typeof value === 'string' && value !== '');

/** The rules that many devices use. */
export const is = {
  number: rule('a finite number', finite),
  positive: rule('a number above 0', (it) => finite(it) && it > 0),
  seconds: rule('a number of seconds, from 0 up', (it) => within(it, 0, Infinity)),
  flag: rule('true or false', (it) => typeof it === 'boolean'),
  value: rule('a finite number or a boolean', (it) => finite(it) || typeof it === 'boolean'),
  callback: rule('a function', (it) => typeof it === 'function'),
  /** Checked when the variable is looked up. */
  variable: rule('a variable of the model', () => true),
  range: rule('[low, high], the smaller first', (it) => isPair(it) && it[0] < it[1]),
  pin: rule("a pin such as 9 or 'A0'", isPin),
  twoPins: rule(
    'a list of two pins',
    (it) => Array.isArray(it) && it.length === 2 && it.every(isPin),
  ),
  scale: rule(
    'a number of a size from 1e-20 to 1e20',
    (it) => finite(it) && within(Math.abs(it), 1e-20, 1e20),
  ),
  pins: rule('a list of pins', (it) => Array.isArray(it) && it.every(isPin)),
};

/** Reports what is wrong with the options of a call, and says whether they can be used. */
export function checkShape(
  { call, shape }: { readonly call: string; readonly shape: Shape },
  options: unknown,
  site: Site,
  problems: Problems,
): boolean {
  if (!problems.checkKeys(site, options, `${call}()`, Object.keys(shape))) return false;
  const wrong = Object.entries(shape).filter(([key, { test, required }]) => {
    const given = (options as Record<string, unknown>)[key];
    return given === undefined ? required : !test(given);
  });
  for (const [key, { expected }] of wrong) {
    const fault = (options as Record<string, unknown>)[key] === undefined ? 'missing' : 'wrong';
    problems.report(site, `the ${key} of ${call}() is ${fault}`, `It must be ${expected}.`);
  }
  return wrong.length === 0;
}
