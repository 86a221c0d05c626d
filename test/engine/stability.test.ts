import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compile, expr, opaque } from 'charon-ts';
import { LowPass, PID, PIDT1 } from 'charon-ts/blocks';
import { Dog, Floor } from '../../robots/quadruped/index.ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { instabilitiesOf } from '../../src/engine/stability/instabilities.ts';
import { stepWarnings } from '../../src/runs/step-warnings.ts';
import { charon, scratch } from '../support/cli.ts';
import { agent, history, leaves } from '../support/models.ts';

const found = (model, period = 0.02) => instabilitiesOf(elaborate(model).system, period);
const warning = (model, period = 0.02) => stepWarnings(elaborate(model).system, period).join('\n');
const spring = (stiffness, damping, force = (x) => x) =>
  agent((a) => {
    const [x, v] = [a.output('x', 1), a.local('v', 0)];
    a.diff(x, v);
    a.diff(v, expr`${-stiffness} * ${force(x)} - ${damping} * ${v}`);
  });
const lag = (rate, initial = 1) =>
  agent((a) => {
    const x = a.output('x', initial);
    a.diff(x, rate(x));
  });
/** A PID at its own rate, on a plant that integrates its output. */
const servo = (kp, timing) =>
  agent((a) => {
    const x = a.output('x', 1);
    const pid = a.agent('pid', new PID({ kp, ki: 1, kd: 0.01, min: -1e6, max: 1e6 }), timing);
    a.connect(x, pid.measured);
    a.connect(0, pid.setpoint);
    a.diff(x, pid.out);
  });

describe("the search for loops that Euler's step makes unstable", () => {
  it('finds a spring exactly when the period is above damping / stiffness', () => {
    const check = (stiffness, damping, share) => {
      fc.pre(damping ** 2 < 4 * stiffness && Math.abs(share - 100) > 2);
      const period = ((share / 100) * damping) / stiffness;
      const [loop] = found(spring(stiffness, damping), period);
      expect(loop !== undefined).toBe(share > 100);
      if (loop === undefined) return;
      const gain = Math.sqrt(1 - damping * period + stiffness * period ** 2);
      expect(loop.growth).toBeCloseTo(Math.log(gain) / period, 6);
      expect(loop.period).toBeLessThan((0.51 * damping) / stiffness);
      expect(loop.period).toBeGreaterThan((0.15 * damping) / stiffness);
    };
    const between = (min, max) => fc.integer({ min, max });
    fc.assert(fc.property(between(1, 900), between(1, 20), between(10, 300), check), {
      seed: 3,
      numRuns: 40,
    });
  });

  it('agrees with a run on a loop through a slower controller, and names a period that works', () => {
    const size = (model, period) => {
      const machine = compile(model, { period });
      return Math.abs(history(machine, 1500, () => machine.get('x')).at(-1));
    };
    for (const kp of [10, 22, 28, 60]) {
      const model = servo(kp, { every: 4, phase: 1 });
      const [loop] = found(model);
      expect([loop !== undefined, size(model, 0.02) > 1]).toEqual([kp > 25, kp > 25]);
      if (loop) expect(size(model, loop.period)).toBeLessThan(0.01);
    }
  });

  it.each([
    ['a flow that grows by itself', lag((x) => expr`3 * ${x}`)],
    ['a spring with negative damping', spring(100, -1)],
    ['a lag that overshoots but settles', new LowPass({ timeConstant: 0.011 })],
    ['a pendulum with enough damping', spring(9, 1, (x) => expr`sin(${x})`)],
    ['a flow that is stiff only on its way', lag((x) => expr`-(${x} ** 3) - ${x}`, 6)],
    ['a draining tank', lag((x) => expr`-sqrt(abs(${x}))`)],
    ['a relay', lag((x) => expr`-1000 * sign(${x})`)],
    ['a stiff wall that is never touched', lag((x) => expr`-1000 * max(${x} - 2, 0) - ${x}`)],
    [
      'a function that throws at rest',
      lag((x) => opaque((it) => (it > 0.01 ? -it : JSON.parse('')), [x])),
    ],
    ['a clock', lag(() => 1)],
    ['a count that doubles', agent((a) => ((n) => a.next(n, expr`2 * ${n}`))(a.output('n', 1)))],
    [
      'two tanks that keep their sum',
      agent((a) => {
        const [p, q] = [a.output('p', 1), a.output('q', 0)];
        a.diff(p, expr`0.3 * (${q} - ${p})`);
        a.diff(q, expr`0.3 * (${p} - ${q})`);
      }),
    ],
    [
      'a loop whose halves are in modes that exclude each other',
      agent((a) => {
        const [x, v] = [a.output('x', 1), a.local('v', 0)];
        const [top, one, two] = leaves(a, 'one', 'two');
        one.diff(x, v);
        two.diff(v, expr`-100 * ${x}`);
        top.transition(one, two, { after: 1 });
      }),
    ],
  ])('says nothing of %s', (_, model) => {
    expect(found(model)).toEqual([]);
  });

  it('says nothing of the quadruped on its floor', () => {
    const dog = new Dog();
    expect(instabilitiesOf(elaborate(dog, { environment: new Floor(dog) }).system, 0.02)).toEqual(
      [],
    );
  });

  it.each([
    [
      'a pendulum, where it hangs',
      spring(100, 1, (x) => expr`sin(${x})`),
      /x, v in Agent.*0\.005 s works/s,
    ],
    [
      'a stiff floor that a mass rests on',
      spring(1, 5, (x) => expr`9.8 + 5000 * min(${x}, 0)`),
      /x, v in Agent/,
    ],
    [
      'a flow that leaves one equilibrium for a stiff one',
      lag((x) => expr`110 * ${x} * (1 - ${x})`, 0.1),
      /0\.00909 s/,
    ],
    ...['define', 'set'].map((how) => [
      `a gain that a mode gives by ${how}`,
      agent((a) => {
        const [x, gain] = [a.output('x', 1), a.local('gain', 1)];
        const [top, soft, stiff] = leaves(a, 'soft', 'stiff');
        a.diff(x, expr`-${gain} * ${x}`);
        if (how === 'define') stiff.define(gain, 300);
        top.transition(soft, stiff, { after: 9, set: how === 'set' ? [[gain, 300]] : [] });
      }),
      /unstable for x while Agent is in stiff,/,
    ]),
    ['a spring with no damping', spring(4, 0), /no damping/],
    [
      'a lag behind a clamp',
      lag((x) => expr`clamp(-500 * ${x}, -1, 1)`),
      /time constant, 0\.002 s/,
    ],
    [
      'a short filter in PIDT1',
      new PIDT1({ kd: 1, filterTime: 0.004 }),
      /laggedChange.*time constant, 0\.004 s/s,
    ],
    [
      'a step written with dt',
      agent((a) => ((x) => a.next(x, expr`${x} - dt * 150 * ${x}`))(a.output('x', 1))),
      /unstable for x .*0\.005 s works/s,
    ],
    [
      'a filter that is stable only at full rate',
      agent((a) => void a.agent('f', new LowPass({ timeConstant: 0.03 }), { every: 5 })),
      /f\.out.*0\.03 s, is under half the step of 0\.1 s.*0\.005 s works/s,
    ],
    [
      'a gain that only a later mode has',
      agent((a) => {
        const [x, gain] = [a.output('x', 1), a.local('gain', 1)];
        const [top, soft, stiff] = leaves(a, 'soft', 'stiff');
        soft.diff(x, expr`-${x}`);
        stiff.define(gain, 300);
        stiff.diff(x, expr`-${gain} * ${x}`);
        top.transition(soft, stiff, { after: 1 });
      }),
      /^[^\n]*unstable for x while Agent is in stiff,/,
    ],
  ])('warns of %s', (_, model, wanted) => {
    expect(warning(model)).toMatch(wanted);
  });
});

