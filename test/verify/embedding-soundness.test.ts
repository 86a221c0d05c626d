import { expect, it } from 'vitest';
import { ModelError, compile } from 'charon-ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { participantsFor } from '../../src/verify/embedding/participants.ts';
import { Composition } from '../../src/verify/embedding/composition.ts';
import { checkEmbeddings } from '../../src/verify/embedding/embeddings.ts';
import { settingOf } from '../../src/verify/embedding/layout.ts';
import { PRECISIONS } from '../../src/verify/arithmetic/precision.ts';
import { Subject } from '../../src/verify/reach/subject.ts';
import { Bench } from '../../src/verify/replay/bench.ts';
import { Random } from '../support/random-model.ts';
import { PERIOD, randomHierarchy } from './embedding-models.ts';

const MODELS = Number(process.env.RANDOM_MODELS ?? 30);
const TIMEOUT = 5000 * MODELS;

function* subjects() {
  for (let seed = 1; seed <= MODELS; seed++) {
    try {
      const { system } = elaborate(randomHierarchy(seed));
      new Bench(system, PERIOD).copy();
      yield [seed, new Subject(system, PRECISIONS.double, new Map())];
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
    }
  }
}

/** Runs from the start under inputs that flip often or seldom, and shows each tick to `look`. */
function simulate(bench, origin, random, ticks, look = () => {}) {
  const inputs = bench.system.slots.filter(({ free }) => free);
  const odds = inputs.map(() => random.pick([0.03, 0.2, 0.5, 0.9]));
  bench.load(origin);
  for (let tick = 0; tick < ticks; tick++) {
    inputs.forEach(({ id }, i) => bench.setInput(id, Number(random.chance(odds[i]))));
    const fault = bench.run(() => (tick === 0 ? bench.start() : bench.step()));
    if (fault === undefined || bench.broken !== undefined) look();
    if (fault !== undefined) return;
  }
}

it(
  'never proves a condition that a run breaks, and every counterexample replays',
  { timeout: TIMEOUT },
  () => {
    const count = { models: 0, proved: 0, broken: 0, replayed: 0 };
    for (const [seed, subject] of subjects()) {
      const { system } = subject;
      const findings = checkEmbeddings(subject, { period: PERIOD, budget: 60, mostStates: 20_000 });
      const bench = new Bench(system, PERIOD);
      const [origin, random, broken] = [bench.copy(), new Random(seed), new Set()];
      for (let run = 0; run < 30; run++) {
        simulate(bench, origin, random, 200);
        if (bench.broken !== undefined) broken.add(bench.broken);
      }
      expect(
        [...broken].filter((id) => !findings.has(id)),
        `seed ${seed}`,
      ).toEqual([]);
      count.models++;
      count.broken += broken.size;
      count.proved += system.conditions.length - findings.size;
      for (const [id, { counterexample }] of findings) {
        if (counterexample === undefined) continue;
        count.replayed++;
        const at = (tick) => counterexample.inputs.find((c) => c.tick === tick)?.values ?? {};
        const replay = () => {
          const machine = compile(randomHierarchy(seed), { period: PERIOD, inputs: at(0) });
          while (machine.time < counterexample.time) {
            for (const [name, value] of Object.entries(at(machine.tick + 1)))
              machine.set(name, value);
            machine.step();
          }
        };
        expect(replay, `seed ${seed}`).toThrow(`needs that ${system.conditions[id].name}`);
      }
    }
    expect(count.models).toBeGreaterThan(0.7 * MODELS);
    expect(count.proved).toBeGreaterThan(MODELS);
    expect(count.broken).toBeGreaterThan(MODELS / 4);
    expect(count.replayed).toBeGreaterThan(0.8 * count.broken);
  },
);

/** The states in which a composition can end a tick after just these transitions of each agent. */
function follow(composition, starts, taken, agentOf) {
  const ends = new Map();
  const seen = new Set();
  const visit = ({ cells, events }, left) => {
    for (const { transition } of events) {
      const agent = agentOf(transition.id);
      if (agent === undefined) continue;
      const first = left.findIndex((id) => agentOf(id) === agent);
      if (left[first] !== transition.id) return;
      left = left.toSpliced(first, 1);
    }
    if (seen.has(`${cells} ${left}`)) return;
    seen.add(`${cells} ${left}`);
    const { moves, mayEnd } = composition.next(cells);
    if (mayEnd && left.length === 0) ends.set(String(cells), cells);
    for (const move of moves) visit(move, left);
  };
  for (const start of starts)
    visit(
      start,
      taken.filter((id) => agentOf(id) !== undefined),
    );
  return [...ends.values()];
}

it('can follow every run of the engine, transition by transition', { timeout: TIMEOUT }, () => {
  let followed = 0;
  for (const [seed, subject] of subjects()) {
    const { system } = subject;
    const setting = settingOf(subject, PERIOD);
    const bench = new Bench(system, PERIOD);
    const [origin, random] = [bench.copy(), new Random(seed)];
    const children = system.agents.filter(({ embeddings }) => embeddings.length > 0);
    for (const participants of children.flatMap(({ id }) =>
      participantsFor(system, id, setting.inboxes),
    )) {
      const composition = new Composition(setting, participants);
      const agentOf = (id) => {
        const { agent } = system.modes[system.transitions[id].owner];
        return participants.agents.has(agent) ? agent : undefined;
      };
      let starts = composition.start();
      simulate(bench, origin, random, 100, () => {
        const taken = bench.switcher.taken.slice(0, bench.switcher.count);
        const ends = follow(composition, starts, taken, agentOf);
        if (ends.length === 0) expect.fail(`seed ${seed} was lost at tick ${bench.tick}`);
        starts = ends.flatMap((cells) => composition.advance(cells, false).moves);
        followed += taken.length;
      });
    }
  }
  expect(followed).toBeGreaterThan(50 * MODELS);
});
