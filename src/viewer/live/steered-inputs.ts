import type { Slot } from '../../elaborate/system.ts';
import type { Engine } from '../../engine/engine.ts';
import type { Device } from '../../runtime/scheduler.ts';
import { AXES, CENTRED, type Axis, type Steering, type Stick } from '../shared/scene.ts';

/** How long a page's word counts. A page that is steering repeats it several times as often. */
const SILENCE_MS = 500;

/**
 * The inputs that keys and gamepads steer, in one run. The ticks themselves notice a silent page, so
 * coming to rest needs neither the page nor the server's thread.
 */
export class SteeredInputs {
  readonly paths: readonly string[];
  readonly #steering: Steering;
  readonly #now: () => number;
  /** An input stays taken at rest, or an earlier source would set the robot going again. */
  readonly #taken = new Set<string>();
  #stick = CENTRED;
  #heardAt = 0;
  #instant = -1;

  constructor(steering: Steering, now = (): number => performance.now()) {
    this.paths = Object.values(steering);
    this.#steering = steering;
    this.#now = now;
  }

  take(path: string): void {
    this.#taken.add(path);
  }

  /** Leaves an input to its other sources, until the page steers again. */
  giveUp(path: string): void {
    this.#taken.delete(path);
  }

  steer(stick: Stick): void {
    [this.#stick, this.#heardAt] = [stick, this.#now()];
    for (const path of this.paths) this.take(path);
  }

  /** Goes after the other sources of inputs. */
  device(engine: Engine): Device {
    let system: Engine['system'] | undefined;
    let axes: { axis: Axis; slot: Slot }[] = [];
    /** Before rounding, so that an integer with a slow rate still gets there. */
    const positions: Partial<Record<Axis, number>> = {};
    let last = 0;
    return {
      read: (instant) => {
        if (system !== engine.system) axes = this.#axesIn((system = engine.system).slots);
        this.#expire(instant);
        for (const { axis, slot } of axes) {
          const { id, name, rate, type } = slot;
          let value = engine.state.values[id]!;
          if (this.#taken.has(name)) {
            const [from, wanted] = [positions[axis] ?? value, valueAt(slot, this.#stick[axis])];
            // A proof may rest on the rate, and a key knows only all or nothing.
            const most =
              rate === undefined || instant === 0
                ? Infinity
                : rate * engine.period * (instant - last);
            value = Math.min(Math.max(wanted, from - most), from + most);
            engine.setInput(id, type === 'integer' ? Math.round(value) || 0 : value);
          }
          positions[axis] = value;
        }
        last = instant;
      },
    };
  }

  /** Once an instant, so that two engines that run side by side agree. */
  #expire(instant: number): void {
    if (instant === this.#instant || this.#stick === CENTRED) return;
    this.#instant = instant;
    if (this.#now() - this.#heardAt > SILENCE_MS) this.#stick = CENTRED;
  }

  /** A rule may have removed an input, or connected it. */
  #axesIn(slots: readonly Slot[]): { axis: Axis; slot: Slot }[] {
    return AXES.flatMap((axis) => {
      const slot = slots.find(({ name, range }) => range && name === this.#steering[axis]);
      return slot ? [{ axis, slot }] : [];
    });
  }
}

/** Each half of the stick's travel spans its own side of the initial value. */
function valueAt({ initial, range, type }: Slot, deflection: number): number {
  const [min, max] = type === 'integer' ? [Math.ceil(range![0]), Math.floor(range![1])] : range!;
  const share = Math.abs(deflection);
  const value = (1 - share) * initial + share * (deflection > 0 ? max : min);
  return Math.min(Math.max(value, min), max);
}
