import { describe, expect, it } from 'vitest';
import { Agent, Mode, compile, expr } from 'charon-ts';
import { agent, diagnosticsOf, expectMistake, mode } from '../support/models.ts';

const block = () =>
  agent((a) => {
    const [u, y] = [a.input('u', 0), a.output('y', 0)];
    a.define(y, expr`2 * ${u}`);
    return { u, y, hidden: a.local('hidden', 0) };
  });

/** An agent with x, and a behaviour with the sub-modes a and b, entered at a. */
const modal = (build) =>
  agent((self) => {
    const x = self.output('x', 0);
    const top = self.behavior(new Mode());
    const [a, b] = [top.submode('a', new Mode()), top.submode('b', new Mode())];
    top.transition(top.entry, a);
    top.transition(a, b, { after: 1 });
    build({ self, x, top, a, b });
  });

describe('mistakes in expressions', () => {
  it.each([
    [/syntax error: unexpected token after "1 \+"/, '1 + * 2', () => expr`1 + * 2`],
    [/unknown name speed/, '2 * speed', () => expr`2 * speed`],
    [/unknown function sine/, 'sine(1)', () => expr`sine(1)`],
    [/operator \^ is not supported/, '2 ^ 3', () => expr`2 ^ 3`],
    [/atan2 takes 2 arguments, not 1/, 'atan2(1)', () => expr`atan2(1)`],
    [/cannot assign/, '= 1', ({ x }) => expr`${x} = 1`],
    [/holds undefined/, 'misspelt', (parts) => expr`${parts.misspelt} + 1`],
    [/an operand of \+ must be a number, but true is a boolean/, 'a.diff', () => expr`1 + true`],
    [
      /an operand of < must be a number, but 0 < x is a boolean/,
      'a.diff',
      ({ x }) => expr`0 < ${x} < 1`,
    ],
    [/a function is not an expression/, 'a.diff', () => () => 1],
    [/the string "x \+ 1" is not an expression/, 'a.diff', ({ x }) => `${x} + 1`],
    [/NaN is not an expression/, 'a.diff', () => NaN],
  ])('%s', (message, source, value) => {
    const model = modal((parts) => parts.a.diff(parts.x, value(parts)));
    expectMistake(model, message, source);
  });

  it('wants a boolean guard', () => {
    const model = modal(({ x, top, a, b }) => top.transition(b, a, { when: x }));
    expectMistake(model, /a guard must be a boolean, but x is a number/, 'when: x');
  });

  it('takes an undefined guard for a mistake, not for true', () => {
    const model = modal(({ self, top, a, b }) => top.transition(b, a, { when: self.missing }));
    expectMistake(model, /holds undefined/, 'self.missing');
  });

  it('keeps integers whole', () => {
    const counter = (write) => agent((a) => write(a, a.output('n', 0, { integer: true })));
    expectMistake(
      counter((a, n) => a.next(n, expr`${n} / 2`)),
      /may have a fraction/,
      'a.next',
    );
    expectMistake(
      counter((a, n) => a.diff(n, 1)),
      /cannot have a derivative/,
      'a.diff',
    );
  });
});

