// Properties as people first write them. Each is proved, and a near miss of it is not.
import { expect, it } from 'vitest';
import { expr } from 'charon-ts';
import { verify } from 'charon-ts/verify';
import { agent, leaves } from '../support/models.ts';

const MODELS = {
  'wheels that spin on the spot do not drive forward': [
    (gain) => (self) => {
      const side = self.input('side', 0, { range: [-1, 1] });
      const [left, right] = [self.output('left', 0), self.output('right', 0)];
      self.define(left, expr`-0.3 * ${side}`);
      self.define(right, expr`${gain} * ${side}`);
      self.always('claim', expr`${left} + ${right} <= 0`);
    },
    0.3,
    0.3001,
  ],
  'an offset that is added can be taken off again': [
    (least) => (self) => {
      const home = self.input('home', 0, { range: [-400, 10] });
      const [along, position] = [
        self.input('along', 0, { range: [least, 390] }),
        self.output('position', 0),
      ];
      self.define(position, expr`${home} + ${along}`);
      self.always('claim', expr`${position} - ${home} >= 0 && ${position} >= ${home}`);
    },
    0,
    -0.001,
  ],
  'of two feet half a cycle apart, one is down': [
    (shift) => (self) => {
      const phase = self.local('phase', 0);
      self.next(phase, expr`wrap(${phase} + dt, 0, 1)`);
      const [a, b] = [phase, expr`wrap(${phase} + ${shift}, 0, 1)`].map(
        (own) => expr`${own} < 0.5 ? 25 * sin(2 * PI * ${own}) : 0`,
      );
      self.always('claim', expr`${a} == 0 || ${b} == 0`);
    },
    0.5,
    0.4,
  ],
  'a rate that stops at each end keeps an axis near them': [
    (end) => (self) => {
      const [a, b, c] = ['a', 'b', 'c'].map((name) => self.input(name, 0.5, { range: [0, 1] }));
      const [pan, error] = [
        self.output('pan', 90),
        expr`(${a} + ${c} - 2 * ${b}) / (${a} + ${b} + ${c} + 0.01)`,
      ];
      const atEnd = expr`(${pan} >= ${end} && ${error} > 0) || (${pan} <= 10 && ${error} < 0)`;
      self.diff(pan, expr`abs(${error}) < 0.01 || ${atEnd} ? 0 : clamp(200 * ${error}, -30, 30)`);
      self.always('claim', expr`${pan} >= 5 && ${pan} <= 175`);
    },
    170,
    176,
  ],
  'a delay shows on a clock, in a model with an edge': [
    (after) => (self) => {
      const [button, since] = [self.input('button', false), self.local('since', 0)];
      const [top, wait, count, drive] = leaves(self, 'wait', 'count', 'drive');
      self.diff(since, expr`${wait.active} ? 0 : 1`);
      top.transition(wait, count, { when: expr`rising(${button})` });
      top.transition(count, drive, { after });
      drive.always('claim', expr`${since} >= 5`);
    },
    5.1,
    4.9,
  ],
};

const claimOf = async (declare, options) => {
  const settings = { period: 0.05, searchPeriod: 'never', budget: 3, ...options };
  return (await verify(agent(declare), settings)).checks.find(({ name }) => name === 'claim');
};

it.each(Object.keys(MODELS))('%s', async (name) => {
  const [model, safe, unsafe] = MODELS[name];
  const proved = { verdict: 'proved', certified: true };
  expect(await claimOf(model(safe), { precision: 'single' })).toMatchObject(proved);
  expect(await claimOf(model(safe))).toMatchObject(proved);
  expect(await claimOf(model(unsafe))).toMatchObject({ verdict: 'refuted' });
});

it('does not let terms that cancel hide an overflow', async () => {
  const model = agent((self) => {
    const u = self.input('u', 0, { range: [0, 1e300] });
    self.define(self.output('y', 0), expr`-1e30 * ${u} + 1e30 * ${u}`);
  });
  expect((await verify(model, { period: 0.05, searchPeriod: 'never' })).verdict).toBe('refuted');
});
