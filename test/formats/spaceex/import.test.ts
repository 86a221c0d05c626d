import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { elaborate } from '../../../src/elaborate/elaborate.ts';
import { bind, component, load, location, model, simulate, transition } from './support.ts';

const one = (list, ...parts) => model(component('c', list, ...parts));
const near = (value) => expect.closeTo(value, 8);
const values = (machine, ...names) => names.map((name) => machine.get(name));
const inputsOf = (xml, initially) =>
  Object.fromEntries(
    elaborate(load(xml, `initially = "${initially}"`).root)
      .system.slots.filter(({ free }) => free)
      .map(({ name, range, initial }) => [name, [range, initial]]),
  );

describe('formulas', () => {
  it.each([
    ["x' == -k^2", -9],
    ["x' == 2^k^2 / 2**8", 2],
    ["x' = 2^-1 - -k", 3.5],
    ["k - 1 - 1 == x'", 1],
    ["2*x' + k == 1.e1 - .5E+1", 1],
    ["x' == 12/k/2*(1 + 1)", 4],
    ["true && x' == sqrt(k*k) + ln(exp(1)) + max(k, 4) + cos(pi)", 7],
    ["x' == 1 & k' == 0", 1],
    ['true', 0],
    ['', 0],
  ])('reads the flow %j', (flow, rate) => {
    const machine = simulate(one('x, const k', location('a', flow)), 'x == 0 & k == 3', 1);
    expect(machine.get('x')).toEqual(near(rate));
  });

  it('gives any sum the value that JavaScript does, however long', () => {
    const term = fc.tuple(
      fc.constantFrom('+', '-'),
      fc.nat(99),
      fc.constantFrom('*', '/'),
      fc.constantFrom('y', '(y - 1)', '-y'),
    );
    fc.assert(
      fc.property(fc.array(term, { minLength: 1, maxLength: 1500, size: 'max' }), (terms) => {
        const text = terms.flat().join(' ');
        const xml = one('x, y', location('a', `x' == ${text} & y' == 0`));
        const expected = new Function('y', `return ${text}`)(3);
        expect(simulate(xml, 'x == 0 & y == 3', 1).get('x')).toBeCloseTo(expected, 7);
      }),
      { seed: 9, numRuns: 12 },
    );
  });

  it.each(['x := y & y := x', "x' == y && y' == x", 'x = y & y = x', "x' := y & x == y'"])(
    'assigns simultaneously in %j',
    (set) => {
      const xml = one('x, y', location('a'), location('b'), transition('a', 'b', { set }));
      expect(values(simulate(xml, 'x == 1 & y == 2 & loc() == a', 0), 'x', 'y')).toEqual([2, 1]);
    },
  );

  it.each([
    ['0.3 <= x <= 0.31', 0.3],
    ['x >= 0.9 | x == 0.4', 0.4],
    ['x < 0 || !(x <= 0.6)', 0.6],
  ])('switches on %j', (guard, time) => {
    const xml = one(
      'x',
      location('a', "x' == 1"),
      location('b', "x' == 0"),
      transition('a', 'b', { guard }),
    );
    expect(simulate(xml, 'x == 0 & loc(c) == a', 1).get('x')).toEqual(near(time));
  });
});

