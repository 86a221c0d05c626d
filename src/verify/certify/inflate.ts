// The search's bounds are tight to the last bit of its own arithmetic, and the checker rounds in
// another order. So they are widened until the checker's step stays inside them. Nothing here is
// trusted: the result is checked from scratch.
import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import {
  addressKey,
  limitsOf,
  Malformed,
  type Argument,
  type Guarantee,
  type Problem,
  type Region,
} from '../checker/certificate.ts';
import { dutiesOf } from '../checker/check.ts';
import { Component, Index } from '../checker/component.ts';
import { Induction, type Escape } from '../checker/induction.ts';
import { Obligations, type Breach } from '../checker/obligations.ts';

/** For each region, on average. */
const MOST_VISITS = 40;
const MOST_GROWTHS = 14;

export function inflated(problem: Problem, argument: Argument): Argument {
  try {
    return new Inflation(problem, argument).result();
  } catch (error) {
    if (error instanceof Malformed) return argument;
    throw error;
  }
}

interface Part {
  readonly component: Component;
  readonly duties: Map<number, Guarantee>;
  readonly obligations: Obligations;
  readonly induction: Induction;
  /** The keys of the regions to visit again. */
  readonly waiting: Set<string>;
}

class Inflation {
  readonly #argument: Argument;
  readonly #guarantees: Map<number, Guarantee>;
  readonly #parts: readonly Part[];
  readonly #growths = new Map<string, number>();

  constructor(problem: Problem, argument: Argument) {
    const { invariants } = argument;
    const index = new Index(problem.system);
    const components = invariants.map((scope) => new Component(problem, index, scope));
    this.#argument = argument;
    this.#guarantees = new Map(argument.guarantees);
    this.#parts = dutiesOf(this.#guarantees, invariants, components).map((duties, i) => {
      const component = components[i]!;
      const invariant = { ...invariants[i]!, feedback: undefined };
      const obligations = new Obligations(component, duties, [], new Set());
      const induction = new Induction(
        component,
        invariant,
        this.#guarantees,
        obligations,
        limitsOf(argument),
      );
      return {
        component,
        duties,
        obligations,
        induction,
        waiting: new Set(induction.regions.keys()),
      };
    });
  }

  result(): Argument {
    const parts = this.#parts;
    let visits = MOST_VISITS * parts.reduce((count, { waiting }) => count + waiting.size, 4);
    do {
      for (const part of parts) {
        const { induction, obligations, waiting } = part;
        induction.checkStart();
        this.#cover(part);
        for (const key of waiting) {
          if (visits-- <= 0) break;
          waiting.delete(key);
          induction.checkRegion(induction.regions.get(key)!);
          this.#cover(part);
        }
        this.#weaken(obligations.breaches.splice(0));
      }
    } while (visits > 0 && parts.some(({ waiting }) => waiting.size > 0));
    const invariants = this.#argument.invariants.map((invariant, i) => ({
      ...invariant,
      regions: [...parts[i]!.induction.regions.values()],
    }));
    return { guarantees: this.#guarantees, invariants };
  }

  #cover({ induction, waiting, component }: Part): void {
    const merged = new Map<string, Escape>();
    for (const escape of induction.escapes.splice(0)) {
      const key = `${escape.from} ${addressKey(escape.address)}`;
      const values = escape.values.map((range, i) =>
        I.hull(range, merged.get(key)?.values[i] ?? range),
      );
      merged.set(key, { ...escape, values });
    }
    for (const { address, from, values } of merged.values()) {
      const key = addressKey(address);
      const fresh = {
        ...address,
        directions: [],
        entry: values,
        transient: 0,
        bounds: values,
        depth: 1,
      };
      const region: Region = induction.regions.get(key) ?? fresh;
      const name = `${this.#parts.findIndex((part) => part.component === component)} ${key} ${from}`;
      const grown = region[from].map((old, i) => this.#grown(`${name} ${i}`, old, values[i]!));
      induction.regions.set(key, { ...region, [from]: grown });
      waiting.add(key);
    }
  }

  #weaken(breaches: readonly Breach[]): void {
    const before = new Map<number, Guarantee>();
    for (const breach of breaches) {
      const { quantity } = breach;
      const old = this.#guarantees.get(quantity)!;
      if (!before.has(quantity)) before.set(quantity, old);
      const change =
        breach.of === 'jumps'
          ? { jumps: [...old.jumps, this.#grownJump(quantity, old, breach.jump)] }
          : { [breach.of]: I.hull(old[breach.of], breach.range) };
      this.#guarantees.set(quantity, { ...old, ...change });
    }
    for (const [quantity, old] of before) {
      const now = { ...this.#guarantees.get(quantity)! };
      for (const of of ['ever', 'settled', 'rate'] as const)
        now[of] = this.#grown(`${quantity} ${of}`, old[of], now[of]);
      this.#guarantees.set(quantity, now);
      for (const { component, duties, induction, waiting } of this.#parts) {
        if (duties.has(quantity)) duties.set(quantity, now);
        if (component.variableOf.has(quantity))
          for (const key of induction.regions.keys()) waiting.add(key);
      }
    }
  }

  #grownJump(
    quantity: number,
    { jumps }: Guarantee,
    jump: Guarantee['jumps'][number],
  ): typeof jump {
    const last =
      jumps.length > 4 * MOST_GROWTHS
        ? jumps.findLast(({ agent }) => agent === jump.agent)
        : undefined;
    if (last === undefined) return jump;
    const after = this.#grown(`${quantity} after`, last.after, jump.after);
    return { agent: jump.agent, before: I.ALL, after };
  }

  /** An end that has to move again and again moves ever further. */
  #grown(name: string, old: Interval, more: Interval): Interval {
    if (I.isEmpty(old) || I.within(more, old)) return I.hull(old, more);
    const count = this.#growths.get(name) ?? 0;
    this.#growths.set(name, count + 1);
    const outwards = (from: number, to: number): number => {
      if (to <= from || count < 2) return Math.max(from, to);
      return count > MOST_GROWTHS ? Infinity : to + (to - from) * 2 ** count;
    };
    return I.span(-outwards(-old.lo, -more.lo), outwards(old.hi, more.hi));
  }
}
