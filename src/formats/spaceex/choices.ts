import { literal, operation, reference, type Range } from '../../expression/tree.ts';
import type { Clause, Quantity, Term } from './automaton.ts';
import { sumOf, termOf, type Solved } from './linear.ts';
import type { Origin } from './source.ts';
import { chain, clausesOf, folded, textOf } from './terms.ts';

/** A value within some bounds, and what must hold for there to be one. */
export interface Chosen {
  readonly value: Term;
  readonly provided: Clause[];
}

export interface Bound extends Solved {
  readonly at: Origin;
}

/** Makes the inputs that stand for what SpaceEx leaves open. */
export class Choices {
  readonly #inputs = new Map<string, Quantity>();
  readonly #excludesOpenEnds: boolean;

  constructor(excludesOpenEnds: boolean) {
    this.#excludesOpenEnds = excludesOpenEnds;
  }

  get inputs(): Quantity[] {
    return [...this.#inputs.values()];
  }

  input(name: string, range: Range, at: Origin): Term {
    const path = `${name}[${range.join()}]`;
    if (!this.#inputs.has(path)) {
      this.#inputs.set(path, { kind: 'quantity', path, at, constant: false, choice: { range } });
    }
    return reference(this.#inputs.get(path)!);
  }

  /** An equality decides. Otherwise an input called `name` ranges over the interval. */
  within(name: string, bounds: readonly Bound[], at: Origin): Chosen {
    const { value, provided } = this.#withinClosed(name, bounds, at);
    const open = this.#excludesOpenEnds ? bounds.filter((it) => it.relation.length === 1) : [];
    const inside = open.map((it) => ({ term: operation(it.relation, value, it.value), at }));
    return { value, provided: [...provided, ...inside] };
  }

  #withinClosed(name: string, bounds: readonly Bound[], at: Origin): Chosen {
    const exact = bounds.find(({ relation }) => relation === '==');
    if (exact !== undefined) {
      const { value } = exact;
      const others = bounds.filter(
        (bound) => bound.relation.length === 1 || textOf(bound.value) !== textOf(value),
      );
      const provided = others.flatMap((bound) =>
        clausesOf(folded(operation(bound.relation, value, bound.value), bound.at), bound.at),
      );
      return { value, provided };
    }
    const tightest = (side: '<' | '>'): Term | undefined => {
      const values = bounds
        .filter(({ relation }) => relation[0] === side)
        .map(({ value }) => value);
      const pick = (a: Term, b: Term): Term =>
        folded(operation(side === '<' ? 'min' : 'max', a, b), at);
      return values.length === 0 ? undefined : values.reduce(pick);
    };
    const [low, high] = [tightest('>'), tightest('<')];
    if (low && high && sumOf(operation('-', high, low)).parts.size > 0) {
      const share = operation('*', this.input(name, [0, 1], at), operation('-', high, low));
      return {
        value: operation('+', low, share),
        provided: [{ term: operation('<=', low, high), at }],
      };
    }
    const moving = { ...sumOf(low ?? high ?? literal(0)), constant: 0 };
    const range: Range = [
      low ? sumOf(low).constant : -Infinity,
      high ? sumOf(high).constant : Infinity,
    ];
    if (range[0] > range[1]) return { value: low!, provided: [{ term: literal(false), at }] };
    const offset = range[0] === range[1] ? literal(range[0]) : this.input(name, range, at);
    return {
      value: chain('+', moving.parts.size > 0 ? [termOf(moving), offset] : [offset]),
      provided: [],
    };
  }
}