describe('networks', () => {
  const decay = component('decay', 'x, local y, const k', location('on', "x' == y & y' == -k*y"));
  const pair = component(
    'pair',
    'p, local q, const k',
    bind('decay', 'slow', { x: 'p', k: 'k' }),
    bind('decay', 'fast', { x: 'q', k: '2*k' }),
  );
  const nested = model(
    decay,
    pair,
    component('top', 'out', bind('pair', 'both', { p: 'out', k: 0.5 })),
  );

  it('passes constants down and gives each instance its own locals', () => {
    const machine = simulate(nested, 'out == 0 & q == 0 & slow.y == 1 & top.both.fast.y == 1', 2);
    expect(values(machine, 'slow_y', 'fast_y', 'out', 'q')).toEqual(
      [Math.exp(-1), Math.exp(-2), 2 - 2 * Math.exp(-1), 1 - Math.exp(-2)].map(near),
    );
  });

  it('takes a declaration that is repeated as one', () => {
    const xml = one('x, label go, label go, x', location('a', "x' == 1"));
    expect(simulate(xml, 'x == 0', 1).get('x')).toEqual(near(1));
  });

  it('watches a long list of forbidden locations', () => {
    const names = [...'abcd'];
    const ring = component(
      'ring',
      'local x, label go',
      ...[0, 1, 2, 3].flatMap((i) => [
        location(`s${i}`, "x' == 1"),
        transition(`s${i}`, `s${(i + 1) % 4}`, { guard: 'x >= 1', set: 'x := 0' }),
      ]),
    );
    const xml = model(ring, component('c', 'label go', ...names.map((as) => bind('ring', as))));
    const at = (n) => names.map((as, i) => `loc(${as}) == s${(n >> (2 * i)) & 3}`).join(' & ');
    const cfg = `forbidden = "${Array.from({ length: 128 }, (_, n) => at(128 + n)).join(' | ')}"`;
    const start = `${at(0)} & ${names.map((as) => `${as}.x == 0`).join(' & ')}`;
    expect(() => simulate(xml, start, 3, { cfg, method: 'euler' })).toThrow('broken at t = 2 s');
  });

  it('refuses a name that fits two variables', () => {
    expect(() => load(nested, 'initially = y == 1')).toThrow(
      /m\.cfg:1: initially: "y" could be more than one variable\nUse one of both.slow.y, both.fast.y/,
    );
  });

  it('renames what cannot be a column, and says so', () => {
    const xml = one(
      'time, mode, a.b',
      location('a.1', "time' == 1 & mode' == 2 & a.b' == 3"),
      location('z'),
      transition('a.1', 'z', { guard: 'time >= 9' }),
    );
    const initially = 'time == 0 & mode == 0 & a.b == 0 & loc() == a.1';
    const machine = simulate(xml, initially, 1);
    expect([machine.mode(), ...values(machine, 'time_', 'mode_', 'a_b')]).toEqual([
      'a_1',
      ...[1, 2, 3].map(near),
    ]);
    expect(load(xml, `initially = ${initially}`).remarks).toContain('time is called time_ here.');
  });

  const clock = component('clock', 't', location('run', "t' == 1"));
  const party = component(
    'party',
    't, mine, other, const ready, label go',
    location('wait'),
    location('done'),
    transition('wait', 'done', { label: 'go', guard: 't >= ready', set: 'mine := other' }),
  );
  const meeting = (labels, ...more) =>
    model(
      clock,
      party,
      component('deaf', 'label go', location('idle')).replaceAll(
        'deaf',
        more.length ? 'deaf' : 'unused',
      ),
      component(
        'top',
        't, a, b, c, label go, label solo, label alone',
        bind('clock', 'clock'),
        bind('party', 'A', { mine: 'a', other: 'b', ready: 1, go: labels[0] }),
        bind('party', 'B', { mine: 'b', other: 'c', ready: 3, go: labels[1] }),
        bind('party', 'C', { mine: 'c', other: 'a', ready: 2, go: labels[2] }),
        ...more,
      ),
    );
  const START =
    't == 0 & a == 1 & b == 2 & c == 3 & loc(A) == wait & loc(B) == wait & loc(C) == wait';
  const at = (xml, seconds, cfg = '', method = 'reference') =>
    simulate(xml, START, seconds, { cfg: `system = top\n${cfg}`, method });

  it.each(['euler', 'reference'])(
    'makes a label of three parties one atomic step (%s)',
    (method) => {
      const xml = meeting(['go', 'go', 'go']);
      expect(values(at(xml, 2.875, '', method), 'a', 'b', 'c')).toEqual([1, 2, 3]);
      const after = at(xml, 3, '', method);
      expect([after.mode(), ...values(after, 'a', 'b', 'c')]).toEqual(['done+done+done', 2, 3, 1]);
    },
  );

  it('lets a party that never offers the label prevent it', () => {
    const xml = meeting(['go', 'go', 'go'], bind('deaf', 'D', { go: 'go' }));
    expect(values(at(xml, 5), 'a', 'b', 'c')).toEqual([1, 2, 3]);
  });

  it('keeps automata with different labels apart, as agents', () => {
    const xml = meeting(['go', 'solo', 'alone']);
    const machine = at(xml, 2.5);
    expect(['A', 'B', 'C'].map((name) => machine.mode(name))).toEqual(['done', 'wait', 'done']);
    expect(values(machine, 'a', 'b', 'c')).toEqual([2, 2, 2]);
    expect(() => at(xml, 5, 'forbidden = "loc(C) != wait & loc(B) == wait | t > 4"')).toThrow(
      /m\.cfg:3: the property "forbidden" is broken at t = 2 s/,
    );
  });

  it("holds a jump back until it would keep another automaton's invariant", () => {
    const xml = model(
      component('limit', 't, x', location('on', "t' == 1", 'x <= t')),
      component(
        'setter',
        'x',
        location('a'),
        location('b'),
        transition('a', 'b', { set: 'x := 2' }),
      ),
      component('top', 't, x', bind('limit', 'l'), bind('setter', 's')),
    );
    const x = (seconds) => simulate(xml, 't == 0 & x == 0 & loc(s) == a', seconds).get('x');
    expect([x(1.875), x(2)]).toEqual([0, 2]);
  });
});

