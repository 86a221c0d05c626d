import type { Reading } from '../../binding/contract/sketch.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import type { TetherLayout } from '../../codegen/tether/layout.ts';
import { DEAD } from '../../codegen/tether/protocol.ts';
import type { Sensors } from '../rig/sensors.ts';

/** Hands the readings in each status to the sensors. */
export class TetherReadings {
  readonly #layout: TetherLayout;
  readonly #sensors: Sensors | undefined;
  readonly #counts = new Map<Reading, number>();
  readonly #offsets = new Map<Reading, number>();

  constructor(layout: TetherLayout, { byHand }: ResolvedBinding, sensors: Sensors) {
    this.#layout = layout;
    this.#sensors = byHand ? undefined : sensors;
  }

  take(bytes: Buffer): void {
    const [{ levels, numbers }, sensors] = [this.#layout, this.#sensors];
    if (sensors === undefined) return;
    levels.forEach(({ input }, i) => sensors.of(input).take((bytes[i >> 3]! >> (i & 7)) & 1));
    let at = Math.ceil(levels.length / 8);
    for (const reading of numbers) {
      const count = reading.isNew ? bytes[at++]! : undefined;
      const value = bytes.readFloatLE(at);
      at += 4;
      const sensor = sensors.of(reading.input);
      // A board that did not reset still has the last reading of an earlier run, however old.
      const last = this.#counts.get(reading) ?? (reading.counts ? 0 : count);
      if (count !== undefined) this.#counts.set(reading, count);
      if (count !== undefined && count & DEAD) sensor.take(0, Infinity);
      else if (Number.isFinite(value) && (count === undefined || count !== last)) {
        // A count goes on from where this run had it.
        if (reading.counts && !this.#offsets.has(reading))
          this.#offsets.set(reading, sensor.last - value);
        sensor.take(value + (this.#offsets.get(reading) ?? 0));
      }
    }
  }
}
