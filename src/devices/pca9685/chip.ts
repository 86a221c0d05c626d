// The facts of a PCA9685 that its drivers share.
import type { ChipClock } from '../../binding/parts.ts';
import { hex } from '../../binding/pins.ts';

export const CHIP_COUNTS = 4096;
const CHIP_HERTZ = 50;
/** The firmware silently drops an I2C write of more. */
const MOST_CHANNELS_A_WRITE = 7;
/** Seconds between two looks at each chip. */
export const CHIP_CHECK_INTERVAL = 0.25;

export class Chip implements ChipClock {
  readonly address: number;
  readonly key: string;
  readonly declared: number;
  oscillator: number;
  /** A calibration leaves it alone, so that a meter on a pin reads the same. */
  readonly prescale: number;
  /** Those that are used. */
  readonly channels: number[] = [];

  constructor(address: number, declared: number, clocks?: ReadonlyMap<string, number>) {
    this.address = address;
    this.key = hex(address);
    this.declared = declared;
    this.oscillator = clocks?.get(this.key) ?? declared;
    this.prescale = Math.round(declared / (CHIP_COUNTS * CHIP_HERTZ)) - 1;
  }

  /** Microseconds in one count: 4.88 at 25 MHz. */
  get count(): number {
    return ((this.prescale + 1) * 1e6) / this.oscillator;
  }

  frameRate(): number {
    return 1e6 / (CHIP_COUNTS * this.count);
  }
}

/** Splits channels into the runs that one I2C write each can hold. */
export function channelRuns(channels: Iterable<number>): number[][] {
  const runs: number[][] = [];
  for (const channel of [...channels].sort((a, b) => a - b)) {
    const run = runs.at(-1);
    if (run?.at(-1) === channel - 1 && run.length < MOST_CHANNELS_A_WRITE) run.push(channel);
    else runs.push([channel]);
  }
  return runs;
}
