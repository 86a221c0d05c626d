// The two models behind a verdict, each on its own: in `verify`, one hides the faults of the other.
import { expect, it } from 'vitest';
import { compile } from 'charon-ts';
import { Search } from '../../../src/runs/spaceex/search.ts';
import { bind, component, load, location, model, transition } from './support.ts';

const one = (list, ...parts) => model(component('c', list, ...parts));
const asap = (...args) => transition(...args).replace('<transition', '$& asap="true"');

const imported = (xml, initially, forbidden) =>
  load(xml, `system = c\ninitially = ${initially}\nforbidden = ${forbidden}`);
const planned = (purpose, ...args) =>
  imported(...args).waiting({ purpose, period: 0.1, horizon: 2 });

/** Runs the proof's model, with a tick for each set of inputs. By default it does nothing. */
function follow({ root }, ...ticks) {
  const idle = { run_step: 0, run_jump: 0 };
  const machine = compile(root, { period: 1, inputs: idle });
  for (const inputs of ticks) {
    for (const [name, value] of Object.entries({ ...idle, ...inputs })) machine.set(name, value);
    machine.step();
  }
}

it.each([
  ['a condition', "x' == 1 & x <= 1"],
  ['bounds that leave no rate', "x' == 0 & x <= y' <= 1"],
])('lets a proof enter a location whose flow has %s, and stops time there', (_, flow) => {
  const xml = one('x, y', location('a', "x' == 0"), location('b', flow), transition('a', 'b'));
  const run = (forbidden, ...ticks) =>
    follow(planned('proof', xml, 'x == 2 & y == 0 & loc() == a', forbidden), ...ticks);
  expect(() => run('loc() == b', { run_jump: 1 })).toThrow('forbidden');
  run('x > 2 | y > 0', { run_jump: 1 }, { run_step: 0.1 });
});

it('lets an input take a new value as a proof enters a location', () => {
  const xml = one(
    'u, y',
    location('a', '', '0 <= u <= 1 & y == 2 * u'),
    location('b', '', '0 <= u <= 1 & y == 2 * u & y >= 1.5'),
    transition('a', 'b', { guard: 'u <= 0.25' }),
  );
  const proof = planned('proof', xml, 'loc() == a', 'loc() == b');
  expect(() => follow(proof, { u: 0, run_jump: 1 })).toThrow('forbidden');
});

it("starts where initially ties a variable to another automaton's equation", () => {
  const xml = model(
    component('p', 'x, m', location('a'), location('b'), transition('a', 'b', { set: 'm := 1' })),
    component(
      'q',
      'y, m',
      location('a', '', 'y == 10'),
      location('b', '', 'y == 0'),
      transition('a', 'b', { guard: 'm >= 1' }),
    ),
    component('c', 'const x, y, m', bind('p', 'p'), bind('q', 'q')),
  );
  const start = 'm == 0 & 0 <= x <= 1 & x + y >= 5 & loc(p) == a & loc(q) == a';
  expect(() => follow(planned('proof', xml, start, 'x >= 0'), {})).toThrow('forbidden');
});

it('starts at the one value that an invariant leaves of a set that is not a box', () => {
  const xml = one('x, y', location('a', "x' == 0 & y' == 0", 'x <= 0'));
  const proof = planned('proof', xml, '0 <= x <= 2 & -2 <= y <= 0 & y <= x - 0.5', 'x <= 0');
  expect(() => compile(proof.root, { period: 1 })).toThrow('forbidden');
});

it.each([
  ["x' == sqrt(x)", '', /sqrt\(x\) on line 3/],
  ["x' == x^0.5", 'x >= 0', /steep/],
  ["x' == y", 'y == sign(x)', /sign\(x\)/],
  ["x' == 1", 'x == z', /z is tied to a moving variable/],
  ["x' == -sqrt(x)", 'x >= 0.1', /^$/],
  ["x' == abs(x)^3 + sqrt(z) + 2^x", '', /^$/],
])('knows whether steps follow the flow %s under the invariant "%s"', (flow, invariant, cause) => {
  const xml = one('x, y, z', location('a', flow, invariant), location('b', "z' == 0"));
  const { obstacle } = planned('proof', xml, '0 <= x <= 1 & z == 0 & loc() == a', 'x >= 1');
  expect(obstacle?.cause ?? '').toMatch(cause);
});

