// Plants each bug in the search, and counts the false proofs before and after the checker: on the
// model that was written for it, and on random models, of bounds that a run breaks by one bit.
import { elaborate } from '../../dist/elaborate/elaborate.js';
import { above, below } from '../../dist/verify/arithmetic/interval.js';
import { verify } from '../../dist/verify/index.js';
import { Bench } from '../../dist/verify/replay/bench.js';
import { Random } from '../support/random-model.ts';
import { BUGS, judge, proverWith } from '../verify/checker/planted-bugs.ts';
import { trap } from '../verify/checker/traps.ts';
import { nearModel, PERIOD } from '../verify/near-models.ts';
import { report } from './measure.ts';

const MODELS = 6;

/** Limits that runs break. Undefined if a run stops, after which a claim says nothing. */
function falseLimits(system, random) {
  const seen = system.slots.map(() => ({ min: Infinity, max: -Infinity }));
  const bench = new Bench(system, PERIOD);
  for (let tick = 0; tick < 3000; tick++) {
    for (const { id, free, range = [0, 1] } of system.slots)
      if (free && random.chance(0.03)) bench.setInput(id, random.pick(range));
    if (bench.run(() => (tick === 0 ? bench.start() : bench.step()))) return undefined;
    seen.forEach((range, slot) => {
      range.min = Math.min(range.min, bench.state.values[slot]);
      range.max = Math.max(range.max, bench.state.values[slot]);
    });
  }
  return system.slots.flatMap(({ id: slot, name }) => [
    { slot, name, min: above(seen[slot].min), max: Infinity },
    { slot, name, min: -Infinity, max: below(seen[slot].max) },
  ]);
}

const randoms = [];
for (let seed = 1; randoms.length < MODELS; seed++) {
  try {
    const { system } = elaborate(nearModel(seed));
    const travel = falseLimits(system, new Random(seed));
    if (travel) randoms.push({ system, travel });
  } catch (error) {
    if (error.name !== 'ModelError') throw error;
  }
}

const [fooled, passed, limits] = [[], [], { bySearch: 0, byChecker: 0 }];
for (const { name, trap: model, edits, settings } of BUGS) {
  const horizon = settings.lastTick && settings.lastTick * 0.02;
  const truth = await verify(trap(model), {
    period: 0.02,
    horizon,
    budget: 1,
    searchPeriod: 'never',
  });
  if (truth.verdict !== 'refuted') throw new Error(`${model} has no fault.`);
  const prover = await proverWith(edits);
  const { claims, bySearch, byChecker } = await judge(
    prover,
    elaborate(trap(model)).system,
    settings,
  );
  if (bySearch.length === claims.length) fooled.push(name);
  else console.log(`  no false proof: ${name}`);
  if (byChecker.length === claims.length) passed.push(name);
  for (const { system, travel } of randoms) {
    const found = await judge(prover, system, {
      period: PERIOD,
      travel,
      refines: false,
      budget: 0.3,
    });
    for (const stage of ['bySearch', 'byChecker'])
      limits[stage] += found[stage].filter(({ kind }) => kind === 'travel').length;
  }
}
report('bugs planted', BUGS.length, '', { atLeast: 20 });
report('of those, that make the search prove a faulty model', fooled.length);
report('that get past the checker', passed.length, '', { atMost: 0 });
report(`false bounds that the search then proves of ${MODELS} random models`, limits.bySearch);
report('that get past the checker', limits.byChecker, '', { atMost: 0 });
if (passed.length + limits.byChecker > 0) process.exitCode = 1;
