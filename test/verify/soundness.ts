// Runs a model hard, then asks the prover for things that those runs have shown to be false.
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { ModelError } from '../../src/elaborate/diagnostics.ts';
import { atPeriod } from '../../src/elaborate/period.ts';
import { takeSnapshot } from '../../src/engine/snapshot.ts';
import { certify } from '../../src/verify/certify/certify.ts';
import { claimsOf } from '../../src/verify/checks/claims.ts';
import { above, below } from '../../src/verify/arithmetic/interval.ts';
import { PRECISIONS } from '../../src/verify/arithmetic/precision.ts';
import { Proof } from '../../src/verify/proof.ts';
import { Subject } from '../../src/verify/reach/subject.ts';
import { Bench } from '../../src/verify/replay/bench.ts';
import { Hold } from '../../src/verify/replay/hold.ts';
import { Random } from '../support/random-model.ts';

const KINDS = { nan: 'finite', blocked: 'non-blocking' };

function simulate(system, period, random, ticks) {
  const seen = system.slots.map(() => ({ min: Infinity, max: -Infinity }));
  const inputs = system.slots.filter(({ free }) => free);
  const [faults, states] = [[], []];
  for (let run = 0; run < 12; run++) {
    const bench = new Bench(system, period);
    const restless = random.pick([0, 0.01, 0.1, 0.5]);
    for (let tick = 0; tick <= ticks; tick++) {
      for (const { id, type, range: [lo, hi] = [-3, 3] } of inputs) {
        if (tick > 0 && !random.chance(restless)) continue;
        const number = random.pick([lo, hi, hi, lo + random.next() * (hi - lo)]);
        bench.setInput(
          id,
          type === 'boolean'
            ? random.integer(0, 1)
            : type === 'integer'
              ? Math.round(number)
              : number,
        );
      }
      const before = tick > 0 && tick < 150 && run < 4 ? takeSnapshot(bench) : undefined;
      const leaves = system.agents.map(
        ({ id }) => bench.state.runs(id) && bench.state.innermost(id).id,
      );
      const error = bench.run(() => (tick === 0 ? bench.start() : bench.step()));
      if (before && (error || bench.switcher.count > 0)) states.push({ before, leaves });
      if (error) {
        faults.push({ error, condition: bench.broken });
        break;
      }
      seen.forEach((range, slot) => {
        range.min = Math.min(range.min, bench.state.values[slot]);
        range.max = Math.max(range.max, bench.state.values[slot]);
      });
    }
  }
  return { seen, faults, states };
}

/** Returns the search's false proofs and those that the checker rejects, and how many of the model's own claims were proved. */
export async function audit(model, seed, { period, refine = 0, lastTick = undefined, budget = 2 }) {
  let system;
  try {
    ({ system } = elaborate(model));
  } catch (error) {
    if (error instanceof ModelError) return undefined;
    throw error;
  }
  const { seen, faults, states } = simulate(system, period, new Random(seed), lastTick ?? 400);
  // Each of these misses a value that a run had, by the least amount possible.
  const travel = system.slots
    .filter(({ id, free, name }) => !free && !name.includes('/') && seen[id].min <= seen[id].max)
    .flatMap(({ id, name }) => [
      { slot: id, name, min: above(seen[id].min), max: Infinity },
      { slot: id, name, min: -Infinity, max: below(seen[id].max) },
    ]);
  const subject = new Subject(atPeriod(system, period), PRECISIONS.double, new Map());
  const claims = claimsOf(subject, travel);
  const proof = new Proof(subject, claims, {
    period,
    lookahead: 2,
    delay: 0,
    budget,
    lastTick,
    measuredUpTo: 4,
  });
  // A few claims at a time leave part of the model out, and all of them none.
  const few = claims.filter(({ travel: t }, i) => (t ? t.slot % 8 === seed % 8 : i % 3 === 0));
  if (refine > 0) proof.refine(seed % 2 === 0 ? few : claims, refine);

  const proved = claims.filter((claim) => !proof.doubts.has(claim));
  const wrong = proved
    .filter(({ kind }) => kind === 'travel')
    .map(({ travel: t }) => `${t.name} in [${t.min}, ${t.max}]`);
  for (const { error, condition } of faults) {
    const kind = KINDS[error.fault.kind] ?? error.fault.kind;
    const covering = claims.filter(
      (c) => c.condition === condition && (condition !== undefined || c.kind === kind),
    );
    if (covering.every((claim) => proved.includes(claim))) wrong.push(error.message);
  }
  for (const [claim, { seconds }] of proof.lookaheads) {
    const inside = states.filter(({ leaves }) => leaves[claim.home] === claim.mode).slice(0, 4);
    const { sampled, rate } = system.agents[claim.home];
    if (seconds < 1e-6 || inside.length === 0 || (sampled && rate.period === 1)) continue;
    const hold = new Hold(system, claim.mode, period, Math.min(seconds, 1) * 0.999);
    for (const { before } of inside) {
      const left = hold.overshoot(before, []);
      if (left)
        wrong.push(
          `${system.modes[claim.mode].path} lasts ${left.seconds} s by ${left.motion}, not ${seconds}`,
        );
    }
  }
  await certify(proof, claims);
  for (const [{ name }, { isRejected, reason }] of proof.doubts)
    if (isRejected) wrong.push(`${name}: ${reason}`);
  const own = claims.filter(({ kind }) => kind !== 'travel');
  return {
    wrong,
    claims: own.length,
    proved: own.filter((claim) => proved.includes(claim)).length,
    faults: faults.length,
  };
}
