import type { Bound } from '../../binding/contract/bound.ts';
import type { Board, BoardDriver, Host } from '../../binding/contract/host.ts';
import {
  AWAKE,
  BIAS_SECONDS,
  DATA_BYTES,
  FIRST_RATE,
  REGISTERS,
  START_SECONDS,
  unitOf,
  type Setup,
} from './chip.ts';

export interface Axis extends Bound {
  /** Its place in the chip's data. */
  readonly word: number;
}

/** What the gyro reads when still. It is taken once: at a reconnection the robot may be moving. */
export class Bias {
  readonly #sums = [0, 0, 0];
  #samples = 0;
  readonly #wanted: number;

  constructor(wanted: number) {
    this.#wanted = wanted;
  }

  /** Says whether it is known now. */
  learn(counts: (word: number) => number): boolean {
    if (this.#samples === this.#wanted) return true;
    for (const axis of this.#sums.keys()) this.#sums[axis]! += counts(FIRST_RATE + axis);
    return ++this.#samples === this.#wanted;
  }

  of(word: number): number {
    return word < FIRST_RATE ? 0 : this.#sums[word - FIRST_RATE]! / this.#samples;
  }
}

export function biasSamples(axes: readonly Axis[], interval: number): number {
  return axes.some(({ word }) => word >= FIRST_RATE) ? Math.ceil(BIAS_SECONDS / interval) : 1;
}

export function imuDriver(
  setup: Setup,
  axes: readonly Axis[],
  bias: Bias,
  board: Board,
  { sensors }: Host,
): BoardDriver {
  const { io, time } = board;
  const { address, config } = setup;
  let readyAt = 0;
  const wake = (): void => {
    io.i2cWrite(address, [REGISTERS.power, AWAKE]);
    io.i2cWrite(address, [REGISTERS.config, ...config]);
    readyAt = time.now() + START_SECONDS;
  };
  const onData = (bytes: number[]): void => {
    if (!board.alive || bytes.length < DATA_BYTES || time.now() < readyAt) return;
    // One that has lost power wakes up asleep, with nothing but zeros.
    if (bytes.every((byte) => byte === 0)) return wake();
    const data = Buffer.from(bytes);
    const counts = (word: number): number => data.readInt16BE(2 * word);
    if (!bias.learn(counts)) return;
    for (const axis of axes) {
      sensors.of(axis).take((counts(axis.word) - bias.of(axis.word)) * unitOf(setup, axis.word));
    }
  };
  return {
    listen() {
      io.i2cConfig({ address });
      wake();
      io.i2cRead(address, REGISTERS.data, DATA_BYTES, onData);
    },
  };
}
