import { JOINT_SHAPE, type Calibration } from '../binding/joints.ts';
import type { JointCalibration } from '../binding/parts.ts';
import { CharonError, didYouMean, messageOf, UsageError } from '../errors.ts';
import { writeAtomically } from './atomic-write.ts';
import { fileProblem, readText } from './files.ts';

const FORMAT = 'charon-calibration';
const VERSION = 1;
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
  if (stored['version'] !== VERSION) {
    throw new UsageError(
      `${file}: its version is ${JSON.stringify(stored['version']) ?? 'missing'}, and this charon reads version ${VERSION}.\nUpgrade charon-ts, or calibrate again.`,
    );
  }
  const joints = Object.entries(stored['joints']).map(
    ([name, joint]) => [name, checkedJoint(joint, `${file}: ${name}`)] as const,
  );
  return { file, joints: new Map(joints) };
}

export function writeCalibration({ file, joints }: Calibration): void {
  const stored = { format: FORMAT, version: VERSION, joints: Object.fromEntries(joints) };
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

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
