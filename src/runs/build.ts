import { basename, dirname, join, parse, resolve } from 'node:path';
import { bindingLimits, type BindingLimits } from '../binding/limits.ts';
import type { SpeedLimit } from '../binding/parts.ts';
import { generateSketch } from '../codegen/arduino/sketch.ts';
import { boardText, type SketchBoard } from '../codegen/arduino/wiring.ts';
import { generateCpp } from '../codegen/cpp.ts';
import { TELEMETRY_BAUD } from '../codegen/frame.ts';
import { checkFitsSingle } from '../codegen/refusals.ts';
import { generateTether } from '../codegen/tether/sketch.ts';
import type { Files } from '../codegen/text.ts';
import { elaborate } from '../elaborate/elaborate.ts';
import type { System } from '../elaborate/system.ts';
import { Engine } from '../engine/engine.ts';
import { Directory } from '../engine/inputs.ts';
import { UsageError } from '../errors.ts';
import { checkTethered } from '../hardware/tether/budget.ts';
import { proveForGate } from './gate.ts';
import { loadBinding } from './load/binding.ts';
import { loadModel, type Model } from './load/model.ts';
import { checkStep } from './step-warnings.ts';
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
  readonly tether?: boolean;
  readonly compile?: boolean;
  readonly unverified?: boolean;
  readonly budget?: number;
  readonly log: (message: string) => void;
}

interface Product {
  readonly what: string;
  /** Undefined for a library. */
  readonly board?: SketchBoard;
  readonly files: Files;
  readonly notes: readonly string[];
  /** What must be proved before it is written. */
  readonly gated?: {
    readonly system: System;
    readonly limits: BindingLimits;
    readonly speeds: readonly SpeedLimit[];
    readonly precision: 'single' | 'double';
  };
  /** Once that is proved: the same for every size of number for which it can be. */
  forAnySize?(): Promise<Pick<Product, 'files' | 'notes'>>;
}

/** Generated code that has not been written yet. */
export interface Build extends Product {
  readonly model: Model;
  readonly target: 'cpp' | 'arduino';
  readonly out: string;
}

const SKETCH_ONLY = ['binding', 'calibration', 'set', 'telemetry', 'tether', 'compile'] as const;
const SKETCH_NAME = /^\w[\w.-]{0,62}$/;
const PORTABLE =
  'It uses only the calls that the ESP32, Pico, Uno R4 and Teensy cores share, but has never been compiled against those cores. It has no watchdog, no light for faults and no time limit on I2C: if the board hangs, its outputs stay as they are.';

export async function planBuild(path: string, options: BuildOptions): Promise<Build> {
  const { binding, target = binding === undefined ? 'cpp' : 'arduino', tether } = options;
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
  const out = options.out ?? join('build', `${nameOf(model)}-${tether ? 'tether' : target}`);
  if (target === 'cpp') return { ...library(model, options), model, target, out };
  const name = basename(resolve(out));
  if (!SKETCH_NAME.test(name)) {
    throw new UsageError(
      `${out}: the Arduino IDE opens no sketch in a folder of that name.\nUse at most 63 ASCII letters, digits, _, - and . for its last part.`,
    );
  }
  return {
    ...(await (tether ? tetherOf : sketch)(path, model, name, options)),
    model,
    target,
    out,
  };
}

function library({ root, period }: Model, { log }: BuildOptions): Product {
  const { system } = elaborate(root);
  const { files, namespace } = generateCpp(system, period);
  checkStep(system, period, log);
  const notes = [
    `Compile every .cpp file as C++11, and start from ${namespace}::Controller in Controller.hpp.`,
    'Its period was not checked here: charon verify proves it.',
  ];
  return { files, what: `C++ at a period of ${period} s`, notes };
}

