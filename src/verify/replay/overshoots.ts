import { formulasOf, formulaText, whereabouts } from '../../elaborate/describe.ts';
import { valueOf } from '../../elaborate/formulas.ts';
import { takeSnapshot, type Snapshot } from '../../engine/snapshot.ts';
import { listSome } from '../../errors.ts';
import { secondsText } from '../../schedule/timing.ts';
import type { Budget } from '../budget.ts';
import type { Claim } from '../checks/claim.ts';
import * as I from '../arithmetic/interval.ts';
import { flowingSlots, slotsBehind } from '../coverage.ts';
import type { Proof } from '../proof.ts';
import type { Frame } from '../reach/frame.ts';
import type { Dimension } from '../reach/view.ts';
import type { Counterexample } from '../result.ts';
import { Bench, valuesOf, type Change, type Copy } from './bench.ts';
import { Hold, type Ramps } from './hold.ts';
import type { Random } from '../../random.ts';
import { staged } from './stage.ts';
import type { Stimulus } from './stimulus.ts';

export interface Refutation {
  readonly message: string;
  readonly counterexample?: Counterexample;
}

const MOST_BASES = 12;
const STAGINGS = 60;

/** Looks for a state of one mode from which its invariant is left within the lookahead. */
export class Overshoots {
  readonly claim: Claim;
  readonly #proof: Proof;
  readonly #stimulus: Stimulus;
  readonly #random: Random;
  readonly #bench: Bench;
  readonly #hold: Hold;
  /** States in this mode that runs have reached. */
  readonly #bases: Snapshot[] = [];