describe('mistakes in declarations', () => {
  it.each([
    [/u is an input, so Agent cannot write it/, 'a.define', (a) => a.define(a.input('u', 0), 1)],
    [/y is written by Agent alone/, 'a.connect', (a) => a.connect(1, a.agent('b', block()).y)],
    [
      /hidden is out of scope: it is hidden/,
      'a.always',
      (a) => a.always('p', expr`${a.agent('b', block()).hidden} > 0`),
    ],
    [
      /y is out of scope: its agent or mode is not part/,
      'a.invariant',
      (a) => a.invariant(expr`${block().y} > 0`),
    ],
    [/already a variable called x/, "a.local('x'", (a) => [a.output('x', 0), a.local('x', 1)]],
    [
      /already a sub-agent called b/,
      "a.agent('b'",
      (a) => [a.agent('b', block()), a.agent('b', block())],
    ],
    [/a trace already has a column called time/, "'time'", (a) => a.local('time', 0)],
    [/"a.b" cannot name a variable/, "'a.b'", (a) => a.local('a.b', 0)],
    [/must be a finite number or a boolean/, 'NaN', (a) => a.local('x', NaN)],
    [
      /x starts at 5, outside its range \[0, 1\]/,
      'range',
      (a) => a.input('x', 5, { range: [0, 1] }),
    ],
    [/unknown option units/, 'units', (a) => a.input('x', 5, { units: 'm' })],
    [/leg is not an Agent/, 'Agent)', (a) => a.agent('leg', Agent)],
    [/self is an instance that the model already uses/, "'self'", (a) => a.agent('self', a)],
    [
      /every must be a whole number, at least 1, not 0.5/,
      'every',
      (a) => a.agent('b', block(), { every: 0.5 }),
    ],
    [/already has a behavior/, 'a.behavior', (a) => [a.behavior(mode()), a.behavior(mode())]],
  ])('%s', (message, source, build) => {
    expectMistake(
      agent((a) => void build(a)),
      message,
      source,
    );
  });

  it("refuses a sibling's variable and a sibling mode's local", () => {
    const siblings = agent((a) => {
      const first = a.agent('first', block());
      a.agent(
        'second',
        agent((b) => b.define(b.output('z', 0), first.y)),
      );
    });
    expectMistake(
      siblings,
      /y is out of scope: it belongs to Agent, which is not a direct child/,
      'first.y',
    );
    const locals = modal(({ x, a, b }) => b.define(x, a.local('mine', 0)));
    expectMistake(locals, /mine is out of scope: it is local to the mode a/, 'b.define');
  });

  it('refuses nesting past the limit', () => {
    const nest = (depth) => agent((a) => void (depth > 0 && a.agent('inner', nest(depth - 1))));
    expect(compile(nest(64), { period: 1 }).tick).toBe(0);
    expectMistake(nest(200), /nested more than 64 deep/, "'inner'");
  });
});

describe('two writers', () => {
  it('finds equations in a mode and its ancestor, but not in siblings', () => {
    const nested = modal(({ x, top, a }) => {
      top.diff(x, 1);
      a.define(x, 2);
    });
    expectMistake(
      nested,
      /two writers of x: this define\(\) and the diff\(\) at .*errors.test.ts:\d+/,
      'a.define',
    );
    expect(
      compile(
        modal(({ x, a, b }) => [a.diff(x, 1), b.define(x, 2)]),
        { period: 1 },
      ).get('x'),
    ).toBe(0);
  });

  it('finds two connections, and a connection with an equation', () => {
    const wired = (second) =>
      agent((a) => {
        const [one, two] = [a.agent('one', block()), a.agent('two', block())];
        a.connect(one.y, two.u);
        second(a, two);
      });
    expectMistake(
      wired((a, two) => a.connect(a.input('v', 0), two.u)),
      /two writers of u/,
      "a.input('v'",
    );
    expectMistake(
      wired((a, two) => a.define(two.u, 1)),
      /two writers of u/,
      'a.define',
    );
  });

  it('finds agents that both integrate a shared variable', () => {
    const holder = () => agent((h) => ({ s: h.shared('s', 0) }));
    const model = agent((a) => {
      const [one, two] = [a.agent('one', holder()), a.agent('two', holder())];
      a.connect(one.s, two.s);
      for (const each of [one, two]) each.diff(each.s, 1);
    });
    expectMistake(model, /two writers of one.s/, 'each.diff');
  });

  it('finds an assignment that an equation would overwrite', () => {
    const model = modal(({ x, top, a, b }) => {
      a.define(x, 1);
      top.transition(b, a, { after: 1, set: [[x, 5]] });
    });
    expectMistake(model, /overwrites at once what this transition sets/, 'set: [[x, 5]]');
  });
});