async function tetherOf(
  path: string,
  model: Model,
  name: string,
  options: BuildOptions,
): Promise<Product> {
  const misplaced = (['set', 'telemetry'] as const).find((it) => options[it] !== undefined);
  if (misplaced !== undefined) {
    throw new UsageError(
      `--${misplaced} is for a sketch that holds the model, and a tether does not.\nLeave it out.`,
    );
  }
  const { calibration } = options;
  const binding = await loadBinding(options.binding!, model, elaborate(model.root), {
    calibration,
    inputsOptional: true,
  });
  checkTethered(binding);
  const { files, board } = generateTether(binding, name);
  const notes = [
    ...(board === 'other' ? [PORTABLE] : []),
    `It moves nothing by itself. charon run ${path} --binding ${options.binding} proves the model and drives it.`,
  ];
  return { files, board, what: `a tether for ${boardText(board)}`, notes };
}

async function sketch(
  path: string,
  model: Model,
  name: string,
  options: BuildOptions,
): Promise<Product> {
  const { calibration, telemetry, unverified } = options;
  const { period } = model;
  const { elaboration, given: paths, stimulate } = withStimuli(model.root, undefined, options);
  const { system } = elaboration;
  const binding = await loadBinding(options.binding!, model, elaboration, {
    calibration,
    held: paths,
  });
  checkStep(system, period, options.log, stimulate);
  const engine = new Engine(system, period);
  stimulate(engine).read?.(0);
  const directory = new Directory(system);
  const slots = paths.map((it) => directory.slot(it).id);
  const held = new Map(slots.map((slot) => [slot, engine.state.values[slot]!]));
  const portable = binding.board === 'other';
  const generate = (wide: boolean): ReturnType<typeof generateSketch> =>
    generateSketch(system, binding, { name, period, telemetry, held, wide });
  const { files, board, frameTicks } = generate(portable);

  const rate = frameTicks === 1 ? 'every tick' : `one tick in ${frameTicks}`;
  const samePeriod = options.period === undefined ? '' : ` --period ${period}`;
  const notes = [
    binding.calibrated && `Calibrated by ${binding.calibrationFile}.`,
    portable && PORTABLE,
    !unverified &&
      !portable &&
      "The proof allows for the AVR's 32-bit rounding. It does not model the sketch's correction of that rounding in integrated variables, which is of the same size.",
    system.slots.some(({ rate }) => rate !== undefined) &&
      "The sketch does not count readings that move faster than an input's rate. charon run does.",
    telemetry &&
      `Telemetry has ${rate}, at ${TELEMETRY_BAUD} baud: charon telemetry ${path}${samePeriod} --out run.csv`,
  ].filter((note) => typeof note === 'string');
  const limits = bindingLimits(binding);
  const forAnySize: Product['forAnySize'] = async () => {
    const narrow =
      fitsSingle(system) &&
      (unverified ||
        (
          await proveForGate(system, {
            ...limits,
            period,
            budget: options.budget,
            precision: 'single',
          })
        ).passed);
    const proved = narrow
      ? 'It is proved for 64-bit numbers, which those boards have, and for 32-bit ones.'
      : 'It is for 64-bit numbers, which those boards have, and refuses to compile for an AVR.';
    return {
      files: narrow ? generate(false).files : files,
      notes: unverified && narrow ? notes : [...notes, proved],
    };
  };
  return {
    files,
    board,
    what: `a sketch for ${boardText(board)} at a period of ${period} s`,
    notes,
    gated: {
      system,
      limits,
      speeds: binding.speedLimits,
      precision: portable ? 'double' : 'single',
    },
    ...(portable && { forAnySize }),
  };
}

function fitsSingle(system: System): boolean {
  try {
    checkFitsSingle(system);
    return true;
  } catch {
    return false;
  }
}

function nameOf({ file }: Model): string {
  const { name } = parse(file);
  const own = name === 'index' ? basename(dirname(resolve(file))) : name;
  return own.replace(/[^\w-]+|^-/g, '_').slice(0, 50) || 'model';
}
