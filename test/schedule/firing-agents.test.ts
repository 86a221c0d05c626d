import { Agent, compile, expr, RunError } from 'charon-ts';
import { describe, expect, it } from 'vitest';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { Engine } from '../../src/engine/engine.ts';
import { firingTimesOf } from '../../src/schedule/firing-times/index.ts';
import { systemOf } from '../support/agreement.ts';
import { Random, randomInputs, randomModel } from '../support/random-model.ts';

class Affine extends Agent {
  in = this.input('in', 0);
  out = this.output('out', 0);

  constructor(gain = 1, offset = 0) {
    super();
    this.define(this.out, expr`${gain} * ${this.in} + ${offset}`);
  }
}

class Memory extends Agent {
  in = this.input('in', 0);
  out = this.output('out', 0);

  constructor() {
    super();
    this.next(this.out, this.in);
  }
}

/** Has no work of its own: it feeds each of its children from the one before. */
class Series extends Agent {
  in = this.input('in', 0);
  out = this.output('out', 0);

  constructor(stages) {
    super();
    let signal = this.in;
    for (const [name, [child, timing]] of Object.entries(stages)) {
      this.connect(signal, this.agent(name, child, timing).in);
      signal = child.out;
    }
    this.connect(signal, this.out);
  }
}

function describeTimes(model) {
  const { system } = elaborate(model);
  const rows = firingTimesOf(system).map(({ ticks, factored, exact }, id) => [
    system.agents[id].path,
    `${exact ? '' : 'at most '}${ticks}; ${factored}`,
  ]);
  return Object.fromEntries(rows);
}

describe("the paper's Figure 12", () => {
  class Top extends Agent {
    p = this.agent(
      'p',
      new Series({ b: [new Memory(), { every: 4 }], a: [new Affine(1, 1), { every: 2 }] }),
    );
    q = this.agent(
      'q',
      new Series({ c: [new Affine(2, 0), { every: 5 }], d: [new Affine(1, 3), { every: 3 }] }),
    );

    constructor() {
      super();
      this.connect(this.p.out, this.q.in);
      this.connect(this.q.out, this.p.in);
    }
  }

  it('runs as the code that the paper generates for it', () => {
    const top = new Top();
    const machine = compile(top, { period: 1 });
    let [stored, b, p, c, q] = [0, 0, 0, 0, 0];
    let [countP, countB, countC, countD] = [0, 0, 0, 0];
    for (let tick = 0; tick < 130; tick++, machine.step()) {
      if (countP === 0) {
        if (countB === 0) b = stored;
        p = b + 1;
      }
      if (countC === 0) c = 2 * p;
      countC = (countC + 1) % 5;
      if (countD === 0) q = c + 3;
      countD = (countD + 1) % 3;
      if (countP === 0) {
        if (countB === 0) stored = q;
        countB = (countB + 1) % 2;
      }
      countP = (countP + 1) % 2;
      expect([machine.get(top.p.out), machine.get(top.q.out)]).toEqual([p, q]);
    }
    expect(q).toBeGreaterThan(1000);
  });

  it('fires each parent exactly when a child fires', () => {
    expect(describeTimes(new Top())).toMatchObject({
      '': 'every 2 ticks, every 3 ticks, every 5 ticks; every 2 firings, every 3 firings, every 5 firings',
      p: expect.stringMatching(/^every 2 ticks; .* of every 22$/),
      'p.a': 'every 2 ticks; every firing',
      'p.b': 'every 4 ticks; every 2 firings',
      q: expect.stringMatching(/^every 3 ticks, every 5 ticks; /),
      'q.c': 'every 5 ticks; firings 0, 2, 5 of every 7',
      'q.d': 'every 3 ticks; firings 0, 1, 3, 4, 6 of every 7',
    });
  });
});

