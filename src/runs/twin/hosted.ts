// The twin whose controller runs here, and reaches the emulated board over Firmata or a tether.
import type { Engine } from '../../engine/engine.ts';
import { RunError } from '../../engine/faults.ts';
import type { Rig } from '../../hardware/rig/rig.ts';
import type { Clock } from '../../runtime/clock.ts';
import type { Device } from '../../runtime/scheduler.ts';
import type { Run } from '../run.ts';
import { innermostModes, takenBy, transitionIds, type Instant } from './instant.ts';
import type { Twin } from './twin.ts';

export interface Hosting {
  readonly run: Run;
  readonly twin: Twin;
  readonly rig: Rig;
  /** Of the model without its world. The rig runs it. */
  readonly controller: Engine;
  readonly pace: Clock | undefined;
  /** Called once the board is connected. */
  onConnected(): Promise<void>;
}

export async function runHosted(hosting: Hosting, signal: AbortSignal): Promise<void> {
  const { run, twin, rig, controller, pace } = hosting;
  const ids = transitionIds(controller.system, run.engine.system);
  const now = (): Instant => ({
    values: controller.state.values,
    modes: innermostModes(controller),
    taken: takenBy(controller, ids),
  });
  const { surroundings } = twin;
  const bridge: Device = {
    read(instant) {
      twin.sample();
      if (surroundings.failure !== undefined) throw surroundings.failure;
      twin.takeInputs(instant);
      for (const slot of twin.settings) controller.setInput(slot, run.engine.state.values[slot]!);
    },
    write() {
      twin.completed(controller.tick, now());
      if (controller.tick >= run.lastTick) surroundings.freeze();
    },
  };
  surroundings.onFailure = rig.supervisor.fail;
  rig.supervisor.signal.addEventListener('abort', () => surroundings.freeze());
  const devices = async (): Promise<Device[]> => (await hosting.onConnected(), [bridge]);
  try {
    await rig.run({ lastTick: run.lastTick, devices, ...(pace && { pace }) }, signal);
  } catch (error) {
    // The page shows the state in which a fault was found.
    if (error instanceof RunError && run.engine.started) twin.show(run.engine.tick + 1, now());
    throw error;
  }
}