const [RISING, STILL] = [location('a', "x' == 1"), location('b', "x' == 0", 'y <= 1')];

it.each([
  ['a strict bound on a reset', [location('a'), transition('a', 'a', { set: "0 < x' < 1.5" })]],
  ['a strict bound on an input', [location('a', "x' == u", '0 < u < 0.75')]],
  ['a strict bound on a rate', [location('a', "0 < x' < 0.75")]],
  ['an asap loop that changes nothing', [RISING, asap('a', 'a', { guard: 'x >= 1.2' })]],
  [
    'an asap jump that only some values of its reset allow',
    [RISING, STILL, asap('a', 'b', { guard: 'x >= 1.2', set: "0 <= y' <= 4" })],
  ],
  ...[
    ['a condition in its flow', "x' == 1 & x <= 0"],
    ['no rate', "x <= y' <= 0.5"],
    ['a flow that leaves an input no value', "x' == 0 & u <= 0", 'u >= x'],
  ].map(([what, ...target]) => [
    `an asap jump to a location with ${what}`,
    [RISING, location('b', ...target), asap('a', 'b', { guard: 'x >= 1.2' })],
  ]),
  [
    'an asap jump during which an input must change',
    [
      location('a', "x' == 1", '0 <= u <= 1 & y == 2 * u & y <= 0.5'),
      location('b', "x' == 0", '0 <= u <= 1 & y == 2 * u & y >= 1.5'),
      asap('a', 'b', { guard: 'x >= 1.2' }),
    ],
  ],
  [
    'an asap guard that is strict and narrow',
    [RISING, STILL, asap('a', 'b', { guard: '1.2 < x < 1.200001' })],
  ],
  [
    'an asap jump that barely meets a strict invariant',
    [
      RISING,
      location('b', "x' == 0 & y' == 0", 'y > -1e-7'),
      asap('a', 'b', { guard: 'x >= 1.2' }),
    ],
  ],
  [
    'two asap jumps that undo each other',
    [
      RISING,
      location('b', "x' == 1"),
      asap('a', 'b', { guard: 'x >= 1.2' }),
      asap('b', 'a', { guard: 'x <= 1.2' }),
    ],
  ],
])('refutes nothing past %s', (_, parts) => {
  const args = [one('x, y, u', ...parts), 'x == 0 & y == 0 & loc() == a'];
  const found = (forbidden) => new Search(planned('search', ...args, forbidden), 0.1, 2).run(0.05);
  expect(imported(...args, 'x >= 1.5').addsNoRuns).toBe(false);
  expect(found('x >= 1.5')).toBeUndefined();
  expect(found('x >= 0.1')).toBeDefined();
});

it.each([
  [
    'by changing a constant that a reset reads primed',
    one('x, const y', location('a'), transition('a', 'a', { set: "x' == y'" })),
    'x >= 2',
  ],
  [
    'from a first location whose equation initially rules out',
    one('x, y', location('a', "x' == 0", 'y == x * x'), location('b', '', 'y == x * x + 5')),
    'loc() == b',
  ],
])('refutes nothing %s', (_, xml, forbidden) => {
  const search = new Search(planned('search', xml, 'x == 1 & y == 1', forbidden), 0.1, 2);
  expect(search.run(0.05)).toBeUndefined();
});

it('starts a proof at every value of a constant that is only read primed', () => {
  const xml = one('x, const k', location('a'), transition('a', 'a', { set: "x' == k'" }));
  expect(planned('proof', xml, 'x == 0 & k >= 0', 'x >= 1').initial).toEqual({ k: [0, Infinity] });
});