describe('algebraic equations', () => {
  it.each([
    'y == 2*x & z == y + 1',
    'z - 1 == y & x + x == y',
    '0 == y/2 - x & z == y + 1 & 0 <= y <= 9',
  ])('are read from the invariant %j', (invariant) => {
    const xml = one('x, y, z', location('a', "x' == 1", invariant));
    expect(values(simulate(xml, 'x == 0', 1), 'y', 'z')).toEqual([near(2), near(3)]);
  });

  it('may differ by location and feed another component', () => {
    const xml = model(
      component('plant', 'x, u', location('on', "x' == u")),
      component(
        'control',
        'x, u',
        location('push', '', 'u == 1 & x <= 1'),
        location('relax', '', 'u == -x'),
        transition('push', 'relax', { guard: 'x >= 1' }),
      ),
      component('top', 'x, u', bind('plant', 'p'), bind('control', 'k')),
    );
    expect(simulate(xml, 'x == 0 & loc(k) == push', 2).get('u')).toEqual(near(-Math.exp(-1)));
  });
});

describe('what SpaceEx leaves open', () => {
  it.each([
    ["1 <= x' <= 3 & u' == 0", '', { x_rate: [[1, 3], 2] }],
    ["x' == [1, 3] & u' == 0", '', { x_rate: [[1, 3], 2] }],
    ["x' >= 2 & u' == 0", '', { x_rate: [[2, Infinity], 2] }],
    ["-x - 1 <= x' <= -x + 2 & u' == 0", '', { x_rate: [[-1, 2], 0.5] }],
    ["x <= x' <= 3*x & u' == 0", '', { x_rate: [[0, 1], 0.5] }],
    ["x' == u", '-1 <= u <= 2', { u: [[-1, 2], 0.5] }],
    ["x' == u & -2*u <= 2 & u <= 2", '', { u: [[-1, 2], 0.5] }],
    ["x' == u", '', { u: [undefined, 0] }],
    ["x' == 1 & -1 <= u' - x' <= 1", '', { u_rate: [[-1, 1], 0] }],
    ["x' + u' == 1 & 0 <= u' <= 4", '', { u_rate: [[0, 4], 2] }],
  ])('becomes an input: %j, %j', (flow, invariant, inputs) => {
    expect(inputsOf(one('x, u', location('a', flow, invariant)), 'x == 1')).toEqual(inputs);
  });

  it('meets coupled bounds on rates at every corner of its inputs, and reaches their extremes', () => {
    const flow = "0 <= x' <= 4 & y' - x' >= 1 & y' <= 3 & z' == x' + y'";
    const xml = one('x, y, z', location('a', flow));
    const start = 'x == 0 & y == 0 & z == 0';
    const corners = Object.entries(inputsOf(xml, start)).reduce(
      (some, [name, [range]]) => some.flatMap((it) => range.map((end) => ({ ...it, [name]: end }))),
      [{}],
    );
    const ends = corners.map((inputs) =>
      values(simulate(xml, start, 1, { inputs, method: 'euler' }), ...'xyz').join(),
    );
    expect(new Set(ends)).toEqual(new Set(['0,1,1', '0,3,3', '2,3,5']));
  });

  it('spans bounds that move with the state', () => {
    const xml = one('x', location('a', "x <= x' <= 3*x"));
    const x = (x_rate) => simulate(xml, 'x == 1', 1, { inputs: { x_rate } }).get('x');
    expect([x(0), x(1)]).toEqual([near(Math.E), near(Math.E ** 3)]);
  });

  it('gives an uncertain reset its range', () => {
    const xml = one(
      'x',
      location('a'),
      location('b'),
      transition('a', 'b', { set: "x' >= x + 1 & x' <= x + 2" }),
    );
    expect(inputsOf(xml, 'x == 5 & loc() == a')).toEqual({ x_reset: [[1, 2], 1.5] });
    expect(simulate(xml, 'x == 5 & loc() == a', 0).get('x')).toBe(6.5);
  });

  it("keeps an input within each location's own range", () => {
    const xml = one(
      'x, u',
      location('a', "x' == u", '0 <= u <= 2'),
      location('b', "x' == u", '4 <= u <= 6'),
      transition('a', 'b', { guard: 'x >= 1' }),
    );
    expect(simulate(xml, 'x == 0 & loc() == a', 2).get('x')).toEqual(near(6));
  });
});

