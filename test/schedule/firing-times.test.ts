import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { firesAt, nestRate } from '../../src/elaborate/rate.ts';
import {
  Automaton,
  factor,
  factorRate,
  FiringTimes,
  ggcd,
} from '../../src/schedule/firing-times/index.ts';

const pair = (period, phase = 0) => ({ period, phase });
const upTo = (count) => Array.from({ length: count }, (_, i) => i);
const ticksOf = (times, count) => upTo(count).filter((tick) => times.has(tick));
const check = (...args) => fc.assert(fc.property(...args), { seed: 2008, numRuns: 300 });

const pairs = fc.record({ period: fc.integer({ min: 1, max: 8 }), phase: fc.nat(12) });
const bits = (minLength) => fc.array(fc.boolean(), { minLength, maxLength: 7 });
const lassos = fc.tuple(bits(0), bits(1)).map(([lead, cycle]) => ({
  lead: lead.length,
  period: cycle.length,
  has: (tick) => lead[tick] ?? cycle[(tick - lead.length) % cycle.length],
}));
const automatonOf = ({ lead, period, has }) => Automaton.from(lead, period, has);
const automata = lassos.map(automatonOf);
const { ALWAYS, NEVER } = Automaton;

describe('period-phase pairs', () => {
  it('have a GGCD that keeps a common phase, and otherwise starts at 0', () => {
    expect(ggcd([pair(4, 3), pair(6, 3)])).toEqual(pair(2, 3));
    expect(ggcd([pair(12, 3), pair(18, 9)])).toEqual(pair(3));
    expect(ggcd([pair(3, 2), pair(2, 1)])).toEqual(pair(1));
  });

  it('factor to phase 0 where the phases are equal', () => {
    expect(factorRate(pair(4, 3), pair(2, 3))).toEqual(pair(2));
  });

  it('factor by their GGCD as their automata divide, and nest back again', () => {
    check(fc.array(pairs, { minLength: 1, maxLength: 3 }), pairs, (inner, outer) => {
      const rates = inner.map((rate) => nestRate(outer, rate));
      const common = ggcd(rates);
      for (const rate of rates) {
        const factored = factorRate(rate, common);
        expect(Automaton.of([rate]).dividedBy(Automaton.of([common])).rate).toEqual(factored);
        expect(nestRate(common, factored)).toEqual(rate);
      }
    });
  });
});

describe("the paper's Figure 10", () => {
  const [a, b] = [Automaton.of([pair(3, 2)]), Automaton.of([pair(2, 1)])];
  const both = a.union(b);

  it('(3,2) ∪ (2,1) has period 6, skips 0, 4 and 6, and is no pair', () => {
    expect(both.period).toBe(6);
    expect(upTo(10).filter((tick) => !both.has(tick))).toEqual([0, 4, 6]);
    expect(both.rate).toBeUndefined();
  });

  it('(2,1) factored by it is a modulo-4 counter that accepts 0, 2 and 3', () => {
    const { lead, period, accepting } = b.dividedBy(both);
    expect([lead, period, accepting]).toEqual([0, 4, [0, 2, 3]]);
  });

  it('their product is (2,1) again', () => {
    expect(both.times(b.dividedBy(both)).rate).toEqual(pair(2, 1));
  });
});

describe('Theorem 5.1', () => {
  it('(1) union, intersection, product and quotient are automata of the sets they define', () => {
    check(lassos, lassos, (a, b) => {
      const [x, y, count] = [automatonOf(a), automatonOf(b), 200];
      const outer = ticksOf(a, count);
      const either = { has: (tick) => a.has(tick) || b.has(tick) };
      expect(ticksOf(x.union(y), count)).toEqual(ticksOf(either, count));
      expect(ticksOf(x.intersection(y), count)).toEqual(outer.filter(b.has));
      expect(ticksOf(x.times(y), count)).toEqual(outer.filter((_, firing) => b.has(firing)));
      const firings = ticksOf(a, 1000);
      const shared = { has: (firing) => firing < firings.length && b.has(firings[firing]) };
      expect(ticksOf(y.dividedBy(x), 120)).toEqual(ticksOf(shared, 120));
    });
  });

  it('(2) never is the zero of the product, and always its unit', () => {
    check(automata, (a) => NEVER.times(a).equals(NEVER) && a.times(NEVER).equals(NEVER));
    check(automata, (a) => ALWAYS.times(a).equals(a) && a.times(ALWAYS).equals(a));
  });

  it('(3) never divided by anything is never, and dividing by always changes nothing', () => {
    check(automata, (a) => NEVER.dividedBy(a).equals(NEVER) && a.dividedBy(ALWAYS).equals(a));
  });

  it('(4) the product undoes the quotient by a superset', () => {
    check(automata, automata, (b, extra) => {
      const a = b.union(extra);
      return a.times(b.dividedBy(a)).equals(b);
    });
  });
});

