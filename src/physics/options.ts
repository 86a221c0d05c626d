import type { Problems } from '../elaborate/diagnostics.ts';
import type { Site } from '../model/site.ts';
import type { Kind } from './links.ts';

type Rule = readonly [what: string, fits: (value: unknown) => boolean];

const finite = (value: unknown): value is number => Number.isFinite(value);
const NUMBER: Rule = ['a finite number', finite];
const POSITIVE: Rule = ['a number above 0', (value) => finite(value) && value > 0];
const VARIABLE: Rule = ['a variable', () => true];
const COMMAND: Record<string, Rule> = {
  scale: NUMBER,
  offset: NUMBER,
  frame: ['a number of seconds, from 0 up', (value) => finite(value) && value >= 0],
};
const DRIVE = { torque: POSITIVE, speed: POSITIVE, ...COMMAND };
const READING = { scale: NUMBER, offset: NUMBER, above: NUMBER };
const RULES: Record<Kind | 'mujoco', Record<string, Rule>> = {
  mujoco: {
    floating: ['true or false', (value) => typeof value === 'boolean'],
    keyframe: ['a name', (value) => typeof value === 'string'],
  },
  actuator: COMMAND,
  jointServo: DRIVE,
  jointMotor: DRIVE,
  sensor: {
    ...READING,
    index: ['a whole number, from 0 up', (value) => Number.isInteger(value) && Number(value) >= 0],
  },
  contact: READING,
  jointPosition: READING,
  track: {
    speed: VARIABLE,
    when: VARIABLE,
    forward: [
      'a direction such as [0, 1]',
      (value) =>
        Array.isArray(value) && value.length === 2 && value.every(finite) && value.some(Boolean),
    ],
  },
  foot: {},
};

/** Reports each option that is unknown, missing or unusable. Returns whether they can be used. */
export function checkOptions(
  call: Kind | 'mujoco',
  { options, site }: { options: object; site: Site },
  problems: Problems,
): boolean {
  const rules = RULES[call];
  if (!problems.checkKeys(site, options, `${call}()`, Object.keys(rules))) return false;
  const wrong = Object.entries(rules).filter(([key, rule]) => {
    const value = (options as Record<string, unknown>)[key];
    // A drive's torque and speed have no sensible default.
    return value === undefined ? rule === POSITIVE : !rule[1](value);
  });
  for (const [key, [what]] of wrong) {
    problems.report(site, `${call}() has no usable ${key}`, `Give it ${what}.`);
  }
  return wrong.length === 0;
}
