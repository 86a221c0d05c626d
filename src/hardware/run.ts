import type { Binding } from '../binding/binding.ts';
import { resolveBinding } from '../binding/resolve.ts';
import { elaborate } from '../elaborate/elaborate.ts';
import { Engine } from '../engine/engine.ts';
import { UsageError } from '../errors.ts';
import { readCalibration } from '../formats/calibration.ts';
import type { Agent } from '../model/agent.ts';
import { sampleOf, type Sample } from '../runtime/events.ts';
import { lastTickBy } from '../schedule/timing.ts';
import { chooseMedium, type BoardAddress } from './choose-medium.ts';
import { checkRunnable } from './rig/open-board.ts';
import { Rig, type RunReport } from './rig/rig.ts';

/** The options of {@link runOnHardware}. */
export interface HardwareOptions extends BoardAddress {
  /** Seconds between ticks. */
  readonly period: number;
  /** Seconds of model time. Default: until `signal`. */
  readonly duration?: number;
  /** A file saved by `charon calibrate`. */
  readonly calibration?: string;
  /** Ends the run in good order. Abort it on SIGINT and SIGTERM. */
  readonly signal?: AbortSignal;
  /** Called after every tick. An RxJS `Subject` will do. */
  readonly samples?: { next(sample: Sample): void };
  /** Gets notices, such as that of a reconnection. Default: standard error. */
  readonly log?: (message: string) => void;
}

/**
 * Runs a model on hardware from your own program, as `charon run` does, but without proving it
 * first. It settles once the servos are parked and released. While it lasts, an uncaught exception
 * anywhere in the process ends the run and rejects it.
 *
 * @example
 * const { overruns } = await runOnHardware(new Dog(), binding, { period: 0.02, duration: 10 });
 */
export async function runOnHardware<Robot extends Agent>(
  robot: Robot,
  binding: Binding<Robot>,
  options: HardwareOptions,
): Promise<RunReport> {
  const { period, duration = Infinity, samples, log = console.error } = options;
  if (!(period > 0 && period < Infinity)) {
    throw new UsageError(`The period cannot be ${period} seconds.`);
  }
  if (!(duration >= 0)) throw new UsageError(`The duration cannot be ${duration} seconds.`);
  const elaboration = elaborate(robot);
  const calibration = options.calibration ? readCalibration(options.calibration) : undefined;
  const resolved = resolveBinding(binding, robot, elaboration, { period, calibration });
  checkRunnable(resolved, options.emulate);
  const engine = new Engine(elaboration, period);
  const rig = new Rig(resolved, engine, await chooseMedium(resolved, options, log), log);
  const devices = samples ? [{ write: (): void => samples.next(sampleOf(engine)) }] : [];
  await rig.run({ lastTick: lastTickBy(duration, period), devices: () => devices }, options.signal);
  return rig.report();
}