it.each([
  ['a guard', "x' == u & 0 <= u <= 1", '', 'u >= 2', 'x >= 9', true],
  ['an invariant', "x' == 0 & u <= 1", 'u >= x', '', 'x >= 9', true],
  ['forbidden', "x' == 1 & u == x", '', '', 'u >= 9', true],
  ['only a flow', "x' == u & 0 <= u <= 1", '', '', 'x >= 9', false],
])(
  'knows whether a flow may bind an input that %s reads',
  (_, flow, invariant, guard, forbidden, isBarred) => {
    const xml = one(
      'x, u',
      location('a', flow, invariant),
      location('b'),
      transition('a', 'b', { guard }),
    );
    const { obstacle } = planned('proof', xml, 'x == 0 & loc() == a', forbidden);
    expect(obstacle?.cause ?? '').toMatch(isBarred ? /binds u only while time passes/ : /^$/);
  },
);

it.each([
  ['its reset', '', "0 < y' < n"],
  ['an input of its target', '0 < u < n', ''],
])(
  'lets a proof wait at an asap jump where strict bounds leave %s no value',
  (_, invariant, set) => {
    const xml = one(
      'x, y, u, const n',
      RISING,
      location('b', '', invariant),
      asap('a', 'b', { set }),
    );
    const proof = planned('proof', xml, 'x == 0 & -1 <= n <= 1 & loc() == a', 'x >= 1');
    expect(() => follow(proof, { run_step: 1 })).toThrow('forbidden');
  },
);

it('bars a jump that keeps a variable which its target defines otherwise', () => {
  const args = (jump, value, forbidden) => [
    one(
      'x, y',
      location('a', "x' == 1", 'y == 0'),
      location('b', "x' == 0", `y == ${value}`),
      jump('a', 'b', { set: 'y := y' }),
    ),
    'x == 0 & loc() == a',
    forbidden,
  ];
  const start = (value) =>
    compile(imported(...args(transition, value, 'loc() == b')).root, { period: 1 });
  expect(() => start('x')).toThrow('forbidden');
  start('x + 1');
  const proof = planned('proof', ...args(asap, 1, 'x >= 1'));
  expect(() => follow(proof, { run_step: 1 })).toThrow('forbidden');
});

it('checks where a derived variable starts before an asap jump changes it', () => {
  const xml = one(
    'x, y',
    location('a', "x' == 0", 'y == x'),
    location('b', "x' == 0", 'y == 0'),
    asap('a', 'b', { guard: 'x >= 5' }),
  );
  const found = (most) =>
    new Search(
      planned('search', xml, `0 <= x <= 10 & y <= ${most} & loc() == a`, 'loc() == b'),
      0.1,
      2,
    ).run(0.05);
  expect(found(2)).toBeUndefined();
  expect(found(10)).toBeDefined();
});

it('trusts no run of the controller from first invariants that exclude each other', () => {
  const part = (id, invariant) =>
    component(id, 'const x', location('a', '', invariant), location('b'), transition('a', 'b'));
  const xml = model(
    part('p', 'x >= 5'),
    part('q', 'x <= 3'),
    component('c', 'const x', bind('p', 'p'), bind('q', 'q')),
  );
  const start = '0 <= x <= 10 & loc(p) == a & loc(q) == a';
  expect(imported(xml, start, 'loc(p) == b').addsNoRuns).toBe(false);
});

it('trusts no run of the controller into a strict bound that an invariant may border on', () => {
  const xml = one(
    'x, t',
    location('a', "x' == 1 & t' == 1", 'x <= 1.05'),
    location('b', "x' == 0 & t' == 0"),
    transition('a', 'b', { guard: 't >= 1.08' }),
  );
  const isTrusted = (forbidden) =>
    imported(xml, 'x == 0 & t == 0 & loc() == a', forbidden).addsNoRuns;
  expect(['t > 1.05', 't >= 1', 'loc() != a'].map(isTrusted)).toEqual([false, true, true]);
});

