import * as I from '../arithmetic/interval.ts';
import type { Interval } from '../arithmetic/interval.ts';
import type { Subject } from './subject.ts';
import { widened } from './thresholds.ts';

/** A transition that can replace a value in `before` by one in `after`. */
export interface Jump {
  readonly agent: number;
  readonly before: Interval;
  readonly after: Interval;
}

/** `ever`: at any moment. `settled`: at the end of a tick, or as the next takes its derivatives. */
export type Fact = 'ever' | 'settled' | 'rate';

/** What a view may rely on. */
export type Guarantees = Pick<Facts, 'range' | 'jumps' | 'covers'>;

/** A fact that has grown this often is widened, so that the search for it ends. */
const PATIENCE = 5;

/**
 * What each group of agents guarantees of the resources that it writes, and so what the others may
 * rely on. The facts only grow; they are true once no group adds to them.
 */
export class Facts {
  /** The resources whose facts grew since this was last emptied. */
  readonly changed = new Set<number>();
  readonly #subject: Subject;
  readonly #thresholds: (resource: number) => readonly number[];
  readonly #ranges = { ever: new Map(), settled: new Map(), rate: new Map() } as Record<
    Fact,
    Map<number, Interval>
  >;
  readonly #jumps = new Map<number, Map<number, Jump>>();
  readonly #growths = new Map<string, number>();

  constructor(subject: Subject, thresholds: (resource: number) => readonly number[]) {
    this.#subject = subject;
    this.#thresholds = thresholds;
  }

  range(fact: Fact, resource: number): Interval {
    const known = this.#ranges[fact].get(resource);
    if (fact === 'rate') return known ?? I.ZERO;
    if (fact === 'settled') return known ?? this.range('ever', resource);
    return known ?? this.#subject.startRange(resource);
  }

  /** Whether the writers of a resource have said anything of it. They do if a view relies on it. */
  covers(resource: number): boolean {
    return this.#ranges.ever.has(resource);
  }

  /** Whether more is known of its value at the end of a tick than at any moment. */
  isSettled(resource: number): boolean {
    return this.#ranges.settled.has(resource);
  }

  jumps(slot: number): Iterable<Jump> {
    return this.#jumps.get(slot)?.values() ?? [];
  }

  add(fact: Fact, resource: number, range: Interval): void {
    const old = this.#ranges[fact].get(resource) ?? I.EMPTY;
    const grown = this.#grown(`${fact} ${resource}`, resource, old, range);
    if (grown !== old) this.#ranges[fact].set(resource, grown);
  }

  addJump(slot: number, transition: number, { agent, before, after }: Jump): void {
    if (!this.#jumps.has(slot)) this.#jumps.set(slot, new Map());
    const old = this.#jumps.get(slot)!.get(transition);
    this.#jumps.get(slot)!.set(transition, {
      agent,
      before: this.#grown(`before ${slot} ${transition}`, slot, old?.before ?? I.EMPTY, before),
      after: this.#grown(`after ${slot} ${transition}`, slot, old?.after ?? I.EMPTY, after),
    });
  }

  #grown(key: string, resource: number, old: Interval, more: Interval): Interval {
    const finite = I.meet(more, I.around(this.#subject.precision.largest));
    if (I.within(finite, old)) return old;
    this.changed.add(resource);
    const growths = (this.#growths.get(key) ?? 0) + 1;
    this.#growths.set(key, growths);
    if (growths <= PATIENCE) return I.hull(old, finite);
    const thresholds = growths > 4 * PATIENCE ? [] : this.#thresholds(resource);
    return widened(old, finite, thresholds, this.#subject.precision.largest);
  }
}
