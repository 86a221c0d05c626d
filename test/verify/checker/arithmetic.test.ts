import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { contains, EMPTY, span } from '../../../src/verify/arithmetic/interval.ts';
import { PRECISIONS } from '../../../src/verify/arithmetic/precision.ts';
import { cases, enclosure, proves } from '../../../src/verify/checker/branch-and-bound.ts';
import { Constraints } from '../../../src/verify/checker/constraints.ts';
import { Finiteness } from '../../../src/verify/checker/finiteness.ts';
import { apply, constant, not, unknown } from '../../../src/verify/checker/term.ts';
import { evaluate, number, RUNS, test, tree, variable } from '../random-formulas.ts';

function termOf(node, unknowns, round) {
  if (!Array.isArray(node))
    return node.value === undefined ? unknowns[node.index] : constant(round(node.value));
  return apply(node[0], ...node.slice(1).map((arg) => termOf(arg, unknowns, round)));
}

describe.each(['double', 'single'])("the checker's %s arithmetic", (name) => {
  const precision = PRECISIONS[name];
  const { round } = precision;
  const states = fc.tuple(variable, variable, variable);

  function keepsTheValue(node, tests, variables) {
    fc.pre(variables.every(({ range }) => Number.isFinite(round(range.lo) - round(range.hi))));
    const unknowns = variables.map(({ range }, i) =>
      unknown(span(round(range.lo), round(range.hi)), [0, 2, 2][i]),
    );
    const holdsState = (set) =>
      unknowns.every((term, i) => contains(set.range(term), round(variables[i].value)));
    let set = new Constraints({ precision });
    for (const assumed of tests) {
      const truth = evaluate(assumed, variables, round);
      if (truth !== truth) continue;
      const term = termOf(assumed, unknowns, round);
      expect(proves(set, truth ? not(term) : term, 6)).toBe(false);
      expect(cases([set], term, truth === 1).some(holdsState)).toBe(true);
      set = set.given(term, truth === 1).tightened();
      expect(holdsState(set)).toBe(true);
    }
    const [term, value] = [termOf(node, unknowns, round), evaluate(node, variables, round)];
    let isFinite = true;
    new Finiteness(set, (where, goal) => (isFinite &&= proves(where, goal, 6))).ofNumber(term);
    if (Number.isFinite(value)) expect(contains(enclosure(set, term, EMPTY, 6), value)).toBe(true);
    else expect(isFinite).toBe(false);
  }

  it('never loses a value that the machine computes, whatever is assumed of it', () => {
    fc.assert(fc.property(tree, fc.array(test, { maxLength: 2 }), states, keepsTheValue), {
      ...RUNS,
      numRuns: RUNS.numRuns / 10,
    });
  });

  it('never loses a step towards a target', () => {
    const [target, x] = [{ index: 0 }, { index: 1 }];
    const gain = fc.constantFrom(1, 0.99, 0.5, 0.49, 0.1, 1.5, 2, -1).map((value) => ({ value }));
    const limit = number.filter((value) => Math.abs(value) < 1e30).map((value) => ({ value }));
    const wrapper = fc.oneof(
      fc.tuple(fc.constantFrom('*', '/'), gain),
      fc.tuple(fc.constantFrom('min', 'max'), limit),
    );
    const step = fc
      .tuple(
        fc.constantFrom(['-', target, x], ['neg', ['-', x, target]], ['neg', x]),
        fc.array(wrapper, { maxLength: 4 }),
      )
      .map(([gap, wrappers]) => [
        '+',
        x,
        wrappers.reduce((inner, [op, by]) => [op, inner, by], gap),
      ]);
    fc.assert(fc.property(step, fc.constant([]), states, keepsTheValue), RUNS);
  });
});
