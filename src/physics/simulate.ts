import { elaborate } from '../elaborate/elaborate.ts';
import { ENGINE, Machine, SLOT_OF } from '../engine/machine.ts';
import { UsageError } from '../errors.ts';
import type { Agent } from '../model/agent.ts';
import { VirtualClock } from '../runtime/clock.ts';
import { runPeriodically } from '../runtime/scheduler.ts';
import { lastTickBy } from '../schedule/timing.ts';
import { PhysicsBinding } from './binding.ts';
import type { PhysicsResult } from './gauge.ts';

/** The options of {@link simulate}. */
export interface SimulateOptions {
  /** Seconds from one tick to the next. */
  readonly period: number;
  /** Seconds of model time. */
  readonly duration: number;
  /** Inputs to hold at a value, by path. The physics leaves them alone. */
  readonly inputs?: Readonly<Record<string, number | boolean>>;
  /** Called after every tick, from instant 0, to look at variables or set inputs. */
  readonly onTick?: (machine: Machine) => void;
}

/**
 * Runs a model in closed loop with its body, as `charon sim --physics` does. Rejects with a
 * `RunError` if a tick fails.
 *
 * @example
 * const { maxTiltDegrees } = await simulate(new Dog(), physics, {
 *   period: 0.02,
 *   duration: 20,
 *   inputs: { 'rf.ground': false },
 * });
 */
export async function simulate<Robot extends Agent>(
  robot: Robot,
  physics: PhysicsBinding<Robot>,
  { period, duration, inputs = {}, onTick }: SimulateOptions,
): Promise<PhysicsResult> {
  if (!(physics instanceof PhysicsBinding)) {
    throw new UsageError('The second argument of simulate() must be made by mujoco().');
  }
  if (!(duration >= 0 && duration < Infinity)) {
    throw new UsageError(`The duration cannot be ${duration} seconds.`);
  }
  const elaboration = elaborate(robot);
  const machine = new Machine(elaboration, period);
  for (const [path, value] of Object.entries(inputs)) machine.set(path, value);
  const held = Object.keys(inputs).map((path) => machine[SLOT_OF](path).id);

  // Every model with a body imports this file, and most runs have no use for these.
  const [{ resolvePhysics }, { World }] = await Promise.all([
    import('./resolve.ts'),
    import('./world.ts'),
  ]);
  const world = await World.open(
    resolvePhysics(physics, robot, elaboration),
    machine[ENGINE],
    held,
  );
  try {
    await runPeriodically(machine[ENGINE], {
      clock: new VirtualClock(),
      devices: [world, { write: () => onTick?.(machine) }],
      lastTick: lastTickBy(duration, period),
    });
    return world.result();
  } finally {
    world.dispose();
  }
}
