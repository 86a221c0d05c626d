import { rulesRefusal } from '../elaborate/rules.ts';
import type { Engine } from '../engine/engine.ts';
import type { Clock } from './clock.ts';

/**
 * Something that a run exchanges values with: a file, a board, a physics engine, a stream. A rule
 * may replace `engine.system` and `engine.state` in any tick.
 */
export interface Device {
  /** Before the tick for `instant`: sets inputs. */
  read?(instant: number): void;
  /** After each completed tick. */
  write?(): void;
}

export interface Plan {
  readonly clock: Clock;
  readonly devices: readonly Device[];
  /** The last instant to run; `Infinity` to run until stopped. */
  readonly lastTick: number;
  /** Ends the run between two ticks. */
  readonly signal?: AbortSignal | undefined;
}

/**
 * The one periodic loop, behind every kind of run. An engine that has not been started reads its
 * inputs for instant 0 first. Rejects with whatever a tick or a device throws.
 */
export async function runPeriodically(engine: Engine, plan: Plan): Promise<void> {
  const { clock, devices, lastTick, signal } = plan;
  const [rule] = engine.system.rules;
  if (rule !== undefined && !engine.rules) throw rulesRefusal(rule, 'This kind of run');
  const readers = devices.filter((device) => device.read !== undefined);
  const writers = devices.filter((device) => device.write !== undefined);
  let stopped = signal?.aborted === true;
  const stop = (): void => void (stopped = true);

  // Synchronous, so that a virtual run is one optimised loop between pauses.
  const ticksUntilPause = (): Promise<void> | undefined => {
    for (;;) {
      for (let i = 0; i < writers.length; i++) writers[i]!.write!();
      engine.upkeep();
      if (stopped || engine.tick >= lastTick) return undefined;
      const pause = clock.untilNextTick();
      if (pause !== undefined) return pause;
      tick();
    }
  };
  const tick = (): void => {
    for (let i = 0; i < readers.length; i++) readers[i]!.read!(engine.tick + 1);
    engine.step();
  };

  signal?.addEventListener('abort', stop);
  try {
    if (!engine.started) {
      for (const device of readers) device.read!(0);
      engine.start();
    }
    clock.start();
    for (let pause = ticksUntilPause(); pause !== undefined; pause = ticksUntilPause()) {
      await pause;
      if (stopped) return;
      tick();
    }
  } finally {
    signal?.removeEventListener('abort', stop);
  }
}
