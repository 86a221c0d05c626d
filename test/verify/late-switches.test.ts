// A quantity passes through agents of every timing to one that watches it. Where no switch can be
// missed, says the prover, the engine must count no late one; and with the watcher's transitions
// withheld, its invariant must last as long as was proved.
import { Mode, compile, expr } from 'charon-ts';
import { expect, it } from 'vitest';
import { slotsRead } from '../../src/elaborate/describe.ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { atPeriod } from '../../src/elaborate/period.ts';
import { PRECISIONS } from '../../src/verify/arithmetic/precision.ts';
import { claimsOf } from '../../src/verify/checks/claims.ts';
import { uncoveredIn } from '../../src/verify/coverage.ts';
import { Proof } from '../../src/verify/proof.ts';
import { Subject } from '../../src/verify/reach/subject.ts';
import { Random } from '../support/random-model.ts';
import { PERIOD, randomCart, randomDrive } from './carts.ts';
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

/** A few read the output of an agent that is off. */
function wellFormed(model) {
  try {
    return elaborate(model).system;
  } catch (error) {
    if (!/nobody provides/.test(error.message)) throw error;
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

it('proves no longer a lookahead than held runs have', { timeout: 120_000 * SCALE }, () => {
  const total = { wrong: [], measured: 0, tight: 0, proved: 0 };
  for (let seed = FIRST; seed < FIRST + 14 * SCALE; seed++) {
    const random = new Random(seed);
    const precision = random.chance(0.25) ? 'single' : 'double';
    // At this size, 32 bits round each step by up to a quarter.
    const origin = precision === 'single' ? 2 ** 16 : 0;
    const system = wellFormed(randomCart(random, origin));
    if (system === undefined) continue;
    const reading = system.slots.find(({ name }) => name === 'reading').id;
    const [delay, lag] = [random.pick([0, 0.02, 0.1]), random.pick([0, 0.1])];
    const found = searched(system, precision, { delay, lags: new Map([[reading, lag]]) });
    if (found.seconds === 0) continue;
    const { mode, holds } = system.conditions.find(({ kind }) => kind === 'invariant');
    const { stepTicks } = system.agents[system.modes[mode].agent];
    const needed = 2 * stepTicks * PERIOD + delay + (slotsRead(holds).includes(reading) ? lag : 0);
    const claimed = Math.max(found.seconds, found.isProved ? needed : 0);
    const held = heldRuns(system, system.modes[mode], PERIOD, origin ? Math.fround : undefined);
    const runs = Array.from({ length: 4 }, () => held(randomDrive(random, origin), 110, 60));
    const seconds = PERIOD * Math.min(...runs);
    if (seconds <= claimed && seconds < Infinity) total.wrong.push(seed);
    total.measured++;
    total.tight += Number(seconds < 2 * claimed);
    total.proved += Number(found.isProved);
  }
  if (process.env.RANDOM_PROOFS) console.log(total);
  expect(total.wrong).toEqual([]);
  expect(Math.min(total.tight, total.proved)).toBeGreaterThan(1);
});
