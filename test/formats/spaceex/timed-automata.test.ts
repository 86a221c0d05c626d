// In a timed automaton whose bounds are whole and not strict, whole delays reach all that any
// delays do (digitisation). So a plain search gives the right verdict. With a range of rates it
// finds only some runs, which still rules out a proof. RANDOM_AUTOMATA and RANDOM_SEED set the draw.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { elaborate } from '../../../src/elaborate/elaborate.ts';
import { importSpaceEx } from '../../../src/formats/spaceex/index.ts';
import { verifyFile } from '../../../src/runs/verification.ts';
import { verifySystem } from '../../../src/verify/verify-system.ts';
import { bind, component, location, model, saved, transition } from './support.ts';

const RUNS = Number(process.env['RANDOM_AUTOMATA'] ?? 2);
const SEED = Number(process.env['RANDOM_SEED'] ?? 11);
const LARGEST = 4;
const CLOCKS = ['x', 'y'];

const oneIn = (n) => fc.nat(n - 1).map((it) => it === 0);
const sometimes = (n, value) => fc.tuple(oneIn(n), value).map(([is, it]) => (is ? it : undefined));
const bound = (n) => sometimes(n, fc.nat(LARGEST));
const place = fc.record({
  end: bound(2),
  /** In the flow, so it stops time but does not keep a jump out. */
  flowsUpTo: bound(5),
  frozen: oneIn(10),
  mayHurry: oneIn(12),
  /** The input `u`, and the shared variable `n`, must be 1 and 0 here. */
  needsInput: oneIn(4),
  needsZero: oneIn(8),
});
const edge = fc
  .record({
    from: fc.nat(2),
    to: fc.nat(2),
    reads: fc.nat(1),
    least: bound(2),
    most: bound(3),
    input: sometimes(4, fc.nat(1)),
    tests: sometimes(6, fc.nat(1)),
    sets: sometimes(4, fc.nat(1)),
    resets: sometimes(2, fc.constantFrom([0], [0], [2], [1, 2, 3])),
    shared: oneIn(4),
    asap: oneIn(6),
  })
  // An urgent jump that a clock can disable would leave an open set of delays.
  .map(({ asap, ...it }) => {
    const { from, to, reads, least } = it;
    return asap ? { from, to, reads, least, resets: [0], asap } : it;
  });
/** Each has a clock of its own, which the other's guards may read. */
const automaton = fc.record({
  places: fc.tuple(place, place, place),
  edges: fc
    .array(edge, { minLength: 2, maxLength: 4 })
    // The first two lead through every location, so that only timing can rule one out.
    .map((all) => all.map((it, i) => (i < 2 ? { ...it, from: i, to: i + 1, shared: false } : it))),
  firstPlaces: fc.constantFrom([0], [0], [0, 1]),
  firstClocks: fc.constantFrom([0], [0], [0, 1, 2]),
  /** Whether formulas read the clock through an algebraic variable. */
  throughOutput: oneIn(3),
});
const problem = fc.record({
  automata: fc.tuple(automaton, automaton),
  horizon: sometimes(3, fc.integer({ min: 1, max: 6 })),
  /** Ties the first values, so that they are not a box. */
  yAtMostX: oneIn(4),
  goal: fc.record({ at: fc.tuple(fc.nat(2), fc.nat(2)), xFrom: bound(2), yUpTo: bound(3) }),
});

const pairs = ([some, others]) => some.flatMap((a) => others.map((b) => [a, b]));

function isReachable({ automata, horizon, yAtMostX, goal }) {
  const placesOf = (at) => automata.map(({ places }, i) => places[at[i]]);
  const allows = ({ at, clocks, n, time }) =>
    time <= (horizon ?? 0) &&
    placesOf(at).every(({ end = Infinity, needsZero }, i) => clocks[i] <= end && !(needsZero && n));
  const jumps = (state) => {
    const { at, clocks, n } = state;
    const enabled = automata.map(({ edges, places }, i) =>
      edges.filter(
        ({ from, reads, least = 0, most = Infinity, input, tests = n }) =>
          from === at[i] &&
          clocks[reads] >= least &&
          clocks[reads] <= most &&
          tests === n &&
          !(input === 0 && places[from].needsInput),
      ),
    );
    const alone = enabled.map((all) => all.filter(({ shared }) => !shared));
    return [
      ...alone[0].map((it) => [it, undefined]),
      ...alone[1].map((it) => [undefined, it]),
      ...pairs(enabled.map((all) => all.filter(({ shared }) => shared))),
    ].flatMap((edges) => {
      const set = new Set(edges.flatMap((it) => it?.sets ?? []));
      if (set.size > 1) return [];
      const next = { ...state, at: at.map((it, i) => edges[i]?.to ?? it), n: [...set][0] ?? n };
      return pairs(clocks.map((it, i) => edges[i]?.resets ?? [it]))
        .map((values) => ({ state: { ...next, clocks: values }, edges }))
        .filter((it) => allows(it.state));
    });
  };
  const delays = (state) => {
    const here = placesOf(state.at);
    const time = horizon ? state.time + 1 : 0;
    return pairs(here.map(({ mayHurry }) => (mayHurry ? [1, 2] : [1])))
      .map((rates) => rates.map((rate, i) => Math.min(state.clocks[i] + rate, LARGEST + 1)))
      .filter((clocks) =>
        here.every(({ frozen, flowsUpTo = Infinity }, i) => !frozen && clocks[i] <= flowsUpTo),
      )
      .map((clocks) => ({ ...state, clocks, time }));
  };
  const seen = new Map();
  const visit = (states) => states.filter(allows).forEach((it) => seen.set(JSON.stringify(it), it));
  for (const at of pairs(automata.map(({ firstPlaces }) => firstPlaces))) {
    const starts = pairs(automata.map(({ firstClocks }) => firstClocks));
    visit(
      starts.flatMap(([x, y]) => (yAtMostX && y > x ? [] : { at, clocks: [x, y], n: 0, time: 0 })),
    );
  }
  for (const state of seen.values()) {
    const moves = jumps(state);
    visit(moves.map((it) => it.state));
    if (!moves.some(({ edges }) => edges.some((it) => it?.asap))) visit(delays(state));
  }
  const { xFrom = 0, yUpTo = Infinity } = goal;
  return [...seen.values()].some(
    ({ at, clocks: [x, y] }) => at.join() === goal.at.join() && x >= xFrom && y <= yUpTo,
  );
}

