import type { Problems } from '../elaborate/diagnostics.ts';
import type { Elaboration } from '../elaborate/elaborate.ts';
import { Engine } from '../engine/engine.ts';
import { RunError } from '../engine/faults.ts';
import { pinNumber, type BoardProfile } from './boards.ts';
import type { Declaration, Line } from './channels.ts';
import type { Part } from './parts.ts';
import { Reservations } from './pins.ts';
import { checkShape } from './shapes.ts';
import { Variables } from './variables.ts';

interface Setting extends Pick<Line, 'period' | 'sampling' | 'clocks'> {
  readonly profile: BoardProfile | undefined;
}

/** Has each line of a binding resolved by its device, and collects the parts. */
export class Resolver {
  readonly parts: Part[] = [];
  /** The call and the options of each line that is wired to the board. */
  readonly wiring: [call: string, options: unknown][] = [];
  readonly variables: Variables;
  readonly #problems: Problems;
  readonly #elaboration: Elaboration;
  readonly #setting: Setting;
  readonly #reservations: Reservations;
  readonly #shared = new Map<string, Part>();
  #atStart: Float64Array | undefined;

  constructor(elaboration: Elaboration, setting: Setting, problems: Problems) {
    this.variables = new Variables(elaboration, problems);
    this.#problems = problems;
    this.#elaboration = elaboration;
    this.#setting = setting;
    this.#reservations = new Reservations(problems);
  }

  add({ device, target, options, site }: Declaration): void {
    const [{ variables }, problems] = [this, this.#problems];
    if (!checkShape(device, options, site, problems)) return variables.excuse(target, site);
    const { profile, ...setting } = this.#setting;
    const { slots } = this.#elaboration.system;
    const line: Line = {
      ...setting,
      site,
      problems,
      find: (it, wanted) => variables.find(it, wanted, device.call, site),
      claim: (it, wanted) => variables.claim(it, wanted, device.call, site),
      value: (bound, given, option) => variables.value(bound, given, option),
      isBoolean: ({ slot }) => slots[slot]!.type === 'boolean',
      initial: ({ slot }) => slots[slot]!.initial,
      start: ({ slot }) => this.#start(slot),
      pin: (pin) => (profile && pinNumber(profile, pin)) ?? pin,
      reserve: (what, user) => this.#reservations.take(what, what, user),
      share: (key, make) => this.#share(key, make),
    };
    const part = device.resolve(line, target, options);
    if (part === undefined) return;
    this.parts.push(part);
    if (part.outputs ?? part.pins ?? part.sketch) this.wiring.push([device.call, options]);
  }

  #share<Shared extends Part>(key: string, make: () => Shared): Shared {
    if (!this.#shared.has(key)) {
      const made = make();
      this.#shared.set(key, made);
      this.parts.push(made);
    }
    return this.#shared.get(key) as Shared;
  }

  #start(slot: number): number {
    const { system } = this.#elaboration;
    if (this.#atStart === undefined) {
      const engine = new Engine(system, this.#setting.period);
      try {
        engine.start();
      } catch (error) {
        // Real inputs may cure it; if not, the run reports it before anything moves.
        if (!(error instanceof RunError)) throw error;
      }
      this.#atStart = engine.state.values;
    }
    const value = this.#atStart[slot]!;
    return Number.isFinite(value) ? value : system.slots[slot]!.initial;
  }
}
