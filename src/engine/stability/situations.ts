// The combinations of modes in which a loop is looked at, and the values around it in each.
import { impliedBy, mayCoexist } from '../../elaborate/activity.ts';
import { slotsRead } from '../../elaborate/describe.ts';
import { append, groupBy } from '../../elaborate/graph.ts';
import type { Equation, System } from '../../elaborate/system.ts';
import { references } from '../../expression/tree.ts';
import type { Surroundings } from './feedback.ts';
import { flat, tangentOf } from './tangent.ts';

const MOST_SITUATIONS = 200;
/** How many slots are followed back from a loop, for the modes that choose its gains. */
const MOST_SOURCES = 200;

type Writer = Pick<Equation, 'kind' | 'mode' | 'slot' | 'value'>;

export interface Situation {
  /** The loop's active equations, one for each slot. */
  readonly equations: readonly Equation[];
  readonly outside: Surroundings;
  /** The modes that give some equations their gains. */
  modesBehind(equations: readonly Equation[]): number[];
}

export class Situations {
  readonly #system: System;
  readonly #values: Float64Array;
  readonly #writers: Map<number, Writer[]>;

  /** `values` stand for whatever the modes of a situation do not decide. */
  constructor(system: System, values: Float64Array) {
    this.#system = system;
    this.#values = values;
    this.#writers = groupBy<Writer, number>(system.equations, ({ slot }) => slot);
    // A constant that is set on the way into a mode is as good as defined there.
    const driven = new Set(this.#writers.keys());
    for (const { to, assignments } of system.transitions) {
      for (const { slot, value } of to.side === 'entry' ? assignments : []) {
        if (driven.has(slot) || references(value).length > 0) continue;
        append(this.#writers, slot, { kind: 'define', mode: to.mode, slot, value });
      }
    }
  }

  /** For each mode that matters to some equations, a largest set of those that may be active with it. */
  of(equations: readonly Equation[]): Situation[] {
    const system = this.#system;
    const sources = this.#definitionsBehind(equations, () => true);
    const modes = [...new Set([...equations, ...sources].map(({ mode }) => mode))];
    const sets = modes.slice(0, MOST_SITUATIONS).map((seed) => {
      const chosen = [seed];
      for (const mode of modes) {
        const fits = (other: number): boolean =>
          other !== mode && mayCoexist(system, mode, other) && mayCoexist(system, other, mode);
        if (chosen.every(fits)) chosen.push(mode);
      }
      return chosen.sort((a, b) => a - b);
    });
    const distinct = new Map(sets.map((it) => [it.join(), it]));
    return Array.from(distinct.values(), (chosen) => this.#situation(equations, chosen));
  }

  #definitionsBehind(equations: readonly Writer[], counts: (mode: number) => boolean): Writer[] {
    const slots = new Set(equations.flatMap(({ value }) => slotsRead(value)));
    const found: Writer[] = [];
    for (const slot of slots) {
      for (const writer of this.#writers.get(slot) ?? []) {
        if (writer.kind !== 'define' || !counts(writer.mode)) continue;
        found.push(writer);
        if (slots.size < MOST_SOURCES) for (const it of slotsRead(writer.value)) slots.add(it);
      }
    }
    return found;
  }

  #situation(all: readonly Equation[], modes: readonly number[]): Situation {
    const system = this.#system;
    const implied = modes.map((mode) => impliedBy(system, mode));
    const isActive = (mode: number): boolean => implied.some((test) => test(mode));
    const known = new Map<string, number>();
    const outside: Surroundings = (to, period) => {
      if (to.kind === 'active') return Number(isActive(to.mode));
      const writer = this.#writers.get(to.slot)?.findLast(({ mode }) => isActive(mode));
      // A flag such as "first firing" is taken as it will be from then on.
      const isLatch = writer?.kind === 'next' && writer.value.kind === 'literal';
      if (writer?.kind !== 'define' && !isLatch) return this.#values[to.slot]!;
      const key = `${to.slot} ${period}`;
      if (!known.has(key)) {
        known.set(key, this.#values[to.slot]!);
        const dt = system.agents[system.modes[writer.mode]!.agent]!.stepTicks * period;
        known.set(
          key,
          tangentOf(writer.value, { dt, read: (it) => flat(outside(it, period)) }).value,
        );
      }
      return known.get(key)!;
    };
    const bySlot = groupBy(
      all.filter(({ mode }) => modes.includes(mode)),
      ({ slot }) => slot,
    );
    return {
      equations: Array.from(bySlot.values(), ([first]) => first!),
      outside,
      modesBehind: (equations) =>
        this.#definitionsBehind(equations, isActive).map(({ mode }) => mode),
    };
  }
}