/** Joins the parts that are there. */
const all = (...parts) => parts.filter((it) => it && !it.includes('undefined')).join(' & ');

function filesOf({ automata, horizon, yAtMostX, goal }) {
  const clock = (i) => (automata[i].throughOutput ? `${CLOCKS[i]}_out - 10` : CLOCKS[i]);
  const outputs = CLOCKS.flatMap((it, i) => (automata[i].throughOutput ? `, ${it}_out` : []));
  const isShared = automata.some(({ edges }) => edges.some(({ shared }) => shared));
  const params = `x, y, n${outputs.join('')}${isShared ? ', label go' : ''}`;
  const parts = automata.map(({ places, edges, throughOutput }, i) => {
    const own = CLOCKS[i];
    const locations = places.map(({ end, flowsUpTo, frozen, mayHurry, ...needs }, n) => {
      const rate = mayHurry ? `1 <= ${own}' <= 2` : `${own}' == 1`;
      return location(
        `s${n}`,
        frozen ? 'false' : all(rate, `${own} <= ${flowsUpTo}`),
        all(
          throughOutput && `${own}_out == ${own} + 10`,
          `${clock(i)} <= ${end}`,
          '0 <= u <= 1 & w == 2 * u',
          needs.needsInput && 'w >= 2',
          needs.needsZero && 'n <= 0',
        ),
      );
    });
    const transitions = edges.map(({ from, to, reads, least, most, resets = [], ...it }) =>
      transition(`s${from}`, `s${to}`, {
        guard: all(
          `${clock(reads)} >= ${least}`,
          `${clock(reads)} <= ${most}`,
          `u == ${it.input}`,
          `n == ${it.tests}`,
        ),
        set: all(`${resets[0]} <= ${own}' <= ${resets.at(-1)}`, `n := ${it.sets}`),
        label: it.shared ? 'go' : '',
      }).replace('<transition', `$& asap="${it.asap ?? false}"`),
    );
    return component(`p${i}`, `${params}, local u, local w`, ...locations, ...transitions);
  });
  // Declared constant, so that it keeps its value even if no transition assigns it.
  const network = component(
    'c',
    params.replace(' n', ' const n'),
    bind('p0', 'a'),
    bind('p1', 'b'),
  );
  const starts = automata.map(({ firstPlaces, firstClocks }, i) => {
    const places = firstPlaces.map((n) => `loc(${'ab'[i]}) == s${n}`).join(' | ');
    return `(${places}) & 0 <= ${CLOCKS[i]} <= ${firstClocks.at(-1)}`;
  });
  const where = `loc(a) == s${goal.at[0]} & loc(b) == s${goal.at[1]}`;
  const cfg = [
    `initially = ${all(...starts, 'n == 0', yAtMostX && `${clock(1)} <= ${clock(0)}`)}`,
    `forbidden = ${all(where, `${clock(0)} >= ${goal.xFrom}`, `${clock(1)} <= ${goal.yUpTo}`)}`,
    `time-horizon = ${horizon ?? -1}`,
  ];
  return [model(...parts, network), cfg.join('\n')];
}

/** Without the search, which would otherwise find most runs that the proof has lost. */
async function isProvedAlone(file, horizon) {
  const { root, initial } = importSpaceEx(file).waiting({ purpose: 'proof', period: 0.3, horizon });
  const options = { period: 1, initial, budget: 0.1, searchPeriod: 'never' };
  const { checks } = await verifySystem(elaborate(root).system, options);
  return checks.find(({ kind }) => kind === 'property').verdict === 'proved';
}

it(
  'never gives a network of timed automata the wrong verdict',
  { timeout: 20_000 * RUNS },
  async () => {
    const tally = {};
    for (const drawn of fc.sample(problem, { seed: SEED, numRuns: RUNS, unbiased: true })) {
      const files = filesOf(drawn);
      const [file, shown] = [saved(...files), files.join('')];
      const right = isReachable(drawn) ? 'refuted' : 'proved';
      const isExact = !drawn.automata.some(({ places }) => places.some((it) => it.mayHurry));
      const { checks } = await verifyFile(file, { period: 0.3, budget: 0.2 });
      const { verdict } = checks.find(({ name }) => name === 'forbidden');
      if (isExact || right === 'refuted') expect.soft([right, 'unknown'], shown).toContain(verdict);
      if (right === 'refuted')
        expect.soft(await isProvedAlone(file, drawn.horizon), shown).toBe(false);
      tally[`${right}: ${verdict}`] = (tally[`${right}: ${verdict}`] ?? 0) + 1;
    }
    if (RUNS > 2) console.log(tally);
    expect(Object.keys(tally).filter((it) => !it.endsWith('unknown'))).not.toEqual([]);
  },
);
