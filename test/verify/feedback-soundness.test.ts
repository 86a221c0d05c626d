import { Mode, expr } from 'charon-ts';
import { expect, it } from 'vitest';
import { Random } from '../support/random-model.ts';
import { agent, runThenStop } from './models.ts';
import { audit } from './soundness.ts';

/** A plant and a sensor round one switch, each of which may be any kind of agent. */
function loop(random) {
  return runThenStop((root, run, stop) => {
    const u = root.input('u', 0.5, { range: [0, 1] });
    const speed = root.output('speed', 0);
    run.define(speed, random.pick([1, 3]));
    stop.define(speed, 0);
    let count = 0;
    /** A variable with an equation in the mode `run`, in a block or in a child's mode. */
    const stage = (source, declare) => {
      const name = `s${count++}`;
      const options = random.chance(0.25) ? { range: [-1, random.pick([1.3, 50])] } : {};
      const kind = random.pick(['own', 'block', 'modal', 'modal']);
      if (kind === 'own') {
        const out = root.output(name, 0, options);
        declare(run, out, source, u);
        return out;
      }
      const child = agent((self) => {
        [self.in, self.u] = [self.input('in', 0), self.input('u', 0)];
        self.out = self.output('out', 0, options);
        if (kind === 'block') return declare(self, self.out, self.in, self.u);
        const top = self.behavior(new Mode());
        const on = top.submode('on', new Mode());
        top.transition(top.entry, on);
        declare(on, self.out, self.in, self.u);
      });
      root.agent(name, child, random.pick([{}, {}, {}, { every: 2 }, { every: 3, phase: 1 }]));
      root.connect(source, child.in);
      root.connect(u, child.u);
      return child.out;
    };
    const mover = () =>
      random.pick([
        (at, out, from) => at.diff(out, from),
        (at, out, from, noise) => at.diff(out, expr`${from} * (1 + ${noise})`),
        (at, out, from) => at.diff(out, expr`${from} * (1 + 3 * ${out})`),
        (at, out, from) => at.diff(out, expr`8 * (${from} - ${out})`),
        (at, out, from, noise) => at.next(out, expr`${out} + 0.05 * ${from} * ${noise}`),
      ]);
    const sensor = () =>
      random.pick([
        (at, out, from) => at.define(out, from),
        (at, out, from) => at.define(out, expr`clamp(${from}, 0, 5) ** 2`),
        (at, out, from) => at.next(out, from),
        mover(),
      ]);
    const x = stage(speed, mover());
    const y = stage(x, sensor());
    run.invariant(expr`${random.pick([x, y, y])} <= ${random.pick([1.05, 1.2, 2])}`);
    const [watched, other] = [random.pick([x, y]), random.pick([x, y])];
    return random.pick([
      { when: expr`${watched} >= 0.9` },
      { when: expr`${watched} >= 0.9 || ${other} >= 0.95` },
      { when: expr`${watched} >= 0.9 || ${u} > 0.6` },
      { after: 0.2 },
    ]);
  });
}

it('proves nothing that runs of random feedback loops break', async () => {
  const wrong = [];
  let proved = 0;
  for (let seed = 0; seed < 12 * Number(process.env.RANDOM_PROOFS ?? 1); seed++) {
    const options = { period: 0.02, refine: seed % 3 === 0 ? 0.3 : 0, budget: 0.5 };
    const found = await audit(loop(new Random(seed)), seed, options);
    wrong.push(...found.wrong.map((text) => `${seed}: ${text}`));
    proved += found.proved;
  }
  expect(wrong).toEqual([]);
  expect(proved).toBeGreaterThan(30);
});
