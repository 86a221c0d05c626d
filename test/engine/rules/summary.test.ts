import { expect, it } from 'vitest';
import { compile, expr } from 'charon-ts';
import { summaryText } from '../../../src/cli/text/summary.ts';
import { ENGINE } from '../../../src/engine/machine.ts';
import { loadModel } from '../../../src/runs/load/model.ts';
import { summarise } from '../../../src/runs/summary.ts';
import { openTrial } from '../../../src/runs/tune/trial.ts';
import { Statistics } from '../../../src/runtime/statistics.ts';
import { agent, block, history, leaves } from '../../support/models.ts';

it('sums up the completed ticks of a run that fails in the tick of a change', () => {
  const model = agent((self) => {
    const old = self.agent(
      'old',
      agent((child) => void leaves(child, 'idle')),
    );
    const [go, outcome] = [self.signal('go'), self.output('outcome', 1)];
    const [top, before, after] = leaves(self, 'before', 'after');
    top.transition(before, after, { after: 2, raise: go });
    self.always('matched', expr`${outcome} == 1`);
    self.rule('drop', { on: go, change: (_, change) => change.remove(old) });
    self.rule('never', { on: go, outcome, where: () => false, change() {} });
  });
  const machine = compile(model, { period: 1 });
  const statistics = new Statistics(machine[ENGINE], 2);
  expect(() => history(machine, 2, () => statistics.write())).toThrow('"matched" is broken');
  const summary = summarise(machine[ENGINE], statistics);
  expect(summary.modes['old.mode']).toEqual({ idle: { entries: 1, seconds: 2 } });
  expect(summaryText(summary, statistics)).toMatch(/outcome +1 +1 +1/);
});

it('gives a rewired variable the range of its own values, and not that of its last source', () => {
  const model = agent((self) => {
    const [y, clock, go] = [self.output('y', 0), self.output('clock', -5), self.signal('go')];
    const [top, before, after] = leaves(self, 'before', 'after');
    top.transition(before, after, { after: 2, raise: go });
    self.diff(clock, 1);
    const [high, relay] = [block(() => 7), block((u) => u)].map((it, i) => self.agent(`b${i}`, it));
    self.connect(clock, high.u);
    self.connect(clock, relay.u);
    self.connect(high.y, y);
    self.rule('rewire', { on: go, change: (_, change) => change.connect(relay.y, y) });
  });
  const machine = compile(model, { period: 1 });
  const statistics = new Statistics(machine[ENGINE], 4);
  history(machine, 4, () => statistics.write());
  expect(summarise(machine[ENGINE], statistics).variables).toMatchObject({
    y: { min: -3, max: 7, final: -1 },
    'b1.y': { min: -5, max: -1 },
  });
});

it('gives tune a reason, and no value, for a variable that a rule has removed', async () => {
  const path = 'test/promises/samples/model-3.ts';
  const trial = { path, duration: 0.5, set: [], objective: 'slow.y' };
  const { run, read } = await openTrial(await loadModel(path), trial, () => {});
  await run.simulate(new AbortController().signal);
  expect(read()).toMatch('A rule removed slow.y');
});
