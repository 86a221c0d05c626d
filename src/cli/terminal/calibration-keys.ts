import type { Joint } from '../../hardware/rig/jog.ts';

const TRIM_STEP = 5;
const JOG_STEP = 25;

export const KEY_HELP = `  up, down (k, j)     choose a joint
  left, right (-, +)  trim by ${TRIM_STEP} µs, until the joint is truly at the value shown
  a, d                jog by ${JOG_STEP} µs; d must move it the model's positive way
  r                   reverse it, if d does not
  [, ]                make this pulse its least or greatest; x clears both
  m, p                go to the middle of its range, or back to park
  s, q                save; save and quit. Ctrl-C quits without saving.`;

/** What each key does to the chosen joint. False means that it was refused. */
export const JOINT_KEYS = new Map<string, (joint: Joint) => boolean | void>([
  ...['left', '-'].map((key) => [key, trimBy(-TRIM_STEP)] as const),
  ...['right', '+', '='].map((key) => [key, trimBy(TRIM_STEP)] as const),
  ['a', (joint) => joint.jog(-JOG_STEP)],
  ['d', (joint) => joint.jog(JOG_STEP)],
  ['r', (joint) => joint.change({ reverse: !joint.reversed })],
  ['[', (joint) => joint.change({ min: joint.pulse })],
  [']', (joint) => joint.change({ max: joint.pulse })],
  ['x', (joint) => joint.change({ min: undefined, max: undefined })],
  ['m', (joint) => joint.toMiddle()],
  ['p', (joint) => joint.toPark()],
]);

export const CHOICE_KEYS = new Map([
  ['up', -1],
  ['k', -1],
  ['down', 1],
  ['j', 1],
  ['tab', 1],
]);

export function jointText({ name, value, pulse, trim, reversed, servo }: Joint): string {
  const state = `trim ${trim}, limits ${servo.min} to ${servo.max}${reversed ? ', reversed' : ''}`;
  return `${name} = ${Number(value.toFixed(3))}: ${pulse} µs, ${state}`;
}

function trimBy(step: number): (joint: Joint) => boolean {
  return (joint) => joint.change({ trim: joint.trim + step });
}