it.each([
  ['a rate', "x' == max(0, 1 - abs(t - 53))", ''],
  ['an invariant', "x' == 0", 'exp(-(t - 53)^2) <= 0.5'],
  ['roots', "x' == 0", '1 - sqrt((t - 53)^2) + sqrt((1 - sqrt((t - 53)^2))^2) <= 1'],
  ['a high power', "x' == cos((t - 53) / 40)^2000", ''],
])('does not search past a pulse in %s', (_, flow, invariant) => {
  const xml = one('x, t', location('a', `t' == 1 & ${flow}`, invariant));
  const found = (forbidden) => {
    const plan = { purpose: 'search', period: 1, horizon: 100 };
    return new Search(imported(xml, 'x == 0 & t == 0', forbidden).waiting(plan), 1, 100).run(0.05);
  };
  expect(found('t >= 90 & x <= 0.1')).toBeUndefined();
  expect(found('t >= 50')).toBeDefined();
});

it.each([
  ['one range', '0 <= u <= 1'],
  ['a range for each location', '0 <= u <= 2'],
])('starts an input with %s where initially says', (_, later) => {
  const xml = one(
    'x, u',
    location('a', "x' == 0", '0 <= u <= 1 & (x <= 1 | u >= 0.5)'),
    location('b', "x' == 0", later),
    transition('a', 'b'),
  );
  const start = '0 <= x <= 10 & u == 0.3 & loc() == a';
  const search = new Search(planned('search', xml, start, 'x >= 3'), 0.1, 2);
  expect([search.canStart(), search.run(0.05)]).toEqual([true, undefined]);
});

it('lets a proof wait at an asap jump that would change a derived variable', () => {
  const xml = one(
    'x, y',
    location('a', "x' == 1", 'y == 0'),
    location('b', "x' == 0", 'y == 1'),
    asap('a', 'b'),
  );
  const proof = planned('proof', xml, 'x == 0 & loc() == a', 'x >= 1');
  expect(proof.doubtfulAsap.line).toBe(5);
  expect(() => follow(proof, { run_step: 1 })).toThrow('forbidden');
});

it('lets a proof reach the boundary of a strict condition in a flow', () => {
  const xml = one('x', location('a', "x' == 1 & x < 1"), location('b'), transition('a', 'b'));
  const proof = planned('proof', xml, 'x == 0 & loc() == a', 'x >= 1');
  expect(() => follow(proof, { run_step: 1 })).toThrow('forbidden');
});

it.each([
  ['the automaton that moves it', 'p', /x has a flow .* not controlled/],
  ['the system', 'c', /not controlled/],
  ['only an automaton that reads it', 'q', /^$/],
])('knows whether a variable may jump that is uncontrolled in %s', (_, id, cause) => {
  const part = (name, ...parts) =>
    component(name, 'x', ...parts).replace('<param', name === id ? '$& controlled="false"' : '$&');
  const reader = component('q', 'x', location('a')).replace('<param', '$& controlled="false"');
  const xml = model(
    part('p', location('a', "x' == 0")),
    reader,
    part('c', bind('p', 'p'), bind('q', 'q')),
  );
  expect(planned('proof', xml, 'x == 0', 'x >= 1').obstacle?.cause ?? '').toMatch(cause);
});

it('refutes nothing by a jump that keeps an input which its target rules out', () => {
  const args = (value) => [
    one(
      'u',
      location('a', '', '0 <= u <= 1'),
      location('b', '', `u == ${value}`),
      transition('a', 'b', { set: 'u := u' }),
    ),
    'loc() == a',
    'loc() == b',
  ];
  const found = (value) => new Search(planned('search', ...args(value)), 0.1, 2).run(0.05);
  expect([imported(...args(5)).addsNoRuns, found(5)]).toEqual([false, undefined]);
  expect(found(1)).toBeDefined();
});

it('rests no verdict on an asap jump to a rate with both an equation and a bound', () => {
  const xml = one(
    'x, y',
    location('a', "x' == 1 & y' == 0"),
    location('b', "x' == y & x' <= 1"),
    asap('a', 'b', { guard: 'x >= 1' }),
  );
  const args = [xml, 'x == 0 & y == 2 & loc() == a', 'x >= 1.5'];
  expect(new Search(planned('search', ...args), 0.1, 2).run(0.02)).toBeUndefined();
  expect(() => follow(planned('proof', ...args), { run_step: 2 })).toThrow('forbidden');
});

