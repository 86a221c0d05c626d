import { fitToSlot } from '../../binding/levels.ts';
import type { Bound } from '../../binding/contract/bound.ts';
import type { SensorSpec } from '../../binding/parts.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import type { Engine } from '../../engine/engine.ts';
import { HardwareError } from '../link/medium.ts';

/** The latest reading of one input. */
export class Sensor {
  readonly bound: SensorSpec;
  readonly onBoard: boolean;
  reading: number | undefined;
  /** The same, but it outlasts a connection. */
  last = 0;
  /** Seconds for which there has been no new reading. */
  age = 0;
  staleAfter: number;
  isNew = false;

  constructor(bound: SensorSpec) {
    this.bound = bound;
    this.onBoard = bound.onBoard;
    this.staleAfter = bound.staleAfter;
  }

  /** The caller has checked that it is finite. */
  take(reading: number, age = 0): void {
    this.reading = this.last = reading;
    this.age = age;
    this.isNew = true;
  }
}

/**
 * A stall of the host ages readings by no more than this, as newer ones may be waiting unread. One
 * from the host that has a fallback ages in full: a tick of that is safer than an old order.
 */
const LONGEST_STALL = 0.05;

/** Turns readings into inputs, and deals with those that are stale. */
export class Sensors {
  readonly #bySlot: Map<number, Sensor>;
  readonly #health: ResolvedBinding['health'];
  readonly #watched: Set<number | undefined>;

  constructor(binding: ResolvedBinding) {
    this.#bySlot = new Map(binding.sensors.map((spec) => [spec.slot, new Sensor(spec)]));
    this.#health = binding.health;
    this.#watched = new Set(binding.health.map(({ sensor }) => sensor));
  }

  of({ slot }: Bound): Sensor {
    return this.#bySlot.get(slot)!;
  }

  /**
   * The board's sensors that have not been heard from after so many seconds, and that are still
   * warming up or that the model cannot do without.
   */
  awaited(waited: number): Sensor[] {
    return [...this.#bySlot.values()].filter(({ onBoard, reading, bound }) => {
      const { slot, held, fallback, warmUp, staleAfter } = bound;
      if (!onBoard || held || reading !== undefined) return false;
      return (
        (fallback === undefined && !this.#watched.has(slot)) ||
        (!!warmUp && waited < warmUp + staleAfter)
      );
    });
  }

  /** Readings from a lost connection say nothing of the next. */
  forgetBoard(): void {
    for (const sensor of this.#bySlot.values()) if (sensor.onBoard) sensor.reading = undefined;
  }

  /** Sets the engine's inputs, `elapsed` seconds after the last time. */
  latch(engine: Engine, elapsed: number, online: boolean): void {
    const aged = Math.min(elapsed, engine.period + LONGEST_STALL);
    for (const sensor of this.#bySlot.values()) {
      const { slot, name, site, fallback, held } = sensor.bound;
      if (held) continue;
      if (!sensor.isNew) sensor.age += fallback === undefined || sensor.onBoard ? aged : elapsed;
      sensor.isNew = false;
      if (isFresh(sensor, online)) {
        engine.setInput(slot, fitToSlot(engine.system.slots[slot]!, sensor.reading!));
      } else if (fallback !== undefined) {
        engine.setInput(slot, fallback);
      } else if (sensor.age > sensor.staleAfter && (online || !sensor.onBoard)) {
        if (this.#watched.has(slot)) continue;
        const cause =
          sensor.age === Infinity
            ? `the sensor of ${name} has failed`
            : `no reading of ${name} for ${Number(sensor.staleAfter.toFixed(3))} s`;
        throw new HardwareError(
          `${site}: ${cause}.\nCheck the sensor, or bind sensorHealth() so that the model decides what to do.`,
        );
      }
    }
    for (const { slot, sensor } of this.#health) {
      const healthy = sensor === undefined ? online : isFresh(this.#bySlot.get(sensor)!, online);
      engine.setInput(slot, Number(healthy));
    }
  }
}

function isFresh({ reading, age, staleAfter, onBoard, bound }: Sensor, online: boolean): boolean {
  if (bound.held) return true;
  return reading !== undefined && age <= staleAfter && (online || !onBoard);
}
