import { Automaton } from './automaton.ts';
import { FiringTimes } from './firing-times.ts';
import { factorRate, ggcd } from './pairs.ts';
import { automatonText, ratesText } from './text.ts';

/** The firings of a parent, counted from 0, at which its child fires. */
export interface FactoredTimes {
  has(firing: number): boolean;
  /** The modulo counter that implements it; undefined if that would be too large. */
  readonly counter: Automaton | undefined;
  /** `every 2 firings`, or `firings 0, 2, 3 of every 4` */
  toString(): string;
}

/** child ⊘ parent, for a parent that fires whenever the child does. */
export function factor(child: FiringTimes, parent: FiringTimes): FactoredTimes {
  if (parent.rates.length === 1) {
    const times = new FiringTimes(child.rates.map((rate) => factorRate(rate, parent.rates[0]!)));
    return {
      has: (firing) => times.has(firing),
      counter: times.toAutomaton(),
      toString: () => ratesText(times.rates, 'firing'),
    };
  }
  const common = ggcd([...parent.rates, ...child.rates]);
  const [inner, outer] = [child, parent].map(({ rates }) =>
    Automaton.of(rates.map((rate) => factorRate(rate, common))),
  );
  const counter = outer && inner?.dividedBy(outer);
  if (counter === undefined) return symbolic(child, parent);
  return {
    has: (firing) => counter.has(firing),
    counter,
    toString: () => automatonText(counter, 'firing'),
  };
}

/** Walks the parent's firings from the last one asked about, so asking in turn is cheap. */
function symbolic(child: FiringTimes, parent: FiringTimes): FactoredTimes {
  let [count, tick] = [-1, -1];
  return {
    has(firing) {
      if (firing < count) [count, tick] = [-1, -1];
      for (; count < firing; count++) tick = parent.firstFrom(tick + 1);
      return child.has(tick);
    },
    counter: undefined,
    toString: () => (child.rates.length === 0 ? 'never' : `the firings that fall on ${child}`),
  };
}
