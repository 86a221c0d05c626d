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

/** Compares each reading of the inputs that have a `rate` with the one a tick before. */
export class RateWatch {
  readonly found = new Map<string, FastInput>();
  readonly #period: number;
  #system: System | undefined;
  #watched: { readonly slot: Slot; last: number }[] = [];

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
      watched.last = values[id]!;
      const allowed =
        rate! * this.#period * (1 + ROUNDING) + 4 * Number.EPSILON * Math.abs(watched.last);
      if (!(change > allowed)) continue;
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

  /** A rule renumbers the slots, so earlier readings go by name. */
  #adopt(system: System): void {
    const before = new Map(this.#watched.map(({ slot, last }) => [slot.name, last]));
    this.#watched = system.slots
      .filter(({ rate }) => rate !== undefined)
      .map((slot) => ({ slot, last: before.get(slot.name) ?? NaN }));
    this.#system = system;
  }
}
