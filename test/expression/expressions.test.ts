import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compile, expr, opaque } from 'charon-ts';
import { parseTemplate } from '../../src/expression/parse.ts';
import { print } from '../../src/expression/print.ts';
import { agent, expectMistake, faultOf } from '../support/models.ts';

function valueOf(build, initial = 0, x = 2) {
  const model = agent((a) => a.define(a.output('y', initial), build(a.input('x', x))));
  return compile(model, { period: 1 }).get('y');
}

/** An expression from text, in which x stands for the variable. */
function fromText(text, x) {
  const pieces = text.split(/\bx\b/);
  return expr(Object.assign([...pieces], { raw: pieces }), ...pieces.slice(1).map(() => x));
}

const { number } = fc.letrec((tie) => ({
  number: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom('x', '2', '0.5', '(-3)', 'Math.PI'),
    fc
      .tuple(tie('number'), fc.constantFrom('+', '-', '*'), tie('number'))
      .map((parts) => parts.join(' ')),
    fc
      .tuple(tie('number'), fc.constantFrom('/ 4', '% 3', '** 2'))
      .map(([a, rest]) => `(${a}) ${rest}`),
    tie('number').map((a) => `(-(${a}))`),
    fc
      .tuple(fc.constantFrom('sin', 'abs', 'round', 'sign', 'atan'), tie('number'))
      .map(([f, a]) => `Math.${f}(${a})`),
    fc
      .tuple(tie('number'), tie('number'), tie('number'))
      .map((args) => `Math.min(${args.join(', ')})`),
    fc.tuple(tie('test'), tie('number'), tie('number')).map(([c, a, b]) => `(${c} ? ${a} : ${b})`),
  ),
  test: fc.oneof(
    { maxDepth: 2 },
    fc
      .tuple(tie('number'), fc.constantFrom('<', '>=', '===', '!='), tie('number'))
      .map((parts) => parts.join(' ')),
    fc.tuple(tie('test'), fc.constantFrom('&&', '||'), tie('test')).map((parts) => parts.join(' ')),
    tie('test').map((a) => `!(${a})`),
  ),
}));

describe('expr', () => {
  it('computes what JavaScript computes', () => {
    fc.assert(
      fc.property(number, fc.integer({ min: -20, max: 20 }), (text, n) => {
        expect(valueOf((x) => fromText(text, x), 0, n / 4)).toBe(
          new Function('x', `return ${text}`)(n / 4),
        );
      }),
      { seed: 1, numRuns: 200 },
    );
  });

  it('prints text that parses back to the same tree', () => {
    fc.assert(
      fc.property(number, (text) => {
        const tree = parseTemplate([text.replaceAll(/\bx\b/g, '7')]);
        expect(parseTemplate([print(tree, String)])).toEqual(tree);
      }),
      { seed: 2, numRuns: 300 },
    );
  });

  it('keeps an interpolated expression or negative number whole', () => {
    expect(valueOf((x) => expr`2 * ${expr`${x} + 1`}`)).toBe(6);
    expect(valueOf(() => expr`${-2} ** 2`)).toBe(4);
    expect(valueOf((x) => expr`${x} -${-1}`)).toBe(3);
  });

  it('has clamp, hypot and pow', () => {
    expect(valueOf((x) => expr`clamp(${x}, -1, 1) + hypot(3, 4) + pow(${x}, 3)`)).toBe(14);
  });

  it('evaluates only the branch that it needs', () => {
    expect(valueOf((x) => expr`${x} < 0 && sqrt(-${x}) > 1`, false)).toBe(false);
  });

  it('refuses arithmetic on a variable outside expr', () => {
    expect(() => valueOf((x) => x + 1)).toThrow(
      'the variable x has no value while the model is being built',
    );
  });

  it('refuses an expression past its size limits, quickly', () => {
    const grow = (times, step) =>
      agent((a) => {
        let value = a.input('x', 0);
        for (let i = 0; i < times; i++) value = step(value);
        a.define(a.output('y', 0), value);
      });
    expect(
      compile(
        grow(490, (e) => expr`${e} + 1`),
        { period: 1 },
      ).get('y'),
    ).toBe(490);
    expectMistake(
      grow(100_000, (e) => expr`${e} + 1`),
      /nested over 500 deep/,
      '+ 1`',
    );
    expectMistake(
      grow(60, (e) => expr`${e} * ${e}`),
      /over 100000 terms/,
      '* ${e}`',
    );
  });
});

describe('opaque', () => {
  it('passes numbers and booleans to a plain function', () => {
    const pick = (flag, value) => (flag === true ? value : -1);
    expect(valueOf((x) => expr`1 + ${opaque(pick, [expr`${x} > 0`, x])}`)).toBe(3);
    expect(valueOf((x) => opaque((v) => v === 2, [x], { returns: 'boolean' }), false)).toBe(true);
  });

  it('stops the run on a result outside its declared range, which proofs rely on', () => {
    const model = agent((a) =>
      a.define(
        a.output('y', 0),
        opaque(() => 2, [], { range: [0, 1], name: 'table' }),
      ),
    );
    expect(faultOf(model).message).toMatch(/y is NaN at t = 0 s[^]*y = table\(\)/);
  });

  it('names a function that throws, and its line', () => {
    function lookUp() {
      throw new Error('no such entry');
    }
    const error = faultOf(agent((a) => a.define(a.output('y', 0), opaque(lookUp, [3]))));
    expect(error.message).toMatch(
      /expressions.test.ts:\d+: the function lookUp threw[^]*lookUp\(3\): no such entry/,
    );
  });
});
