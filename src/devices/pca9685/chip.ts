// The facts of a PCA9685 that its drivers share.

export const CHIP_COUNTS = 4096;
const CHIP_HERTZ = 50;
/** The firmware silently drops an I2C write of more. */
const MOST_CHANNELS_A_WRITE = 7;
/** Seconds between two looks at each chip. */
export const CHIP_CHECK_INTERVAL = 0.25;

export interface Chip {
  readonly address: number;
  readonly oscillator: number;
  /** Those that are used. */
  readonly channels: number[];
}

export function chipPrescale(oscillator: number): number {
  return Math.round(oscillator / (CHIP_COUNTS * CHIP_HERTZ)) - 1;
}

/** Microseconds in one count: 4.88 at 25 MHz. */
export function chipCount(oscillator: number): number {
  return ((chipPrescale(oscillator) + 1) * 1e6) / oscillator;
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
