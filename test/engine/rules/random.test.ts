import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { ModelError, RunError } from 'charon-ts';
import { formulaText } from '../../../src/elaborate/describe.ts';
import { elaborate } from '../../../src/elaborate/elaborate.ts';
import { atPeriod } from '../../../src/elaborate/period.ts';
import { compacted } from '../../../src/elaborate/renumbering.ts';
import { Engine } from '../../../src/engine/engine.ts';
import { Shadow } from '../../../src/engine/rules/shadow.ts';
import { restoreSnapshot, takeSnapshot } from '../../../src/engine/snapshot.ts';
import { randomRules } from '../../support/random-rules.ts';

const PERIOD = 0.1;
const numRuns = Number(process.env.RANDOM_RULES ?? 8);

/** All of a system that does not depend on how its slots, equations and conditions are numbered. */
function described(system) {
  const text = (formula) => formula && formulaText(system, formula);
  const name = (slot) => system.slots[slot]?.name;
  const sorted = (rows, describe) => rows.map((row) => JSON.stringify(describe(row))).sort();
  return {
    agents: system.agents.map((it) => ({ ...it, trigger: text(it.trigger), site: undefined })),
    variables: system.variables.map(({ path, slot }) => [path, name(slot)]),
    slots: sorted(system.slots, (it) => [it.name, it.type, it.initial, it.free, it.range, it.rate]),
    equations: sorted(system.equations, (it) => [it.mode, it.kind, name(it.slot), text(it.value)]),
    conditions: sorted(system.conditions, (it) => [it.mode, it.name, text(it.holds)]),
    transitions: system.modes.map((mode) =>
      mode.transitions
        .map((id) => system.transitions[id])
        .map(({ from, to, guard, after, assignments }) => [
          [from, to, text(guard), text(after)],
          sorted(assignments, ({ slot, value }) => [name(slot), text(value)]),
        ]),
    ),
    rules: system.rules.map(({ agent, on, outcome }) => [agent, name(on), name(outcome)]),
  };
}

/** Runs a model with rules. After each attempt, the whole model is elaborated anew to judge it. */
function check(seed, outcomes) {
  const { root, environment } = randomRules(seed);
  let engine;
  try {
    engine = new Engine(elaborate(root, { environment }), PERIOD);
    engine.start();
  } catch (error) {
    fc.pre(!(error instanceof ModelError || error instanceof RunError));
    throw error;
  }
  const whole = (revisions) => elaborate(root, { environment, revisions }).system;
  const attempts = [];
  const declarations = Object.getOwnPropertyDescriptor(Shadow.prototype, 'declarations').get;
  const spy = vi.spyOn(Shadow.prototype, 'declarations', 'get').mockImplementation(function () {
    const edited = declarations.call(this);
    attempts.push(new Map(engine.rules.revision.declarations).set(this.owner, edited));
    return edited;
  });
  const stateOf = (it) => ({ ...takeSnapshot(it), structure: undefined });
  try {
    let plain;
    for (let tick = 1; tick <= 40; tick++) {
      attempts.length = 0;
      engine.step();
      const { changes, revision } = engine.rules;
      if (changes.length === 0) {
        plain?.step();
        if (plain) expect(stateOf(engine), `at tick ${tick}`).toEqual(stateOf(plain));
        continue;
      }
      const tried = changes.filter(({ reason }) => !/^the rule threw|^remove/.test(reason));
      tried.forEach(({ outcome, reason }, i) => {
        outcomes.push(outcome);
        if (outcome === 'committed' || / at t = /.test(reason)) whole(attempts[i]);
        else expect(() => whole(attempts[i]), reason).toThrow(ModelError);
      });
      expect(tried).toEqual(changes);
      const expected = atPeriod(whole(revision.declarations), PERIOD);
      expect(described(compacted(engine.state.system))).toEqual(described(expected));
      plain = new Engine(expected, PERIOD);
      const paths = ({ schedule }) =>
        schedule.priority.map((id) => schedule.system.agents[id].path);
      expect(paths(engine)).toEqual(paths(plain));
      restoreSnapshot(plain, stateOf(engine));
    }
  } catch (error) {
    // A mode may close a loop, or bring two writers together, long after a change.
    if (!(error instanceof RunError)) throw error;
  } finally {
    spy.mockRestore();
  }
}

it('checks and links random changes just as compiling the whole model would', () => {
  const outcomes = [];
  fc.assert(
    fc.property(fc.noBias(fc.nat()), (seed) => check(seed, outcomes)),
    { seed: Number(process.env.SEED ?? 22), numRuns, endOnFailure: true },
  );
  for (const outcome of ['committed', 'rolled back']) {
    expect(outcomes.filter((it) => it === outcome).length).toBeGreaterThan(2 * numRuns);
  }
});