describe('mistakes in modes', () => {
  const withInner = (a) => {
    const inner = a.submode('inner', new Mode());
    a.transition(a.entry, inner);
    return inner;
  };

  it.each([
    [
      /crosses a mode's boundary: a\/inner is not a direct sub-mode/,
      'withInner(a)',
      ({ top, a, b }) => top.transition(withInner(a), b),
    ],
    [
      /the mode lost has no way in/,
      "'lost'",
      ({ top, a }) => top.transition(top.submode('lost', mode()), a),
    ],
    [
      /has no way in: no transition starts at its entry/,
      "'inner'",
      ({ a }) => a.submode('inner', mode()),
    ],
    [
      /nothing inside b leads to its exit point done/,
      "'done'",
      ({ top, a, b }) => top.transition(b.exitPoint('done'), a),
    ],
    [
      /entry point side of a leads nowhere/,
      "'side'",
      ({ top, a, b }) => [withInner(a), top.transition(b, a.entryPoint('side'))],
    ],
    [
      /is a top mode, which is never left/,
      "'end'",
      ({ top, b }) => top.transition(b, top.exitPoint('end')),
    ],
    [
      /an entry transition cannot wait/,
      'after',
      ({ top, b }) => top.transition(top.entry, b, { after: 1 }),
    ],
    [/unknown option guard/, 'guard', ({ top, a, b }) => top.transition(b, a, { guard: true })],
    [
      /list of \[variable, value\] pairs/,
      'set',
      ({ x, top, a, b }) => top.transition(b, a, { set: [x, 1] }),
    ],
    [
      /target of this transition is no mode of the model/,
      'mode()',
      ({ top, b }) => top.transition(b, mode()),
    ],
    [
      /again is an instance that the model already uses/,
      "'again'",
      ({ top, a }) => top.submode('again', a),
    ],
  ])('%s', (message, source, build) => {
    expectMistake(modal(build), message, source);
  });
});

describe('algebraic loops', () => {
  it('prints the whole loop, and the mode that closes it', () => {
    const model = agent((arm) => {
      const load = arm.agent('load', block());
      const elbow = arm.agent('elbow', new Agent());
      const [force, error, torque] = [
        elbow.input('force', 0),
        elbow.local('error', 0),
        elbow.output('torque', 0),
      ];
      const top = elbow.behavior(new Mode());
      const hold = top.submode('hold', new Mode());
      const stiff = hold.submode('stiff', new Mode());
      top.transition(top.entry, hold);
      hold.transition(hold.entry, stiff);
      elbow.define(error, expr`1 - ${force}`);
      stiff.define(torque, expr`5 * ${error}`);
      arm.connect(torque, load.u);
      arm.connect(load.y, force);
    });
    const { message, fix } = expectMistake(model, /algebraic loop/, 'stiff.define');
    expect(message).toBe(
      'algebraic loop while elbow is in hold/stiff\n  elbow.torque -> load.y -> elbow.error -> elbow.torque',
    );
    expect(fix).toBe('Break it with a state: give one of these a diff() or next() equation.');
  });

  it('finds a variable defined by itself', () => {
    expectMistake(
      modal(({ self, x }) => self.define(x, expr`${x} + 1`)),
      /loop\n {2}x -> x$/,
      'self.define',
    );
  });

  it('finds a ring of 20,000 equations', () => {
    const model = agent((a) => {
      const ring = Array.from({ length: 20_000 }, (_, i) => a.local(`v${i}`, 0));
      ring.forEach((v, i) => a.define(v, ring.at(i - 1)));
    });
    expectMistake(model, /v0 -> v1 -> .* -> v19999 -> v0/, 'a.define');
  });
});

it('reports all mistakes at once, and each once however many instances have it', () => {
  class Leg extends Agent {
    constructor() {
      super();
      const [u, a, b] = [this.input('u', 0), this.local('a', 0), this.local('b', 0)];
      this.diff(u, 1);
      this.invariant(expr`${a} >`);
      this.define(a, b);
      this.define(b, a);
      this.local('a', 1);
    }
  }
  const dog = agent((a) => void ['rf', 'lf', 'rh', 'lh'].map((name) => a.agent(name, new Leg())));
  expect(diagnosticsOf(dog).map(({ source }) => source)).toEqual([
    'this.diff(u, 1);',
    'this.invariant(expr`${a} >`);',
    'this.define(a, b);',
    "this.local('a', 1);",
  ]);
});
