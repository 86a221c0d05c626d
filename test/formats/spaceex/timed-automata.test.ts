// In a timed automaton whose bounds are whole and not strict, whole delays reach every location
// that any delays do (digitisation). So a plain search gives the right verdict.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { verifyFile } from '../../../src/runs/verification.ts';
import { bind, component, location, model, saved, transition } from './support.ts';

const RUNS = Number(process.env['RANDOM_AUTOMATA'] ?? 4);
const LARGEST = 4;
const CLOCKS = ['x', 'y'];

const place = fc.nat(2);
const bound = fc.option(fc.nat(LARGEST), { nil: undefined, freq: 3 });
const edge = fc.record({
  from: place,
  to: place,
  reads: fc.nat(1),
  least: bound,
  most: bound,
  resets: fc.boolean(),
  shared: fc.constantFrom(false, false, true),
});
/** Each has a clock of its own, which the other's guards may read. */
const automaton = fc.record({
  ends: fc.tuple(bound, bound, bound),
  edges: fc
    .array(edge, { minLength: 2, maxLength: 4 })
    // The first two lead through every location, so that only timing can rule one out.
    .map((all) => all.map((it, i) => (i < 2 ? { ...it, from: i, to: i + 1, shared: false } : it))),
});

function reachable(automata) {
  const allows = ({ at, clocks }) =>
    automata.every(({ ends }, i) => clocks[i] <= (ends[at[i]] ?? Infinity));
  const seen = new Map([['', { at: [0, 0], clocks: [0, 0] }]]);
  for (const { at, clocks } of seen.values()) {
    const enabled = automata.map(({ edges }, i) =>
      edges.filter(
        ({ from, reads, least = 0, most = Infinity }) =>
          from === at[i] && clocks[reads] >= least && clocks[reads] <= most,
      ),
    );
    const [joint, alone] = [true, false].map((wanted) =>
      enabled.map((all) => all.filter(({ shared }) => shared === wanted)),
    );
    const moves = [
      ...alone[0].map((it) => [it]),
      ...alone[1].map((it) => [undefined, it]),
      ...joint[0].flatMap((a) => joint[1].map((b) => [a, b])),
    ];
    const next = [
      { at, clocks: clocks.map((clock) => Math.min(clock + 1, LARGEST + 1)) },
      ...moves.map((edges) => ({
        at: at.map((it, i) => edges[i]?.to ?? it),
        clocks: clocks.map((it, i) => (edges[i]?.resets ? 0 : it)),
      })),
    ];
    for (const state of next.filter(allows))
      if (!seen.has(JSON.stringify(state))) seen.set(JSON.stringify(state), state);
  }
  return new Set([...seen.values()].map(({ at }) => at.join()));
}

function xmlOf(automata) {
  const parts = automata.map(({ ends, edges }, i) => {
    const [own, params] = [
      CLOCKS[i],
      `x, y${automata.some((it) => it.edges.some(({ shared }) => shared)) ? ', label go' : ''}`,
    ];
    const places = ends.map((end, n) =>
      location(`s${n}`, `${own}' == 1`, end === undefined ? '' : `${own} <= ${end}`),
    );
    const transitions = edges.map(({ from, to, reads, least = 0, most = 1e9, resets, shared }) =>
      transition(`s${from}`, `s${to}`, {
        guard: `${least} <= ${CLOCKS[reads]} <= ${most}`.replace(' <= 1000000000', ''),
        set: resets ? `${own} := 0` : '',
        label: shared ? 'go' : '',
      }),
    );
    return component(`p${i}`, params, ...places, ...transitions);
  });
  return model(...parts, component('c', 'x, y, label go', bind('p0', 'a'), bind('p1', 'b')));
}

it(
  'never gives a network of timed automata the wrong verdict',
  { timeout: 20_000 * RUNS },
  async () => {
    const tally = {};
    for (const [automata, a, b] of fc.sample(
      fc.tuple(fc.tuple(automaton, automaton), place, fc.constantFrom(1, 2)),
      { seed: 11, numRuns: RUNS },
    )) {
      const cfg = `initially = x == 0 & y == 0 & loc(a) == s0 & loc(b) == s0\nforbidden = loc(a) == s${a} & loc(b) == s${b}`;
      const { checks } = await verifyFile(saved(xmlOf(automata), cfg), {
        period: 0.3,
        budget: 0.5,
      });
      const { verdict } = checks.find(({ name }) => name === 'forbidden');
      const right = reachable(automata).has(`${a},${b}`) ? 'refuted' : 'proved';
      expect([right, 'unknown'], `${xmlOf(automata)}${cfg}`).toContain(verdict);
      tally[`${right}: ${verdict}`] = (tally[`${right}: ${verdict}`] ?? 0) + 1;
    }
    if (RUNS > 4) console.log(tally);
    expect(Object.keys(tally).filter((it) => !it.endsWith('unknown'))).not.toEqual([]);
  },
);
