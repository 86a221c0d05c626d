// The wires between an emulated board and a world: drives are measured on its pins, and the world's
// values go to the models of its sensors.
import type { EmulatedBoard, EmulatedDevice } from '../../binding/contract/emulator.ts';
import type { Output } from '../../binding/parts.ts';
import { groupBy } from '../../elaborate/graph.ts';
import type { Engine } from '../../engine/engine.ts';
import type { Mounting } from './mounting.ts';

interface Sense {
  readonly slot: number;
  readonly device: EmulatedDevice;
  /** Slots of booleans: while any is false, the sensor is broken. */
  readonly health: readonly number[];
}

export class Harness {
  /** The slots that are measured, and those that are sensed. */
  readonly driven: ReadonlySet<number>;
  readonly sensed: ReadonlySet<number>;
  readonly #world: Engine;
  readonly #drives: { readonly slot: number; readonly meters: (() => number)[] }[];
  readonly #senses: Sense[] = [];
  /** By slot: the controller's values at instant 0. */
  #start: ArrayLike<number> = [];

  /** `health` pairs each health input that the world or the user sets with the sensor that it breaks. */
  constructor(
    board: EmulatedBoard,
    { parts, outputs }: Mounting,
    world: Engine,
    health: readonly { readonly slot: number; readonly sensor: number | undefined }[],
  ) {
    this.#world = world;
    const meters = outputs.map((it) => ({ slot: it.slot, read: this.#valueMeter(board, it) }));
    for (const part of parts) {
      const { sensors = [], follows } = part;
      const device = part.emulate?.(board);
      if (!device) continue;
      if (follows)
        meters.push({
          slot: follows.slot,
          read: () => this.#start[follows.slot]! + device.travel!(),
        });
      for (const { slot } of sensors) {
        const flags = health.filter(({ sensor }) => sensor === slot).map((it) => it.slot);
        this.#senses.push({ slot, device, health: flags });
      }
    }
    this.sensed = new Set(this.#senses.map(({ slot }) => slot));
    // An output that repeats an input, such as a lamp on a switch, must not overwrite the truth.
    const measurable = meters.filter(
      ({ slot }) => world.system.slots[slot]!.free && !this.sensed.has(slot),
    );
    this.#drives = Array.from(
      groupBy(measurable, ({ slot }) => slot),
      ([slot, all]) => ({
        slot,
        meters: all.map(({ read }) => read),
      }),
    );
    this.driven = new Set(this.#drives.map(({ slot }) => slot));
  }

  start(values: ArrayLike<number>): void {
    this.#start = values;
  }

  /** Gives the world what the parts are getting. Several parts on one variable count as their mean. */
  measure(): void {
    const { slots } = this.#world.system;
    for (const { slot, meters } of this.#drives) {
      let sum = 0;
      for (const read of meters) sum += read();
      const mean = sum / meters.length;
      this.#world.setInput(slot, slots[slot]!.type === 'number' ? mean : Math.round(mean) + 0);
    }
  }

  /** `seconds` until the next call, or 0 while the robot is held still. */
  show(seconds: number): void {
    const { values } = this.#world.state;
    for (const { slot, device, health } of this.#senses) {
      const works = health.every((flag) => values[flag] !== 0);
      device.sense!(slot, works ? values[slot] : undefined, seconds);
    }
  }

  /** Without pulses, a servo stays where it is, and anything that turns stops. */
  #valueMeter(board: EmulatedBoard, output: Output): () => number {
    const { slot, role, park, gain, offset, outlet } = output;
    const meter = outlet.meter(board, output);
    return () => {
      const level = meter() ?? (role === 'pose' ? undefined : park);
      return level === undefined ? this.#world.state.values[slot]! : (level - offset) / gain + 0;
    };
  }
}