  constructor(claim: Claim, proof: Proof, bench: Bench, stimulus: Stimulus, random: Random) {
    this.claim = claim;
    this.#proof = proof;
    this.#stimulus = stimulus;
    this.#random = random;
    this.#bench = bench;
    this.#hold = new Hold(
      proof.subject.system,
      claim.mode,
      proof.settings.period,
      proof.epsilon(claim),
    );
  }

  /** Tries the last state of a dwell in the mode. */
  fromReached(copy: Copy): Refutation | undefined {
    this.#bench.load(copy);
    const state = takeSnapshot(this.#bench);
    const at =
      this.#bases.length < MOST_BASES
        ? this.#bases.length
        : Math.floor(this.#random.next() * MOST_BASES);
    this.#bases[at] = state;
    return this.#from(state, true);
  }

  /** Tries states that the proof had doubts about, whether or not a run gets there. */
  fromStaged(anywhere: Snapshot, budget: Budget): Refutation | undefined {
    const { subject, doubts } = this.#proof;
    const where = doubts.get(this.claim)?.where;
    // What a sampled agent has worked out for its next firing would not fit the staged values.
    if (where === undefined || this.#hold.isPaced) return undefined;
    const random = this.#random;
    const { view, location } = where.frame;
    const stored = view.dimensions.filter(
      ({ resource, wild, followed }) => !location.defines(resource) && (followed || !wild),
    );
    const behind = this.#behind(where.frame);
    const vague = this.#vague(where.frame, stored, behind);
    // The agents that the proof does not follow would be left as they start, which they may never be here.
    const isForeign = ({ resource, wild, drifts }: Dimension): boolean =>
      (wild || drifts) && (behind.has(resource) || subject.isBit(resource));
    if (this.#bases.length === 0 && (vague.length > 0 || view.dimensions.some(isForeign)))
      return undefined;
    const free = stored
      .filter((dimension) => !vague.includes(dimension))
      .sort(
        (a, b) => Number(this.#hold.read.has(b.resource)) - Number(this.#hold.read.has(a.resource)),
      );
    for (let round = 0; round < STAGINGS && !budget.isSpent; round++) {
      const base = this.#bases[round % this.#bases.length] ?? anywhere;
      const values = this.#stimulus.sample(where, free, ({ resource }, range) => {
        const usual = Number(base.values[subject.system.slots[resource]?.name ?? ''] ?? 0);
        if (!this.#hold.read.has(resource) && random.chance(round < 12 ? 1 : 0.4)) return usual;
        const ends = [range.lo, range.hi].filter(
          (end) => Math.abs(end) < 1e6 * (1 + Math.abs(usual)),
        );
        const end =
          ends.length > 0 && random.chance(0.9)
            ? random.pick(ends)
            : usual + random.pick([-1, 1]) * 10 ** (6 * random.next());
        const inset =
          random.pick([1e-6, 1e-9, 0]) * Math.min(range.hi - range.lo, Math.abs(end) || 1e-3);
        return end < I.middle(range) ? end + inset : end - inset;
      });
      const state = staged(subject, this.#bench, base, location, values);
      const found = state && this.#from(state, false);
      if (found) return found;
    }
    return undefined;
  }

  /** The slots that bear on the invariants or the guards. */
  #behind({ location }: Frame): Set<number> {
    const guards = [...location.departures.values()].flat().flatMap(formulasOf);
    const formulas = [...[...this.#hold.read].map(valueOf), ...guards];
    return slotsBehind(this.#proof.subject.system, formulas, 'any');
  }

  /**
   * The dimensions that matter, do not flow here, and have only a bound. That may hold values that
   * they never have, so they keep those of a state that a run has reached.
   */
  #vague(
    { location, values }: Frame,
    dimensions: readonly Dimension[],
    behind: ReadonlySet<number>,
  ): Dimension[] {
    const flowing = flowingSlots(this.#proof.subject.system);
    return dimensions.filter(({ resource, index, input, drifts }) => {
      const flows = flowing.has(resource) && (drifts || location.equations.has(resource));
      const { lo, hi } = values[index]!.range;
      return behind.has(resource) && !input && !flows && lo < hi;
    });
  }

  /** Each way in which the inputs that bear on the invariants can move at their full rates, or some of many. */
  #ramps(): Ramps[] {
    const { system } = this.#proof.subject;
    const behind = slotsBehind(system, [...this.#hold.read].map(valueOf), 'any');
    const rated = [...behind]
      .map((slot) => system.slots[slot]!)
      .filter(({ free, rate }) => free && rate);
    return Array.from({ length: 2 ** Math.min(rated.length, 3) }, (_, way) => {
      const rises = (i: number): boolean =>
        i < 3 ? ((way >> i) & 1) === 1 : this.#random.chance(0.5);
      return new Map(rated.map(({ id, rate }, i) => [id, rises(i) ? rate! : -rate!]));
    });
  }

  #from(state: Snapshot, reached: boolean): Refutation | undefined {
    const { subject, settings } = this.#proof;
    const { system } = subject;
    const steering = this.#stimulus.inputs.filter(
      (slot) => !this.#hold.read.has(slot) && system.slots[slot]!.rate === undefined,
    );
    const numbers = steering.filter((slot) => system.slots[slot]!.type !== 'boolean');
    const corner = (slots: number[], high: () => boolean): Change[] =>
      slots.map((slot) => ({
        tick: state.tick + 1,
        slot,
        value: this.#stimulus.extreme(slot, high()),
      }));
    const tosses = steering.length > 1 ? 3 : steering.length;
    const options = [
      [],
      ...(numbers.length > 0 ? [corner(numbers, () => true), corner(numbers, () => false)] : []),
      ...Array.from({ length: tosses }, () => corner(steering, () => this.#random.chance(0.5))),
    ];
    for (const [inputs, ramps] of options.flatMap((each) =>
      this.#ramps().map((way) => [each, way] as const),
    )) {
      const found = this.#hold.overshoot(state, inputs, ramps);
      if (found === undefined) continue;
      const { seconds, motion, othersSwitch, condition, trace } = found;
      const shown = [...this.#hold.read].map((slot) => system.slots[slot]!.name);
      const start = listSome(
        shown.map((name) => `${name} = ${valueText(state.values[name]!)}`),
        6,
      );
      const held = numbers
        .map((slot) => system.slots[slot]!.name)
        .map((name) => [name, state.values[name]!] as const);
      const steered = (inputs.length > 0 ? Object.entries(valuesOf(system, inputs)) : held).map(
        ([name, value]) => `${name} = ${valueText(value)}`,
      );
      for (const [slot, speed] of ramps)
        steered.push(
          `${system.slots[slot]!.name} ${speed < 0 ? 'falling' : 'rising'} by ${Math.abs(speed)} a second`,
        );
      if (othersSwitch) steered.push('other agents switching meanwhile');
      const invariant = formulaText(system, system.conditions[condition]!.holds);
      const message = [
        `a switch can be missed while ${whereabouts(system, this.claim.mode)}: no guard holds at ${start},`,
        `and ${steered.length > 0 ? `with ${listSome(steered, 6)} ` : ''}${invariant} is false ${I.numberText(seconds)} s later, by ${motion}.`,
        reached
          ? `A run from the start is in that state at ${secondsText(state.tick * settings.period)} s.`
          : 'No run from the start was found that reaches that state.',
      ].join('\n');
      const changes =
        inputs.length > 0 ? [{ tick: state.tick + 1, values: valuesOf(system, inputs) }] : [];
      const time = state.tick * settings.period + seconds;
      return {
        message,
        counterexample: { reached, initial: {}, inputs: changes, state, time, trace },
      };
    }
    return undefined;
  }
}

export function valueText(value: number | boolean | string): string {
  return typeof value === 'number' ? I.numberText(value, 7) : String(value);
}