it.each([
  ['sign(x - 1) >= 1', 'loc() == b', /sign\(x - 1\) on line 5 of m.xml/],
  ['x >= 1', 'ceil(x) >= 2', /ceil\(x\) on line 3 of m.cfg/],
  ['x >= floor(1.5)', 'loc() == b', /^$/],
])('knows whether rounding could decide the guard %s and %s', (guard, forbidden, cause) => {
  const xml = one(
    'x',
    location('a', "x' == 1", 'x <= 1'),
    location('b'),
    transition('a', 'b', { guard }),
  );
  expect(imported(xml, 'x == 0 & loc() == a', forbidden).ambiguity?.cause ?? '').toMatch(cause);
});

it.each([
  ['a guard', "x' == 0", { guard: '1 / x >= 5' }],
  ['a guard that the invariant borders on', "x' == -1 & x >= -1", { guard: '1 / (x + 1) <= -5' }],
  ['a logarithm', "x' == 0", { guard: 'log(x) <= -5' }],
  ['a power', "x' == 0", { guard: 'x ^ -1 >= 5' }],
  ['an assignment', "x' == 0", { set: 'x := atan(1 / x)' }],
  ['a rate', "x' == min(1, 1 / y) & y' == 0", { guard: 'x >= 1' }],
  ['an invariant', "x' == 0", {}, '1 / x >= 5'],
])('refutes nothing at a pole in %s', (_, flow, edge, invariant) => {
  const xml = one(
    'x, y',
    location('a', flow),
    location('b', '', invariant),
    transition('a', 'b', edge),
  );
  const { addsNoRuns, waiting } = imported(xml, 'x == 0 & y == 0 & loc() == a', 'loc() == b');
  const search = new Search(waiting({ purpose: 'search', period: 0.1, horizon: 2 }), 0.1, 2);
  expect([addsNoRuns, search.run(0.02)]).toEqual([false, undefined]);
});

it.each([
  ['1 / x >= 5', -1, false],
  ['sqrt(x + 1) >= 5', -1, false],
  ['exp(x) / (1 + exp(x)) >= 5', 1000, false],
  ['1 / x <= 1 & sqrt(x) >= 1', 1, true],
])('refutes by %s only where it has a value', (forbidden, rate, isReached) => {
  const { addsNoRuns, waiting } = imported(
    one('x', location('a', `x' == ${rate}`)),
    'x == 0',
    forbidden,
  );
  const search = new Search(waiting({ purpose: 'search', period: 0.1, horizon: 2 }), 0.1, 2);
  expect([addsNoRuns, search.run(0.02) !== undefined]).toEqual([false, isReached]);
});

it.each([
  ["y' == 4 * x", 'sqrt(abs(y)) >= x', /is curved/],
  ["y' == 4 * x", 'd == x * x & y >= d', /is curved/],
  ["y' == 4 * x & y >= x^2", '', /is curved/],
  ["y' == 4 * x", 'abs(y) <= 2 * x', /^$/],
  ["y' == 4", 'y >= x^2', /^$/],
])('knows whether steps under %s can keep to the invariant "%s"', (flow, invariant, cause) => {
  const xml = one('x, y, d', location('a', `x' == 1 & ${flow}`, invariant));
  expect(planned('proof', xml, 'x == 0 & y == 0', 'x >= 1').obstacle?.cause ?? '').toMatch(cause);
});

it.each([
  ['u - v >= 4 * x', false],
  ['u - v >= 0.5 & x <= 1', true],
])('knows whether steps are exact under %s', (bound, isExact) => {
  const xml = one(
    'x, y, u, v',
    location('a', "x' == 1 & y' == u", `0 <= u <= 1 & 0 <= v <= 1 & ${bound}`),
  );
  expect(planned('proof', xml, 'x == 0 & y == 0', 'y >= 3').hasConstantRates).toBe(isExact);
});
