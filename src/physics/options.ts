import type { Problems } from '../elaborate/diagnostics.ts';
import type { Site } from '../model/site.ts';
import type { Kind } from './links.ts';

type Rule = readonly [what: string, fits: (value: unknown) => boolean];

/** Metres. A sonar hears no echo from nearer than this. */
export const NEAREST_ECHO = 0.02;

const finite = (value: unknown): value is number => Number.isFinite(value);
const NUMBER: Rule = ['a finite number', finite];
const POSITIVE: Rule = ['a number above 0', (value) => finite(value) && value > 0];
const VARIABLE: Rule = ['a variable', () => true];
const BOOLEAN: Rule = ['true or false', (value) => typeof value === 'boolean'];
const isVector = (value: unknown): value is number[] =>
  Array.isArray(value) && value.length === 3 && [...value].every(finite);
const hasOnly = (value: unknown, keys: readonly string[]): value is Record<string, unknown> =>
  value?.constructor === Object && Object.keys(value).every((key) => keys.includes(key));
const isBox = (value: unknown): boolean =>
  hasOnly(value, ['position', 'size']) &&
  isVector(value['position']) &&
  isVector(value['size']) &&
  value['size'].every((length) => length > 0);
const POSITION: Rule = ['[x, y, z] in metres, such as [0.1, 0, 0]', isVector];
const MOMENT: Rule = ['a time in seconds, from 0 up', (value) => finite(value) && value >= 0];
const FORCE: Rule = ['[x, y, z] in newtons, such as [3, 0, 0]', isVector];
/** These have no sensible default. */
const REQUIRED = [POSITIVE, MOMENT, FORCE];
const AXES: Rule = [
  'inputs by axis, any of x, y and z, such as { z: robot.turning }',
  (value) => hasOnly(value, ['x', 'y', 'z']),
];
const COMMAND: Record<string, Rule> = {
  scale: NUMBER,
  offset: NUMBER,
  frame: ['a number of seconds, from 0 up', (value) => finite(value) && value >= 0],
};
const DRIVE = { torque: POSITIVE, speed: POSITIVE, ...COMMAND };
const READING = { scale: NUMBER, offset: NUMBER, above: NUMBER };
const RULES: Record<Kind | 'mujoco', Record<string, Rule>> = {
  mujoco: {
    floating: BOOLEAN,
    keyframe: ['a name', (value) => typeof value === 'string'],
    obstacles: [
      'a list of boxes with sizes above 0, such as [{ position: [1, 0, 0.1], size: [0.1, 2, 0.2] }]',
      (value) => Array.isArray(value) && [...value].every(isBox),
    ],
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
  jointEncoder: { counts: POSITIVE, scale: NUMBER, reverse: BOOLEAN },
  imu: {
    averaged: BOOLEAN,
    acceleration: AXES,
    rate: AXES,
    position: POSITION,
    orientation: ['[roll, pitch, yaw] in radians, such as [0, 0, Math.PI]', isVector],
  },
  rangeFinder: {
    position: POSITION,
    direction: [
      'a direction such as [0, 0, -1]',
      (value) => isVector(value) && value.some(Boolean),
    ],
    max: [
      `a number of metres above ${NEAREST_ECHO}`,
      (value) => finite(value) && value > NEAREST_ECHO,
    ],
    fallback: NUMBER,
  },
  push: { at: MOMENT, duration: POSITIVE, force: FORCE },
  track: {
    speed: VARIABLE,
    when: VARIABLE,
    maxTiltDegrees: [
      'a number of degrees, above 0 and up to 180',
      (value) => finite(value) && value > 0 && value <= 180,
    ],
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
    return value === undefined ? REQUIRED.includes(rule) : !rule[1](value);
  });
  for (const [key, [what]] of wrong) {
    problems.report(site, `${call}() has no usable ${key}`, `Give it ${what}.`);
  }
  return wrong.length === 0;
}
