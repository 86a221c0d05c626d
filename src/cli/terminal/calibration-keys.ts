import type { JointCalibration } from '../../binding/parts.ts';
import type { Joint } from '../../hardware/rig/jog.ts';

const TRIM_STEP = 5;
const JOG_STEP = 25;
const CLOCK_STEP = 50_000;

export const KEY_HELP = `  up, down (k, j)     choose a joint
  left, right (-, +)  trim by ${TRIM_STEP} µs, until the joint is truly at the value shown
  a, d                jog by ${JOG_STEP} µs; d must move it the model's positive way
  r                   reverse it, if d does not
  [, ]                make this pulse its least or greatest; x clears both
  <, >                on a PCA9685, correct its clock until a meter on its pins shows these Hz
  m, p                go to the middle of its range, or back to park
  s, q                save; save and quit. Ctrl-C quits without saving.`;

/** What each key does to the chosen joint. A text says why it was refused. */
export const JOINT_KEYS = new Map<string, (joint: Joint) => string | void>([
  ...['left', '-'].map((key) => [key, trimBy(-TRIM_STEP)] as const),
  ...['right', '+', '='].map((key) => [key, trimBy(TRIM_STEP)] as const),
  ['a', (joint) => joint.jog(-JOG_STEP)],
  ['d', (joint) => joint.jog(JOG_STEP)],
  ['r', (joint) => change(joint, { reverse: !joint.reversed })],
  ['[', (joint) => change(joint, { min: joint.pulse })],
  [']', (joint) => change(joint, { max: joint.pulse })],
  ['x', (joint) => change(joint, { min: undefined, max: undefined })],
  ...['<', ','].map((key) => [key, tuneBy(-CLOCK_STEP)] as const),
  ...['>', '.'].map((key) => [key, tuneBy(CLOCK_STEP)] as const),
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
  const { clock } = servo.outlet;
  const chip =
    clock &&
    `; chip ${clock.key} at ${(clock.oscillator / 1e6).toFixed(2)} MHz, ${clock.frameRate().toFixed(2)} Hz`;
  return `${name} = ${Number(value.toFixed(3))}: ${pulse} µs, ${state}${chip ?? ''}`;
}

function change(joint: Joint, changes: JointCalibration): string | void {
  if (!joint.change(changes)) return 'that would leave it no room to move or to stop';
}

function trimBy(step: number): (joint: Joint) => string | void {
  return (joint) => change(joint, { trim: joint.trim + step });
}

function tuneBy(hertz: number): (joint: Joint) => string | void {
  return (joint) => (joint.tuneClock(hertz) ? undefined : 'this servo is not on a PCA9685');
}
