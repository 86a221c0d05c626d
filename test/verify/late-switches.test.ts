// A quantity passes through agents of every timing to one that watches it. Where no switch can be
// missed, says the prover, the engine must count no late one; and with the watcher's transitions
// withheld, its invariant must last as long as was proved.
import { Mode, ModelError, RunError, compile, expr } from 'charon-ts';
import { expect, it } from 'vitest';
import { slotsRead } from '../../src/elaborate/describe.ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { atPeriod } from '../../src/elaborate/period.ts';
import { takeSnapshot } from '../../src/engine/snapshot.ts';
import { PRECISIONS } from '../../src/verify/arithmetic/precision.ts';
import { claimsOf } from '../../src/verify/checks/claims.ts';
import { uncoveredIn } from '../../src/verify/coverage.ts';
import { Proof } from '../../src/verify/proof.ts';
import { Subject } from '../../src/verify/reach/subject.ts';
import { Bench } from '../../src/verify/replay/bench.ts';
import { Hold } from '../../src/verify/replay/hold.ts';
import { Random } from '../support/random-model.ts';
import { PERIOD, randomCart, randomDrive, randomTangle } from './carts.ts';
import { heldRuns } from './held-runs.ts';
import { agent, quickly, runThenStop } from './models.ts';

const SCALE = Number(process.env.RANDOM_PROOFS ?? 1);
const FIRST = Number(process.env.FIRST_SEED ?? 1);
/** Every source rises by this in a tick, at most. */
const STEP = 0.1;

function inMode(owner) {
  const top = owner.behavior(new Mode());
  const only = top.submode('only', new Mode());
  top.transition(top.entry, only);
  return [top, only];
}

function pipeline(random) {
  return agent((root) => {
    const flag = root.input('flag', true);
    const [top, on] = inMode(root);
    const off = top.submode('off', new Mode());
    top.transition(on, off, { when: expr`!${flag}` });
    top.transition(off, on, { when: flag });
    let count = 0;
    const add = (child) => {
      const timing = random.pick([
        {},
        {},
        {},
        {},
        { every: 2 },
        { every: 4, phase: 3 },
        { phase: 20 },
        { trigger: flag },
      ]);
      return (random.chance(0.15) ? on : root).agent(`a${count++}`, child, timing);
    };
    const stage = (declare) =>
      add(
        agent((self) =>
          declare(self, (self.out = self.output('out', 0)), (self.in = self.input('in', 0))),
        ),
      );
    const source = random.pick([
      (self, out) => self.diff(out, STEP / 0.02),
      (self, out) => inMode(self)[1].diff(out, STEP / 0.02),
      (self, out) => self.next(out, expr`min(${out} + ${STEP}, 3)`),
      (self, out) => {
        const [own, only] = inMode(self);
        own.transition(only, only, { after: 0.02, set: [[out, expr`min(${out} + ${STEP}, 3)`]] });
      },
      undefined,
      undefined,
    ]);
    const reading = root.input('reading', 0, { range: [0, 3], rate: STEP / 0.02 });
    let value = source ? stage(source).out : reading;
    for (let left = random.integer(0, 2); left > 0; left--) {
      const kind = random.pick(['define', 'define', 'next']);
      const relay = stage((self, out, input) =>
        (random.chance(0.4) ? inMode(self)[1] : self)[kind](out, input),
      );
      root.connect(value, relay.in);
      value = relay.out;
    }
    const watcher = runThenStop((self, run) => {
      self.in = self.input('in', 0);
      run.invariant(expr`${self.in} <= ${1 + STEP * random.pick([0.5, 2.2, 2.2, 4.4, 8.8, 25])}`);
      return { when: expr`${self.in} >= 1` };
    });
    root.connect(value, add(watcher).in);
  });
}

function lateSwitches(model, random) {
  const machine = compile(model, { period: 0.02 });
  const [from, length, wait] = [
    random.integer(0, 12),
    random.pick([0, 3, 30]),
    random.integer(0, 4),
  ];
  for (let tick = 1; tick < 80; tick++) {
    machine.set('flag', tick < from || tick >= from + length);
    machine.set('reading', Math.min(3, Math.max(0, tick - wait) * STEP * 0.9999));
    machine.step();
  }
  return machine.lateSwitches;
}

