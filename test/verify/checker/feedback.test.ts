// The impulse-response rule, against the engine and against certificates that were tampered with.
import { expect, it } from 'vitest';
import { Mode, expr, lookup } from 'charon-ts';
import { Delay, PID, PIDT1 } from 'charon-ts/blocks';
import { elaborate } from '../../../src/elaborate/elaborate.ts';
import { valueOf } from '../../../src/elaborate/formulas.ts';
import { literal, operation } from '../../../src/expression/tree.ts';
import { PRECISIONS } from '../../../src/verify/arithmetic/precision.ts';
import { Budget } from '../../../src/verify/budget.ts';
import { inflated } from '../../../src/verify/certify/inflate.ts';
import { argumentOf } from '../../../src/verify/certify/translate.ts';
import { checkCertificate } from '../../../src/verify/checker/check.ts';
import { FeedbackSearch } from '../../../src/verify/feedback/search.ts';
import { Analysis } from '../../../src/verify/reach/analysis.ts';
import { Subject } from '../../../src/verify/reach/subject.ts';
import { Bench } from '../../../src/verify/replay/bench.ts';
import { Optimiser } from '../../../src/verify/replay/optimiser.ts';
import { Random as Draws } from '../../../src/random.ts';
import { Stimulus } from '../../../src/verify/replay/stimulus.ts';
import { Random } from '../../support/random-model.ts';
import { closed, LINEAR, motor } from '../corpus.ts';
import { loop } from '../loops.ts';

const timing = { period: 0.02, lastTick: undefined };

function searched(model, seconds = 1) {
  const subject = new Subject(elaborate(model).system, PRECISIONS.double, new Map());
  const base = new Analysis(subject, timing, () => [], 0.2, true);
  return { subject, analyses: [...new FeedbackSearch(base, new Budget(seconds)).analyses()] };
}

/** A motor under a random controller, behind random nonlinear parts, with random modes. */
function randomLoop(random) {
  return loop(['wanted', 'load'], (root, y, wanted, load) => {
    const kp = random.pick([0.7, 1.5]);
    const late = () => {
      const delay = root.agent('late', new Delay({ steps: 2 }));
      root.connect(y, delay.in);
      return delay.out;
    };
    const seen = random.pick([() => y, late, () => expr`floor(${y} * 20) / 20`])();
    const control = random.pick([
      () => expr`${kp} * (${wanted} - ${seen})`,
      () => closed(root, new PID({ kp, ki: 0.4, min: -1.5, max: 4 }), wanted, seen),
      () => closed(root, new PID({ kp, ki: 0.3, kd: 0.05 }), wanted, seen, { every: 3 }),
      () => closed(root, new PIDT1({ kp, kd: 0.05, filterTime: 0.1 }), wanted, seen),
    ])();
    const shaped = random.pick([
      control,
      expr`clamp(${control}, -0.6, 1)`,
      expr`abs(${control}) < 0.1 ? 0 : ${control}`,
      expr`min(${control}, 2 - 0.3 * ${y})`,
      expr`${control} + 0.2 * sin(3 * ${y}) * cos(${y})`,
      lookup(control, [-9, 0, 1, 9], [-8, 0, 1.1, 7]),
    ]);
    const drive = root.local('drive', 0);
    const speed = motor(root, y, expr`${drive} + 0.2 * ${load}`);
    if (random.chance(0.5)) return root.define(drive, shaped);
    const top = root.behavior(new Mode());
    const [first, second] = ['first', 'second'].map((name) => top.submode(name, new Mode()));
    first.define(drive, expr`0.8 * ${shaped} + 0.1`);
    second.define(drive, shaped);
    top.transition(top.entry, first);
    const kick = random.pick([[], [[speed, 3]]]);
    top.transition(first, second, { after: 0.1, set: kick });
    if (kick.length === 0) top.transition(second, first, { when: expr`${load} > 0.5`, after: 0.1 });
  })();
}

/** The search for the worst inputs, set on breaking one limit. */
function breaks(subject, { slots, weights, range }) {
  const sum = slots
    .map((slot, i) => operation('*', literal(weights[i]), valueOf(slot)))
    .reduce((a, b) => operation('+', a, b));
  const holds = operation(
    '&&',
    operation('>=', sum, literal(range.lo)),
    operation('<=', sum, literal(range.hi)),
  );
  const [bench, random] = [new Bench(subject.system, timing.period), new Draws()];
  const parts = { bench, origin: bench.copy(), random, stimulus: new Stimulus(subject, random) };
  const optimiser = new Optimiser(parts, subject, { holds, mode: 0, when: 'end' }, 900);
  return (
    (optimiser.byImpulses(new Budget(0.1)) ?? optimiser.bySteps(new Budget(0.05))) !== undefined
  );
}

