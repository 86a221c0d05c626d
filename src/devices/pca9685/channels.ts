// How other devices put their outputs on a PCA9685.
import type { Line } from '../../binding/channels.ts';
import type { Bound, Pin } from '../../binding/contract/bound.ts';
import type { EmulatedBoard } from '../../binding/contract/emulator.ts';
import type { Board, BoardDriver } from '../../binding/contract/host.ts';
import type { Wiring } from '../../binding/contract/sketch.ts';
import { OSCILLATORS } from '../../binding/joints.ts';
import type { LinkLoad, Outlet, Part } from '../../binding/parts.ts';
import { hex } from '../../binding/pins.ts';
import { is, isPin, rule, whole, within } from '../../binding/shapes.ts';
import { i2cBus, reserveAddress } from '../i2c-bus.ts';
import { channelRuns, CHIP_CHECK_INTERVAL, CHIP_COUNTS, Chip } from './chip.ts';
import { Pca9685 } from './host.ts';
import { channelMeter, Pca9685Model } from './model.ts';
import { chipWiring } from './sketch.ts';

/** One of a PCA9685's outputs, from {@link pca9685}. */
export interface ChipChannel {
  readonly address: number;
  readonly oscillator: number;
  readonly channel: number;
}

/** A read, and the byte that guards each batch of reads or pings. */
const CHECK_BYTES = 13;

export const pinOrChannel = rule(
  `${is.pin.expected}, or channel 0 to 15 of a pca9685() with an address from 0x40 to 0x7f and an oscillator near 25e6`,
  (it) => {
    const { address, oscillator, channel, ...rest } = Object(it) as ChipChannel;
    const known = Object.keys(rest).length === 0;
    const onChip =
      whole(address, 0x40, 0x7f) && within(oscillator, ...OSCILLATORS) && whole(channel, 0, 15);
    return isPin(it) || (onChip && known);
  },
);

export function isChip(pin: Pin | ChipChannel): pin is ChipChannel {
  return typeof pin === 'object';
}

/** A channel, for a level in microseconds or as a share of the frame. */
export function chipOutlet(
  line: Line,
  user: Bound,
  { address, oscillator, channel }: ChipChannel,
  unit: 'microseconds' | 'share',
): Outlet {
  i2cBus(line).bytes += 5;
  const all = line.share('pca9685', () => new Chips());
  if (!all.chips.has(address)) reserveAddress(line, address, 'a PCA9685');
  const chip = all.chips.get(address) ?? new Chip(address, oscillator, line.clocks);
  all.chips.set(address, chip);
  chip.channels.push(channel);
  line.reserve(`channel ${channel} of the PCA9685 at ${hex(address)}`, user);
  if (chip.declared !== oscillator) {
    const message = `the PCA9685 at ${hex(address)} is given two oscillator frequencies`;
    line.problems.report(line.site, message, 'Call pca9685() once for each chip.');
  }
  const step = (): number => (unit === 'share' ? 1 / CHIP_COUNTS : chip.count);
  return {
    terminal(board) {
      const driver = all.driversOn(board).get(address)!;
      const write = (counts: number): void => driver.set(channel, counts);
      return {
        get step() {
          return step();
        },
        write,
        release: () => write(0),
      };
    },
    meter: (board) => channelMeter(board, address, channel, unit),
    clock: chip,
    get step() {
      return step();
    },
    send: () => `chips.set(${hex(address)}, ${channel}, steps)`,
    // Last and by channel, so that neighbours share a transfer.
    rank: address * 16 + channel,
  };
}

/** All the PCA9685s of a binding. */
class Chips implements Part {
  readonly chips = new Map<number, Chip>();
  readonly #drivers = new WeakMap<Board, Map<number, Pca9685>>();

  get load(): LinkLoad {
    const runs = [...this.chips.values()].flatMap(({ channels }) => channelRuns(channels));
    return {
      tick: runs.reduce((sum, run) => sum + 7 + 8 * run.length, 0),
      second: (this.chips.size * CHECK_BYTES) / CHIP_CHECK_INTERVAL,
      guarded: true,
    };
  }

  driversOn(board: Board): Map<number, Pca9685> {
    const drivers =
      this.#drivers.get(board) ??
      new Map(Array.from(this.chips, ([address, chip]) => [address, new Pca9685(board, chip)]));
    this.#drivers.set(board, drivers);
    return drivers;
  }

  onBoard(board: Board): BoardDriver {
    const drivers = [...this.driversOn(board).values()];
    return {
      async prepare() {
        for (const driver of drivers) await driver.start();
      },
      flush: () => drivers.forEach((driver) => driver.flush()),
      outlivesBoard: {
        name: 'the PCA9685',
        switchOff: () => drivers.forEach((driver) => driver.switchOff()),
      },
    };
  }

  sketch(): Wiring {
    return chipWiring([...this.chips.values()]);
  }

  emulate({ i2c }: EmulatedBoard): void {
    for (const [address, { oscillator }] of this.chips)
      i2c.set(address, new Pca9685Model(oscillator));
  }
}
