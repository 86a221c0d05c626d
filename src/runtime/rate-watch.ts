import type { Slot, System } from '../elaborate/system.ts';

/** The readings of one input that moved faster than its `rate`. */
export interface FastInput {
  readonly name: string;
  readonly rate: number;
  count: number;
  /** When the first was read, in seconds. */
  readonly time: number;
  /** The greatest change in a second. */
  fastest: number;
}

/** Forgives the rounding of a ramp at exactly the rate, and nothing that a sensor could do. */
const ROUNDING = 1e-9;

interface Watched {
  readonly slot: Slot;
  last: number;
  /** For an integer: the most by which it has outrun its rate since any earlier reading, each way. */
  up: number;
  down: number;
}

/**
 * Compares each reading of the inputs that have a `rate` with the one a tick before. An integer may
 * change by the rate times the time, rounded up, since any earlier reading.
 */
export class RateWatch {
  readonly found = new Map<string, FastInput>();
  readonly #period: number;
  #system: System | undefined;
  #watched: Watched[] = [];

  constructor(period: number) {
    this.#period = period;
  }

  /** Call it at every instant. `onFast` hears of each reading that it counts. */
  read(
    system: System,
    values: Float64Array,
    tick: number,
    onFast?: (input: FastInput) => void,
  ): void {
    if (system !== this.#system) this.#adopt(system);
    for (let i = 0; i < this.#watched.length; i++) {
      const watched = this.#watched[i]!;
      const { id, name, rate } = watched.slot;
      const change = Math.abs(values[id]! - watched.last);
      if (!this.#outruns(watched, values[id]!)) continue;
      const input = this.found.get(name) ?? {
        name,
        rate: rate!,
        count: 0,
        time: tick * this.#period,
        fastest: 0,
      };
      input.count++;
      input.fastest = Math.max(input.fastest, change / this.#period);
      this.found.set(name, input);
      onFast?.(input);
    }
  }

  /** Takes a reading, and says whether it came too fast. */
  #outruns(watched: Watched, value: number): boolean {
    const change = value - watched.last;
    const allowed = watched.slot.rate! * this.#period * (1 + ROUNDING);
    watched.last = value;
    if (watched.slot.type !== 'integer')
      return Math.abs(change) > allowed + 4 * Number.EPSILON * Math.abs(value);
    // The first change is NaN.
    watched.up = Math.max(0, watched.up + change - allowed) || 0;
    watched.down = Math.max(0, watched.down - change - allowed) || 0;
    if (Math.max(watched.up, watched.down) < 1 - Math.min(allowed / 2, 1e-6)) return false;
    watched.up = watched.down = 0;
    return true;
  }

  /** A rule may give an input another slot, so earlier readings go by name. */
  #adopt(system: System): void {
    const before = new Map(this.#watched.map((watched) => [watched.slot.name, watched]));
    this.#watched = system.slots
      .filter(({ rate }) => rate !== undefined)
      .map((slot) => ({ last: NaN, up: 0, down: 0, ...before.get(slot.name), slot }));
    this.#system = system;
  }
}