describe('the firing times of agents', () => {
  it('are their own rate once they have work of their own', () => {
    const model = new Agent();
    const inner = model.agent('inner', new Agent(), { every: 2, phase: 1 });
    const a = inner.agent('a', new Affine(), { every: 3, phase: 1 });
    expect(describeTimes(model).inner).toBe('every 6 ticks from 3; every firing');
    inner.always('small', expr`${a.out} < 1`);
    expect(describeTimes(model)).toMatchObject({
      inner: 'every 2 ticks from 1; every firing',
      'inner.a': 'every 6 ticks from 3; every 3 firings from 1',
    });
  });

  it("include a slower agent's copying of the outputs that it holds", () => {
    const inner = new Series({ a: [new Affine(), { every: 3 }] });
    const model = new Series({ inner: [inner, { every: 2 }] });
    expect(describeTimes(model).inner).toBe('every 2 ticks; every firing');
  });

  it('are never for an agent with nothing to do', () => {
    expect(describeTimes(new Agent())).toEqual({ '': 'never; never' });
  });

  it('may be any tick of a triggered ancestor, whatever their own rate', () => {
    const model = new Agent();
    const gated = new Series({ slow: [new Affine(), { every: 5, phase: 1 }] });
    model.agent('gated', gated, { every: 2, trigger: model.input('go', false) });
    expect(describeTimes(model)).toMatchObject({
      gated: 'at most every 2 ticks; every firing',
      'gated.slow': 'at most every 2 ticks; every 5 firings from 1',
    });
  });

  /** Random models nearly always have work of their own, so these go around them. */
  function wrapped(random, depth) {
    if (depth === 0 || random.chance(0.2)) {
      return random.chance(0.5) ? new Affine() : randomModel(random.integer(0, 1e9));
    }
    const shell = new Agent();
    const go = shell.input('go', true);
    random.times(1, 3, (i) =>
      shell.agent(`a${i}`, wrapped(random, depth - 1), {
        every: random.integer(1, 4),
        phase: random.integer(0, 3),
        ...(random.chance(0.15) && { trigger: go }),
      }),
    );
    return shell;
  }

  it('are when they really fire on the engine, on random models', () => {
    const seen = { exact: 0, unions: 0, skipped: 0, belowTriggers: 0 };
    for (let seed = 0; seed < 50; seed++) {
      const random = new Random(seed);
      const system = systemOf(wrapped(random, 2));
      if (system === undefined) continue;
      const { agents, modes } = system;
      const times = firingTimesOf(system);
      const engine = new Engine(system, 0.05);
      const parts = [...system.equations, ...system.conditions, ...system.transitions];
      const busy = new Set(parts.map(({ mode, owner }) => modes[mode ?? owner].agent));
      const works = ({ id, trigger, children }) =>
        busy.has(id) || trigger ? engine.state.runs(id) : children.some((c) => works(agents[c]));
      const isSteady = ({ id, end }) =>
        agents.slice(id, end).every((agent) => !agent.switchable && !agent.trigger);
      const firings = agents.map(() => 0);
      for (let tick = 0; tick < 80; tick++) {
        for (const [slot, value] of randomInputs(system, random)) engine.setInput(slot, value);
        try {
          engine[tick === 0 ? 'start' : 'step']();
        } catch (error) {
          if (error instanceof RunError) break;
          throw error;
        }
        const fired = agents.map(works);
        const wrong = agents.filter((agent) => {
          const { id, parent } = agent;
          const { ticks, exact, factored } = times[id];
          if (exact) seen[ticks.rates.length > 1 ? 'unions' : 'exact']++;
          else if (ticks.has(tick) && !fired[id]) seen.skipped++;
          if (fired[id] !== ticks.has(tick) && (exact || fired[id])) return true;
          if (!fired[parent] || !isSteady(agent)) return false;
          if (!busy.has(parent) && !agents[parent].trigger && !isSteady(agents[parent]))
            return false;
          if (!exact) seen.belowTriggers++;
          return factored.has(firings[parent]) !== fired[id];
        });
        if (wrong.length > 0) expect.fail(`seed ${seed}, tick ${tick}: ${wrong[0].path}`);
        fired.forEach((did, id) => (firings[id] += Number(did)));
      }
    }
    for (const count of Object.values(seen)) expect(count).toBeGreaterThan(100);
  });
});
