import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Context } from '../../src/verify/math/context.ts';
import { Definedness } from '../../src/verify/math/definedness.ts';
import { contains, span } from '../../src/verify/arithmetic/interval.ts';
import { PRECISIONS } from '../../src/verify/arithmetic/precision.ts';
import { findDoubt, sharpRange } from '../../src/verify/math/search.ts';
import { apply, constant, symbol } from '../../src/verify/math/term.ts';
import { evaluate, RUNS, test, tree, variable } from './random-formulas.ts';

function termOf(node, symbols, round) {
  if (!Array.isArray(node))
    return node.value === undefined ? symbols[node.index] : constant(round(node.value));
  return apply(node[0], ...node.slice(1).map((arg) => termOf(arg, symbols, round)));
}

describe.each(['double', 'single'])('reasoning about %s arithmetic', (name) => {
  const precision = PRECISIONS[name];
  const { round } = precision;

  it('never loses a value that the machine computes, whatever is assumed of it', () => {
    const states = fc.tuple(variable, variable, variable);
    const holds = (node, tests, variables) => {
      fc.pre(variables.every(({ range }) => Number.isFinite(round(range.lo) - round(range.hi))));
      const symbols = variables.map(({ range }, i) =>
        symbol(span(round(range.lo), round(range.hi)), [0, 3, 3][i]),
      );
      const context = new Context(precision);
      for (const assumed of tests) {
        const truth = evaluate(assumed, variables, round);
        if (truth !== truth) continue;
        const term = termOf(assumed, symbols, round);
        expect(findDoubt(context, truth ? apply('!', term) : term, 6)).toBeDefined();
        expect(context.assume(term, truth === 1) && context.tighten()).toBe(true);
      }
      const [term, value] = [termOf(node, symbols, round), evaluate(node, variables, round)];
      if (Number.isFinite(value)) expect(contains(sharpRange(context, term, 6), value)).toBe(true);
      else expect(new Definedness(context, 6).ofValue(term)).toBeDefined();
    };
    fc.assert(fc.property(tree, fc.array(test, { maxLength: 2 }), states, holds), RUNS);
  });
});