describe('the commands', () => {
  const files = (body) => ({
    'model.ts': `import { Agent, expr } from 'charon-ts';
      export default class M extends Agent {
        x = this.output('x', 1);
        v = this.local('v', 0);
        constructor() { super(); const { x, v } = this; ${body} }
      }`,
    'binding.ts': `import { bind } from 'charon-ts/binding';
      export default bind(() => []);`,
  });
  const SPRING = 'this.diff(x, v); this.diff(v, expr`-100 * ${x} - ${v}`);';

  it('each say so', async () => {
    const cwd = scratch(files(SPRING));
    for (const args of [
      ['sim'],
      ['verify', '--budget', '0.1'],
      ['build', '--out', 'out'],
      ['run', '--binding', 'binding.ts', '--emulate', '--unverified', '--duration', '0.04'],
    ]) {
      const { stdout, stderr } = await charon([...args, 'model.ts'], { cwd });
      expect(stdout + stderr, args[0]).toMatch(
        /model\.ts:5: Euler's step is unstable for x, v in M.*0\.005 s works/s,
      );
    }
    expect(await charon(['sim', 'model.ts', '--period', '0.005'], { cwd })).toMatchObject({
      status: 0,
      stderr: '',
    });
  });

  it('refuse a lag that can only diverge', async () => {
    const cwd = scratch(files('this.diff(x, expr`-${x} / 0.008`);'));
    const { status, stderr } = await charon(['sim', 'model.ts'], { cwd });
    expect([status, stderr]).toEqual([
      2,
      expect.stringMatching(/period of 0\.02 s.*time constant, 0\.008 s/s),
    ]);
  });

  it('blame the step for a fault only if the true flow has none', async () => {
    const faultWith = async (limit) => {
      const cwd = scratch(files(SPRING + "this.always('near', expr`${x} > " + limit + '`);'));
      return JSON.parse((await charon(['sim', 'model.ts', '--json'], { cwd })).stdout).error;
    };
    expect(await faultWith(-1)).toMatch(
      /comes from Euler's step of 0\.02 s, not from the controller/,
    );
    expect(await faultWith(-0.5)).toMatch(
      /Change the controller so that it holds, or correct the property\.$/,
    );
  });

  it('do not blame the step for a NaN that any period meets', async () => {
    const body = `const light = this.input('light', 1);
      const top = this.behavior(new Mode());
      const [day, night] = ['day', 'night'].map((name) => top.submode(name, new Mode()));
      day.diff(x, expr\`\${light} / \${light}\`);
      top.transition(top.entry, day);
      top.transition(day, night, { when: expr\`\${light} < 0.1\` });`;
    const model = files(body)['model.ts'].replace('Agent,', 'Agent, Mode,');
    const cwd = scratch({ 'model.ts': model, 'dusk.csv': 'time,light\n0.1,0\n' });
    const { stderr } = await charon(['sim', 'model.ts', '--inputs', 'dusk.csv'], { cwd });
    expect(stderr).toMatch(/x is NaN at t = 0.1 s[^]*Keep the operands in their domain/);
  });
});