describe('firing-time automata', () => {
  it('are equal exactly when they hold the same ticks', () => {
    check(lassos, lassos, (a, b) => {
      const same = `${ticksOf(a, 100)}` === `${ticksOf(b, 100)}`;
      const unrolled = Automaton.from(a.lead + b.lead, a.period * b.period, a.has);
      return automatonOf(a).equals(automatonOf(b)) === same && unrolled.equals(automatonOf(a));
    });
  });

  it('give up at once where they would be too large', () => {
    const [a, b] = [Automaton.of([pair(4001)]), Automaton.of([pair(4003, 1)])];
    const results = [a.union(b), a.intersection(b), a.times(b), a.dividedBy(b)];
    expect(results).toEqual([undefined, undefined, undefined, undefined]);
    expect(Automaton.of([pair(1, 2 ** 31)])).toBeUndefined();
  });
});

describe('firing times', () => {
  const unions = fc.array(pairs, { maxLength: 4 });

  it('hold exactly the ticks of their pairs, in every form', () => {
    check(unions, pairs, (rates, outer) => {
      const times = new FiringTimes(rates);
      const expected = upTo(300).filter((tick) => rates.some((rate) => firesAt(rate, tick)));
      const stored = FiringTimes.fromJSON(JSON.parse(JSON.stringify(times)), 'arm.json');
      for (const form of [times, times.toAutomaton(), stored]) {
        expect(ticksOf(form, 300)).toEqual(expected);
      }
      expect(times.firstFrom(17)).toBe(expected.find((tick) => tick >= 17) ?? Infinity);
      const nested = expected.map((firing) => outer.phase + outer.period * firing);
      expect(ticksOf(times.within(outer), 300)).toEqual(nested.filter((tick) => tick < 300));
    });
  });

  it('factor a child by its parent, with a counter or without', () => {
    const wide = fc.record({ period: fc.integer({ min: 1, max: 90 }), phase: fc.nat(40) });
    const mixed = fc.array(fc.oneof(pairs, wide), { maxLength: 3 });
    const counters = new Set();
    check(mixed, mixed, (own, others) => {
      const [child, parent] = [new FiringTimes(own), new FiringTimes([...own, ...others])];
      const factored = factor(child, parent);
      const firings = ticksOf(parent, 600);
      const expected = firings.filter((tick) => child.has(tick));
      for (const form of [factored, factored.counter ?? factored]) {
        expect(firings.filter((_, firing) => form.has(firing))).toEqual(expected);
      }
      counters.add(factored.counter !== undefined);
    });
    expect(counters.size).toBe(2);
  });

  it('stay small and exact with large coprime periods', () => {
    const primes = [999_983, 1_000_003, 1_000_033, 2_147_483_647];
    const times = new FiringTimes(primes.map((prime) => pair(prime, 7)));
    expect(times.toAutomaton()).toBeUndefined();
    expect(JSON.stringify(times).length).toBeLessThan(200);
    const far = 7 + 1_000_003 * 4_000_000_000;
    expect([far - 1, far, far + 1].map((tick) => times.has(tick))).toEqual([false, true, false]);
    const factored = factor(new FiringTimes([pair(1_000_003, 7)]), times);
    expect(ticksOf(factored, 10)).toEqual([0, 2, 5, 8]);
    expect(`${factored}`).toBe('the firings that fall on every 1000003 ticks from 7');
  });

  it('get a small counter where large periods share a factor', () => {
    const parent = new FiringTimes([pair(3e6, 2e6), pair(2e6, 1e6)]);
    expect(factor(new FiringTimes([pair(2e6, 1e6)]), parent).counter.accepting).toEqual([0, 2, 3]);
  });

  it.each([
    [[], 'never'],
    [[pair(1), pair(5, 2)], 'every tick'],
    [[pair(4, 1), pair(4, 3)], 'every 2 ticks from 1'],
    [[pair(3, 2), pair(2, 1), pair(6, 5)], 'every 2 ticks from 1, every 3 ticks from 2'],
  ])('read well: %j is "%s"', (rates, text) => {
    expect(`${new FiringTimes(rates)}`).toBe(text);
  });

  it.each([
    [pair(4), pair(2), 'every 2 firings'],
    [pair(2, 1), pair(3, 2), 'firings 0, 2, 3 of every 4'],
    [pair(2), pair(1, 5), 'firings 0, 1, then firing 2, repeating every 2'],
  ])('read well factored: %j beside %j is "%s"', (own, other, text) => {
    expect(`${factor(new FiringTimes([own]), new FiringTimes([own, other]))}`).toBe(text);
  });

  it.each([
    [null, 'are not of version 1, which this release reads'],
    [{ version: 2, rates: [] }, 'are not of version 1, which this release reads'],
    [{ version: 1, rates: [pair(0)] }, 'are not a list of whole periods from 1 and phases from 0'],
    [{ version: 1, rates: [null] }, 'are not a list of whole periods from 1 and phases from 0'],
    [{ version: 1, rates: upTo(10_001).map(() => pair(1)) }, 'have over 10000 rates'],
  ])('refuse a bad stored form (%#)', (stored, cause) => {
    expect(() => FiringTimes.fromJSON(stored, 'arm.json')).toThrow(
      `arm.json: its firing times ${cause}.\nExport it again from its source.`,
    );
  });
});
