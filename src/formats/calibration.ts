import { JOINT_SHAPE, OSCILLATORS, type Calibration } from '../binding/joints.ts';
import type { JointCalibration } from '../binding/parts.ts';
import { within } from '../binding/shapes.ts';
import { CharonError, didYouMean, messageOf, UsageError } from '../errors.ts';
import { writeAtomically } from './atomic-write.ts';
import { fileProblem, readText } from './files.ts';

const FORMAT = 'charon-calibration';
/** Version 2 added `chips`. A file without any is still written as version 1. */
const VERSIONS: readonly unknown[] = [1, 2];
const MAX_CALIBRATION_MEGABYTES = 1;

export function readCalibration(file: string): Calibration {
  const text = readText(file, MAX_CALIBRATION_MEGABYTES);
  let stored: unknown;
  try {
    stored = JSON.parse(text);
  } catch (error) {
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    const line = position ? `:${text.slice(0, Number(position)).split('\n').length}` : '';
    throw new UsageError(
      `${file}${line}: not valid JSON: ${messageOf(error).replaceAll(/\s+/g, ' ')}\nCorrect it, or move it away and run charon calibrate again.`,
    );
  }
  if (!isRecord(stored) || stored['format'] !== FORMAT || !isRecord(stored['joints'])) {
    throw new UsageError(
      `${file}: not a calibration, which has "format": "${FORMAT}" and "joints".\nMake one with charon calibrate.`,
    );
  }
  const { version } = stored;
  const number = typeof version === 'string' ? Number(version) : version;
  if (!VERSIONS.includes(number)) {
    const isLater = Number.isInteger(number) && (number as number) > VERSIONS.length;
    const fix = isLater ? 'Upgrade charon-ts' : `Write "version": ${'chips' in stored ? 2 : 1}`;
    throw new UsageError(
      `${file}: its version is ${JSON.stringify(version) ?? 'missing'}, and this charon reads versions ${VERSIONS.join(' and ')}.\n${fix}, or calibrate again.`,
    );
  }
  const joints = Object.entries(stored['joints']).map(
    ([name, joint]) => [name, checkedJoint(joint, `${file}: ${name}`)] as const,
  );
  return { file, joints: new Map(joints), clocks: checkedClocks(stored['chips'] ?? {}, file) };
}

export function writeCalibration({ file, joints, clocks }: Calibration): void {
  const chips = Array.from(clocks ?? [], ([key, oscillator]) => [key, { oscillator }]);
  const stored = {
    format: FORMAT,
    version: chips.length > 0 ? 2 : 1,
    joints: Object.fromEntries(joints),
    ...(chips.length > 0 && { chips: Object.fromEntries(chips) }),
  };
  try {
    writeAtomically(file, `${JSON.stringify(stored, undefined, 2)}\n`);
  } catch (error) {
    throw new CharonError(fileProblem(file, 'cannot write', error));
  }
}

function checkedJoint(joint: unknown, at: string): JointCalibration {
  const keys = Object.keys(JOINT_SHAPE);
  if (!isRecord(joint)) throw new UsageError(`${at} must be an object, such as { "trim": 20 }.`);
  for (const [key, value] of Object.entries(joint)) {
    if (!keys.includes(key)) {
      const hint = didYouMean(key, keys) || ` Use ${keys.join(', ')}.`;
      throw new UsageError(`${at} has the unknown field ${key}.${hint}`);
    }
    const { test, expected } = JOINT_SHAPE[key]!;
    if (!test(value)) throw new UsageError(`${at}: its ${key} must be ${expected}.`);
  }
  return joint;
}

function checkedClocks(chips: unknown, file: string): Map<string, number> {
  const entries = isRecord(chips) ? Object.entries(chips) : [['chips', undefined] as const];
  return new Map(
    entries.map(([key, chip]) => {
      const { oscillator, ...rest } = isRecord(chip) ? chip : { oscillator: undefined };
      if (within(oscillator, ...OSCILLATORS) && Object.keys(rest).length === 0) {
        return [key.toLowerCase(), oscillator as number];
      }
      throw new UsageError(
        `${file}: ${key} must give an oscillator from ${OSCILLATORS.join(' to ')} Hz.\nWrite: "chips": { "0x40": { "oscillator": 26000000 } }`,
      );
    }),
  );
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
