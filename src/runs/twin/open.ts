// Puts together what `charon run --emulate` does with a world, a tether or the sketch.
import { BOARDS, type BoardName } from '../../binding/boards.ts';
import { bindingLimits } from '../../binding/limits.ts';
import { generateSketch } from '../../codegen/arduino/sketch.ts';
import { generateTether } from '../../codegen/tether/sketch.ts';
import { elaborate } from '../../elaborate/elaborate.ts';
import { Engine } from '../../engine/engine.ts';
import { Directory } from '../../engine/inputs.ts';
import { listSome, UsageError } from '../../errors.ts';
import { emulatedBench } from '../../hardware/emulator/bench.ts';
import { emulatedName } from '../../hardware/emulator/uno.ts';
import { standardFirmata } from '../../hardware/firmata/firmware.ts';
import { checkRunnable, firmataRefusal } from '../../hardware/rig/open-board.ts';
import { Rig } from '../../hardware/rig/rig.ts';
import { checkTethered } from '../../hardware/tether/budget.ts';
import { RealClock, VirtualClock } from '../../runtime/clock.ts';
import { compilerFor } from '../flash.ts';
import {
  linkLimits,
  openOutlets,
  rigTiming,
  type HardwareRun,
  type HardwareRunOptions,
  type WiredRun,
} from '../hardware.ts';
import { loadBinding, type LoadedBinding } from '../load/binding.ts';
import { loadModel, unusedWorldNote, type Model } from '../load/model.ts';
import { DEFAULT_DURATION, Run } from '../run.ts';
import { checkStep } from '../step-warnings.ts';
import { departureNote } from './departure.ts';
import { firmwareOf } from './firmware.ts';
import { runHosted } from './hosted.ts';
import { OnBoard } from './on-board.ts';
import { Twin } from './twin.ts';

export interface TwinOptions extends HardwareRunOptions {
  readonly environment?: boolean;
  readonly physics?: true | string;
  readonly onBoard?: boolean;
  readonly tether?: boolean;
  readonly inputs?: string;
}

/** What both kinds of twin are made from. */
interface Setup {
  readonly run: Run;
  readonly twin: Twin;
  readonly binding: LoadedBinding;
  readonly board: BoardName;
  /** The model without its world. */
  readonly controller: Engine;
  readonly virtual: boolean;
  readonly options: TwinOptions;
}

const SKETCH = 'twin';

export async function openTwin(path: string, options: TwinOptions): Promise<HardwareRun> {
  const { calibration, onBoard, physics, log } = options;
  const model = await loadModel(path, options.period);
  const controller = elaborate(model.root);
  const virtual = (options.clock ?? (options.view ? 'real' : 'virtual')) === 'virtual';
  const run = await Run.assemble(model, {
    ...options,
    title: path,
    how: onBoard ? 'twin on the board' : 'twin',
    environment: options.environment ? environmentOf(model) : undefined,
    physics: undefined,
    duration: options.duration ?? (virtual ? DEFAULT_DURATION : undefined),
  });
  const binding = throughPins(
    await loadBinding(options.binding, model, controller, {
      calibration,
      held: run.given,
      emulated: true,
    }),
  );
  const board = emulatedBoard(binding);
  checkStep(run.engine.system, model.period, log, run.stimulate);
  const twin = await Twin.open({ run, controller, binding, boardName: board, physics });
  run.sources.push(...binding.sources);
  run.checkOutput(options.out);
  const unused = options.environment || physics ? undefined : unusedWorldNote(model);
  if (unused) log(unused);
  for (const sentence of twin.mounting.disagreements) log(`Wiring: ${sentence}.`);
  const setup = {
    run,
    twin,
    binding,
    board,
    controller: new Engine(controller.system, model.period),
    virtual,
    options,
  };
  return onBoard ? onTheBoard(setup) : onThisComputer(setup);
}

function onTheBoard(setup: Setup): HardwareRun {
  const { run, twin, binding, board, controller, virtual, options } = setup;
  const { system, period } = controller;
  checkNothingTimed(run, twin, options);
  const held = new Map(twin.settings.map((slot) => [slot, run.engine.state.values[slot]!]));
  const { files, members } = generateSketch(system, binding, {
    name: SKETCH,
    period,
    held,
    probed: true,
  });
  const compiler = compilerFor({ board });
  const wireUp = async (): Promise<WiredRun> => {
    const hex = await firmwareOf(files, compiler, run.log);
    const sketch = new OnBoard({ hex, board, system, members }, twin, run.engine);
    const outlets = await openOutlets(run, binding, options, twin.settings);
    const loop = async (signal: AbortSignal): Promise<void> => {
      await outlets.begin(`${emulatedName(board)}, as its sketch`);
      await sketch.run(run.lastTick, virtual ? undefined : new RealClock(period, signal), signal);
    };
    return {
      virtual,
      start: (interrupt) => outlets.execute(loop, interrupt, () => noteOn(run, twin)),
      where: () => emulatedName(board),
      timing: () => sketch.timing(),
      twin: () => ({ controller: 'board', ...twin.result() }),
    };
  };
  const gated = {
    system,
    limits: bindingLimits(binding),
    speeds: binding.speedLimits,
    precision: 'single',
  } as const;
  return { run, gated, wireUp };
}