it('confirms no limit that the engine can be driven past, in random loops', () => {
  let [tried, tight] = [0, 0];
  for (let seed = 0; seed < 8 * Number(process.env.RANDOM_PROOFS ?? 1); seed++) {
    const { subject, analyses } = searched(randomLoop(new Random(seed)), 0.7);
    for (const limit of analyses.at(-1)?.limits.slice(0, 2) ?? []) {
      expect(breaks(subject, limit), `seed ${seed}`).toBe(false);
      const { lo, hi } = limit.range;
      tight += Number(breaks(subject, { ...limit, range: { lo: 0.6 * lo, hi: 0.6 * hi } }));
      tried++;
    }
  }
  // Otherwise the search would be too weak, or the limits too loose, to show anything.
  expect(tried).toBeGreaterThanOrEqual(8);
  expect(tight).toBeGreaterThan(tried / 3);
});

function ruling(model, tamper) {
  const { subject, analyses } = searched(model);
  const { system, precision, initial } = subject;
  const claim = { kind: 'finite', agent: 0 };
  const problem = { system, precision, initial, ...timing };
  const { guarantees, invariants } = argumentOf(
    analyses.at(-1),
    new Map([[analyses.at(-1).surveys[0], [claim]]]),
  );
  const changed = invariants.map((it) => ({
    ...it,
    feedback: it.feedback?.map((own) => ({ ...own, ...tamper(own, it) })),
  }));
  const certificate = [inflated(problem, { guarantees, invariants: changed })];
  return checkCertificate(problem, [claim], certificate).rulings.get(claim);
}

const spring = () => LINEAR['damped spring'].make();
const scaled = ({ limits }, by) => ({
  limits: limits.map((it) => ({ ...it, range: { lo: by * it.range.lo, hi: by * it.range.hi } })),
});

it('accepts the certificate that the search made', () => {
  expect(ruling(spring(), () => ({}))).toEqual({ kind: 'inductive', open: [] });
});

it.each([
  ['limits 2% too tight', (own) => scaled(own, 0.98)],
  [
    'a matrix that forgets at once',
    (own) => ({ ...scaled(own, 0.9), matrix: own.matrix.map((row) => row.map(() => 0)) }),
  ],
  [
    'a matrix that changes nothing',
    (own) => ({
      ...scaled(own, 0.9),
      matrix: own.matrix.map((row, i) => row.map((_, j) => +(i === j))),
    }),
  ],
  [
    'a matrix that is not a number',
    (own) => ({ ...scaled(own, 0.9), matrix: own.matrix.map((row) => row.map(() => NaN)) }),
  ],
  [
    'every step called a prelude',
    (own, { regions }) => ({ ...scaled(own, 0.9), preludes: regions }),
  ],
  ['a limit on what is not a state', (own) => ({ states: own.states.slice(1), matrix: [[0.5]] })],
  [
    'a state that is listed twice',
    (own) => ({
      states: [...own.states, ...own.states],
      matrix: [
        ...own.matrix.map((row) => [...row, ...row.map(() => 0)]),
        ...own.matrix.map((row) => [...row.map(() => 0), ...row]),
      ],
      limits: scaled(own, 3).limits,
    }),
  ],
  ['a limit that is empty', (own) => scaled(own, -1)],
])('rejects %s', (_, tamper) => {
  expect(ruling(spring(), tamper).kind).toBe('rejected');
});

it('counts a state that a transition sets as a new start', () => {
  const kicked = loop(['push'], (root, y, push) => {
    const speed = motor(root, y, expr`${push} - 2.5 * ${y}`, { gain: 10, drag: 4 });
    const top = root.behavior(new Mode());
    const [before, after] = ['before', 'after'].map((name) => top.submode(name, new Mode()));
    top.transition(top.entry, before);
    top.transition(before, after, {
      after: 0.02,
      set: [
        [speed, 20],
        [y, 0],
      ],
    });
  });
  const { subject, analyses } = searched(kicked());
  const [onY] = analyses.at(-1).limits;
  expect(onY.range.hi).toBeGreaterThan(2.4);
  expect(breaks(subject, onY)).toBe(false);
});