it('proves no lookahead where a run switches late', { timeout: 120_000 * SCALE }, async () => {
  const total = { wrong: [], proved: 0, late: 0 };
  for (let seed = FIRST; seed < FIRST + 20 * SCALE; seed++) {
    const make = () => pipeline(new Random(seed));
    const { checks, uncovered } = await quickly(make(), { budget: 0.1, lookahead: 1 + (seed % 2) });
    const isProved = checks.every(
      ({ kind, verdict }) => kind !== 'lookahead' || verdict === 'proved',
    );
    const random = new Random(seed);
    const isLate = Array.from({ length: 6 }, () => lateSwitches(make(), random)).some(Boolean);
    if (isProved && isLate && uncovered.length === 0) total.wrong.push(seed);
    total.proved += Number(isProved);
    total.late += Number(isLate);
  }
  if (process.env.RANDOM_PROOFS) console.log(total);
  expect(total.wrong).toEqual([]);
  expect(Math.min(total.proved, total.late)).toBeGreaterThan(2);
});

/** A few read the output of an agent that is off, or give a variable two writers or a loop. */
function wellFormed(model) {
  try {
    compile(model(), { period: PERIOD });
    return elaborate(model()).system;
  } catch (error) {
    if (!(error instanceof ModelError || error instanceof RunError)) throw error;
  }
}

/** The search alone, as no checker sees a lookahead and counterexamples would take most of the time. */
function searched(system, precision, { delay, lags }) {
  const subject = new Subject(atPeriod(system, PERIOD), PRECISIONS[precision], new Map());
  const claims = claimsOf(subject, []);
  const timing = { period: PERIOD, lookahead: 2, delay, lags };
  const proof = new Proof(subject, claims, { ...timing, budget: 0.05, measuredUpTo: 8 });
  proof.refine(claims);
  const claim = claims.find(({ kind }) => kind === 'lookahead');
  const isAlone = [...proof.doubts.keys()].every((other) => other === claim);
  if (!claim || !isAlone || uncoveredIn(system).length > 0) return { seconds: 0 };
  return { seconds: proof.lookaheads.get(claim)?.seconds ?? 0, isProved: !proof.doubts.has(claim) };
}

/** Whether the replay, which also tries the true flow, ends a lookahead from late in one run's stay. */
function isRefuted(system, { id, agent: owner }, seconds) {
  const paced = atPeriod(system, PERIOD);
  const [bench, states] = [new Bench(paced, PERIOD), []];
  const { rate } = system.agents[owner];
  bench.run(() => {
    for (bench.start(); bench.tick < 110; bench.step()) {
      const isDue = bench.tick >= rate.phase && (bench.tick - rate.phase) % rate.period === 0;
      if (isDue && bench.state.isActive(id)) states.push(takeSnapshot(bench));
    }
  });
  const hold = new Hold(paced, id, PERIOD, seconds);
  return states.slice(-2).some((state) => hold.overshoot(state, []));
}

it.each([
  ['carts', randomCart],
  ['tangles', randomTangle],
])(
  'proves no longer a lookahead than held runs of %s have',
  { timeout: 120_000 * SCALE },
  (_, make) => {
    const total = { wrong: [], refuted: [], measured: 0, tight: 0, proved: 0 };
    for (let seed = FIRST; seed < FIRST + 8 * SCALE; seed++) {
      const random = new Random(seed);
      const precision = random.chance(0.25) ? 'single' : 'double';
      // At this size, 32 bits round each step by up to a quarter.
      const origin = precision === 'single' ? 2 ** 16 : 0;
      const system = wellFormed(() => make(new Random(-seed), origin));
      if (system === undefined) continue;
      const reading = system.slots.find(({ name }) => name === 'reading').id;
      const [delay, lag] = [random.pick([0, 0.02, 0.1]), random.pick([0, 0.1])];
      const found = searched(system, precision, { delay, lags: new Map([[reading, lag]]) });
      if (found.seconds === 0) continue;
      const { mode, holds } = system.conditions.find(({ kind }) => kind === 'invariant');
      const { stepTicks } = system.agents[system.modes[mode].agent];
      const needed =
        2 * stepTicks * PERIOD + delay + (slotsRead(holds).includes(reading) ? lag : 0);
      const claimed = Math.max(found.seconds, found.isProved ? needed : 0);
      const held = heldRuns(system, system.modes[mode], PERIOD, origin ? Math.fround : undefined);
      const runs = Array.from({ length: 4 }, () => held(randomDrive(random, origin), 110, 60));
      const seconds = PERIOD * Math.min(...runs);
      if (seconds <= claimed && seconds < Infinity) total.wrong.push(seed);
      if (!origin && isRefuted(system, system.modes[mode], 0.999 * Math.min(found.seconds, 0.5)))
        total.refuted.push(seed);
      total.measured++;
      total.tight += Number(seconds < 2 * claimed);
      total.proved += Number(found.isProved);
    }
    if (process.env.RANDOM_PROOFS) console.log(total);
    expect(total).toMatchObject({ wrong: [], refuted: [] });
    expect(Math.min(total.tight, total.proved)).toBeGreaterThan(0);
  },
);