describe('urgency', () => {
  it.each(['euler', 'reference'])('waits for the invariant of the target (%s)', (method) => {
    const xml = one(
      'x',
      location('a', "x' == 1"),
      location('b', "x' == 0", 'x >= 3'),
      transition('a', 'b', { set: 'x := 2*x' }),
    );
    expect(simulate(xml, 'x == 0 & loc() == a', 4, { method }).get('x')).toEqual(near(3));
  });

  it('does not let a sample step over an equality at the end of an invariant', () => {
    const xml = one(
      't, n',
      location('a', "t' == 1 & n' == 0", 't <= 0.3'),
      transition('a', 'a', { guard: '0.3 == t', set: 't := 0 & n := n + 1' }),
    );
    const machine = simulate(xml, 't == 0 & n == 0', 3, { method: 'euler' });
    expect([machine.get('n'), machine.lateSwitches]).toEqual([8, 8]);
  });

  it('is not blocked by the rounding of a clock that ends on its bound', () => {
    const xml = one('t', location('a', "t' == 1", 't <= 20'));
    const run = (seconds) => simulate(xml, 't == 0', seconds, { method: 'euler', period: 0.1 });
    expect(run(20).get('t')).toBeGreaterThan(20);
    expect(() => run(21)).toThrow('blocked at t = 20.1 s');
  });

  it('puts a sampled ball back on the floor that it overshot', () => {
    const xml = one(
      'x, v',
      location('a', "x' == v & v' == -1", 'x >= 0'),
      transition('a', 'a', { guard: 'x <= 0 & v < 0', set: 'v := -v/2' }),
    );
    const machine = simulate(xml, 'x == 1 & v == 0', 1.5, { method: 'euler' });
    expect([...values(machine, 'x', 'v'), machine.lateSwitches]).toEqual([0, 0.75, 1]);
  });

  it.each(['euler', 'reference'])(
    'can start on a boundary that two locations share (%s)',
    (method) => {
      const spin = "x' == y & y' == -x";
      const xml = one(
        'x, y',
        location('up', spin, 'x >= 0'),
        location('down', spin, 'x <= 0'),
        transition('up', 'down'),
        transition('down', 'up'),
      );
      const mode = (seconds) => simulate(xml, 'x == 0 & y == -1', seconds, { method }).mode();
      expect([mode(0), mode(1), mode(4)]).toEqual(['up', 'down', 'up']);
    },
  );

  it('leaves a variable that stops on a boundary able to come back', () => {
    const xml = one(
      't, x',
      location('down', "t' == 1 & x' == -1", 'x >= 0'),
      location('rest', "t' == 1 & x' == 0", 'x <= 0'),
      location('up', "t' == 1 & x' == 1", 'x >= 0'),
      transition('down', 'rest'),
      transition('rest', 'up', { guard: 't >= 1' }),
    );
    expect(
      simulate(xml, 't == 0 & x == 0.3 & loc() == down', 2, { method: 'euler' }).get('x'),
    ).toBe(1);
  });

  it('passes through a location whose flow is false, and blocks if it cannot', () => {
    const xml = (guard) =>
      one(
        'x',
        location('a', "x' == 1"),
        location('b', 'false'),
        location('z', "x' == 0"),
        transition('a', 'b', { guard: 'x >= 1' }),
        transition('b', 'z', { guard, set: 'x := 7' }),
      );
    expect(simulate(xml('true'), 'x == 0 & loc() == a', 2).get('x')).toBe(7);
    expect(() => simulate(xml('x >= 5'), 'x == 0 & loc() == a', 2)).toThrow(
      /m\.xml:4: blocked at t = 1 s/,
    );
  });

  it('names what it leaves out or assumes', () => {
    const xml = one(
      'x, n',
      location('a', "x' == 1"),
      location('b'),
      transition('a', 'a', { set: "x' == x" }),
      transition('b', 'a', { set: 'n := 1' }),
    );
    expect(load(xml, 'initially = x == 0 & loc() == a').remarks).toEqual([
      'The transition on line 5 changes nothing, so it is not taken.',
      'No transition can take c to b.',
      'The initial set is unbounded, and a simulation starts at n = 0.',
      'Held constant where no flow is given: n.',
    ]);
  });
});

describe('files as they are saved', () => {
  const xml = `<?xml version="1.0" encoding="iso-8859-1"?>\n${one('x', '<note>é</note>', location('été', "x' == 1 <!-- c -->").replace('&lt;!', '<!'), location('z', "x' == 0"), transition('été', 'z', { guard: 'x >= 9' }))}`;
  const cfg = `# options\nsystem = c\ninitially = "x == 2 &\n loc() == été" # two lines\nforbidden = ""\ndirections = a\ndirections = "b"\nzono.order = 50;\n[other]\ntime-horizon = 1\ntime-horizon = "4"\nsampling-time = 1e-1 `;

  it.each([
    ['UTF-8', (text) => text],
    ['ISO-8859-1 with CRLF', (text) => Buffer.from(text.replaceAll('\n', '\r\n'), 'latin1')],
    ['UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['a BOM and a blank line', (text) => `\uFEFF\n${text}`],
  ])('reads %s', (_, save) => {
    const { root, period, horizon } = load(save(xml), save(cfg));
    const { modes, slots } = elaborate(root).system;
    expect([period, horizon, modes[1].name, slots[0].initial]).toEqual([0.1, 4, 'été', 2]);
  });
});
