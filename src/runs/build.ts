import { basename, dirname, join, parse, resolve } from 'node:path';
import { BOARDS } from '../binding/boards.ts';
import { bindingLimits, type BindingLimits } from '../binding/limits.ts';
import type { SpeedLimit } from '../binding/parts.ts';
import { generateSketch } from '../codegen/arduino/sketch.ts';
import { generateCpp } from '../codegen/cpp.ts';
import { TELEMETRY_BAUD } from '../codegen/frame.ts';
import type { Files } from '../codegen/text.ts';
import { elaborate } from '../elaborate/elaborate.ts';
import type { System } from '../elaborate/system.ts';
import { Engine } from '../engine/engine.ts';
import { Directory } from '../engine/inputs.ts';
import { UsageError } from '../errors.ts';
import { planFolder } from '../formats/generated-folder.ts';
import { loadBinding } from './load/binding.ts';
import { loadModel, type Model } from './load/model.ts';
import { withStimuli } from './stimuli.ts';

export interface BuildOptions {
  readonly target?: 'cpp' | 'arduino';
  readonly out?: string;
  readonly period?: number;
  readonly config?: string;
  readonly binding?: string;
  readonly calibration?: string;
  readonly set?: readonly string[];
  readonly telemetry?: boolean;
  readonly unverified?: boolean;
  readonly log: (message: string) => void;
}

interface Product {
  readonly files: Files;
  readonly what: string;
  readonly notes: readonly string[];
  /** What must be proved before it is written. */
  readonly gated?: {
    readonly system: System;
    readonly limits: BindingLimits;
    readonly speeds: readonly SpeedLimit[];
  };
}

/** Generated code that has not been written yet. */
export interface Build extends Product {
  readonly model: Model;
  readonly target: 'cpp' | 'arduino';
  readonly out: string;
  write(): void;
}

const SKETCH_ONLY = ['binding', 'calibration', 'set', 'telemetry'] as const;
const SKETCH_NAME = /^\w[\w.-]{0,62}$/;

export async function planBuild(path: string, options: BuildOptions): Promise<Build> {
  const { binding, target = binding === undefined ? 'cpp' : 'arduino' } = options;
  const misplaced = SKETCH_ONLY.find((name) => options[name] !== undefined);
  if (target === 'cpp' && misplaced !== undefined) {
    throw new UsageError(
      `--${misplaced} is for a sketch: portable C++ has hooks in place of pins.\nLeave it out, or use --target arduino with --binding.`,
    );
  }
  if (target === 'arduino' && binding === undefined) {
    throw new UsageError('A sketch needs to know its pins.\nAdd --binding FILE.');
  }
  if (options.out?.trim() === '') throw new UsageError('--out is empty.\nName a folder.');
  const model = await loadModel(path, options.period, options.config);
  const out = options.out ?? join('build', `${nameOf(model)}-${target}`);
  const product = target === 'cpp' ? library(model) : await sketch(path, model, out, options);

  // Once before the proof, which may be slow, and again as the folder is after it.
  planFolder(out, product.files);
  return { ...product, model, target, out, write: () => planFolder(out, product.files)() };
}

function library({ root, period }: Model): Product {
  const { files, namespace } = generateCpp(elaborate(root).system, period);
  const notes = [
    `Compile every .cpp file as C++11, and start from ${namespace}::Controller in Controller.hpp.`,
    'Its period was not checked here: charon verify proves it.',
  ];
  return { files, what: 'C++', notes };
}

async function sketch(
  path: string,
  model: Model,
  out: string,
  options: BuildOptions,
): Promise<Product> {
  const { calibration, telemetry, unverified } = options;
  const { period } = model;
  const name = basename(resolve(out));
  if (!SKETCH_NAME.test(name)) {
    throw new UsageError(
      `${out}: the Arduino IDE opens no sketch in a folder of that name.\nUse at most 63 ASCII letters, digits, _, - and . for its last part.`,
    );
  }
  const { elaboration, given: paths, stimulate } = withStimuli(model.root, undefined, options);
  const { system } = elaboration;
  const binding = await loadBinding(options.binding!, model, elaboration, {
    calibration,
    held: paths,
  });
  const engine = new Engine(system, period);
  stimulate(engine).read?.(0);
  const directory = new Directory(system);
  const slots = paths.map((it) => directory.slot(it).id);
  const held = new Map(slots.map((slot) => [slot, engine.state.values[slot]!]));
  const { files, board, frameTicks } = generateSketch(system, binding, {
    name,
    period,
    telemetry,
    held,
  });

  const rate = frameTicks === 1 ? 'every tick' : `one tick in ${frameTicks}`;
  const samePeriod = options.period === undefined ? '' : ` --period ${period}`;
  const notes = [
    binding.calibrated && `Calibrated by ${binding.calibrationFile}.`,
    !unverified &&
      "The proof allows for the AVR's 32-bit rounding. It does not model the sketch's correction of that rounding in integrated variables and delays, which is of the same size.",
    telemetry &&
      `Telemetry has ${rate}, at ${TELEMETRY_BAUD} baud: charon telemetry ${path}${samePeriod} --out run.csv`,
    `Open ${join(out, `${name}.ino`)} in the Arduino IDE and upload it. The robot starts as soon as it has power.`,
  ];
  return {
    files,
    what: `a sketch for ${BOARDS[board].name}`,
    notes: notes.filter((note) => typeof note === 'string'),
    gated: { system, limits: bindingLimits(binding), speeds: binding.speedLimits },
  };
}

function nameOf({ file }: Model): string {
  const { name } = parse(file);
  const own = name === 'index' ? basename(dirname(resolve(file))) : name;
  return own.replace(/[^\w-]+|^-/g, '_').slice(0, 50) || 'model';
}