function onThisComputer(setup: Setup): HardwareRun {
  const { run, twin, binding, board, controller, virtual, options } = setup;
  const { log } = run;
  const tethered = options.tether === true || firmataRefusal(binding) !== undefined;
  if (options.tether) checkTethered(binding);
  else checkRunnable(binding, false);
  if (tethered && !options.tether)
    log('Firmata cannot run this binding, so the emulated board gets its tether.');
  const compiler = tethered ? compilerFor({ board }) : undefined;
  const wireUp = async (): Promise<WiredRun> => {
    const hex = await (compiler
      ? firmwareOf(generateTether(binding, SKETCH).files, compiler, log)
      : standardFirmata(log, board));
    const bench = emulatedBench(hex, board);
    twin.connect(bench.uno);
    const rig = new Rig(binding, controller, bench, log);
    const outlets = await openOutlets(run, binding, options);
    const onConnected = (): Promise<void> =>
      outlets.begin(`${emulatedName(board)}, through ${tethered ? 'its tether' : 'Firmata'}`);
    const hosting = {
      run,
      twin,
      rig,
      controller,
      pace: virtual ? new VirtualClock() : undefined,
      onConnected,
    };
    return {
      virtual,
      start: (interrupt) =>
        outlets.execute(
          (signal) => runHosted(hosting, signal),
          interrupt,
          () => noteOn(run, twin),
        ),
      where: () => emulatedName(board),
      timing: () => rigTiming(rig, virtual),
      twin: () => ({ controller: tethered ? 'tether' : 'firmata', ...twin.result() }),
    };
  };
  const limits = linkLimits(binding, tethered);
  return {
    run,
    gated: { system: controller.system, limits, speeds: binding.speedLimits, precision: 'double' },
    wireUp,
  };
}

function environmentOf(model: Model): ReturnType<Model['environment']> {
  const world = model.environment();
  if (world !== undefined) return world;
  const fix =
    model.exports['physics'] === undefined ? 'Write' : 'Use --physics, for its body. Or write';
  throw new UsageError(
    `${model.file}: it exports no environment, so there is no world to run in.\n${fix}: export const environment = (robot: Robot) => new World(robot);`,
  );
}

/** A sensor that the user sets is not overruled, if it has a model: that is shown the value. */
function throughPins(binding: LoadedBinding): LoadedBinding {
  const modelled = binding.parts.flatMap((part) => (part.emulate && part.sensors) || []);
  const sensors = binding.sensors.map((it) =>
    modelled.some(({ slot }) => slot === it.slot) ? { ...it, held: false } : it,
  );
  return { ...binding, sensors };
}

function emulatedBoard({ board, site }: LoadedBinding): BoardName {
  if (board !== undefined && Object.hasOwn(BOARDS, board)) return board as BoardName;
  throw new UsageError(
    board === undefined
      ? `${site}: this binding wires nothing to a board, so a twin has no pins to go through.\nUse charon sim.`
      : `${site}: a twin emulates an Uno, a Nano or a Mega, and this binding is for another board.\nTo try it on an Uno, write { board: 'uno' }.`,
  );
}

function checkNothingTimed(
  { given, engine }: Run,
  twin: Twin,
  { set = [], inputs }: TwinOptions,
): void {
  const directory = new Directory(engine.system);
  const [held, timed] = [given.slice(0, set.length), given.slice(set.length)];
  const constants = timed.filter(
    (path) => !held.includes(path) && twin.settings.includes(directory.slot(path).id),
  );
  if (constants.length === 0) return;
  throw new UsageError(
    `${inputs}: no sensor feeds ${listSome(constants)}, so a sketch has it as a constant.\nGive it with --set, or leave out --on-board.`,
  );
}

function noteOn({ physics }: Run, twin: Twin): string {
  return [physics?.text(), departureNote(twin.result().departure)].filter(Boolean).join('. ');
}
