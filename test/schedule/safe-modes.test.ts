import { lastValueFrom, toArray } from 'rxjs';
import { expect, it } from 'vitest';
import { Mode, Runner, compile, expr } from 'charon-ts';
import { agent, expectMistake, faultOf, leaves } from '../support/models.ts';

/** Relay i holds its output until time i + 1, and then passes its input on. */
function ring(count, { safe = true, deep = false } = {}) {
  const relay = (i) =>
    agent((self) => {
      const [u, y, tries] = [self.input('u', 0), self.output('y', 0), self.output('tries', 0)];
      const [top, hold, pass, ...rest] = leaves(self, 'hold', 'pass', ...(safe ? ['parked'] : []));
      const inner = deep ? pass.submode('inner', new Mode()) : pass;
      if (deep) pass.transition(pass.entry, inner);
      hold.define(y, 100 * i);
      inner.define(y, expr`${u} + 1`);
      rest[0]?.define(y, -5);
      top.transition(hold, pass, {
        after: i + 1,
        set: [[tries, 1]],
        ...(safe && { safe: rest[0] }),
      });
      return { u, y };
    });
  return agent((a) => {
    const relays = Array.from({ length: count }, (_, i) => a.agent(`r${i}`, relay(i)));
    relays.forEach((each, i) => a.connect(relays.at(i - 1).y, each.u));
  });
}

it.each([false, true])(
  'sends the transition that would close the ring to its safe mode (deep: %s)',
  async (deep) => {
    const machine = compile(ring(3, { deep }), { period: 1 });
    const runner = new Runner(machine);
    const [samples, switches] = [runner.samples, runner.transitions].map((s) =>
      lastValueFrom(s.pipe(toArray())),
    );
    await runner.run({ duration: 3 });
    const outputs = (await samples).map(({ values }) => [0, 1, 2].map((i) => values[`r${i}.y`]));
    expect(outputs).toEqual([
      [0, 100, 200],
      [201, 100, 200],
      [201, 202, 200],
      [-4, -3, -5],
    ]);
    const refusals = (await switches).filter(({ tick }) => tick === 3);
    expect(refusals).toMatchObject([{ agent: 'r2', from: 'hold', to: 'parked' }]);
    expect(new Set(refusals[0].loop.split(' -> '))).toEqual(new Set(['r0.y', 'r1.y', 'r2.y']));
    expect(machine.get('r2.tries')).toBe(0);
  },
);

it('stops before any wrong output where there is no safe mode', () => {
  const { message, fault } = faultOf(ring(3, { safe: false }), { period: 1 });
  expect(fault).toMatchObject({ kind: 'loop', time: 3 });
  expect(message).toMatch(
    /algebraic loop at t = 3 s[^]*r\d.y -> r\d.y -> r\d.y -> r\d.y[^]*r2 is in pass[^]*safe mode/,
  );
});

it('checks ahead of time that a safe mode closes no loop', () => {
  const relay = agent((self) => {
    const [u, y] = [self.input('u', 0), self.output('y', 0)];
    const [top, hold, pass, parked] = leaves(self, 'hold', 'pass', 'parked');
    for (const mode of [pass, parked]) mode.define(y, u);
    top.transition(hold, pass, { safe: parked });
    return { u, y };
  });
  const model = agent((a) => {
    const [top, open, closed] = leaves(a, 'open', 'closed');
    closed.connect(a.agent('r', relay).y, relay.u);
    top.transition(open, closed, { after: 1 });
  });
  expectMistake(
    model,
    /the safe mode parked could itself close an algebraic loop\n {2}r.y -> r.u -> r.y/,
    'safe: parked',
  );
});

it('runs a ring of forty agents, with its 2^40 combinations of modes', () => {
  const machine = compile(ring(40), { period: 1 });
  while (machine.tick < 40) machine.step();
  expect([machine.mode('r38'), machine.mode('r39'), machine.get('r38.y')]).toEqual([
    'pass',
    'parked',
    34,
  ]);
});
