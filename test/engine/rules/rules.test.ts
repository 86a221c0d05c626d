import { lastValueFrom, of, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { Agent, Runner, compile, expr } from 'charon-ts';
import { ENGINE } from '../../../src/engine/machine.ts';
import { agent, block, history, leaves } from '../../support/models.ts';

/** y = u + x, where x counts seconds. It switches mode every other second. */
class Stage extends Agent {
  u = this.input('u', 0);
  y = this.output('y', 0);
  x = this.output('x', 0);

  constructor() {
    super();
    const [top, tick, tock] = leaves(this, 'tick', 'tock');
    top.transition(tick, tock, { after: 2 });
    top.transition(tock, tick, { after: 2 });
    this.diff(this.x, 1);
    this.define(this.y, expr`${this.u} + ${this.x}`);
  }
}

/** u -> first -> second -> y, with a rule that is tried at t = 2. */
function pipeline(rule, declare = () => {}) {
  return agent((self) => {
    const [u, y, result] = [self.input('u', 100), self.output('y', 0), self.output('result', 9)];
    const [first, second] = [self.agent('first', new Stage()), self.agent('second', new Stage())];
    const request = self.signal('request', { size: 0 });
    const [top, before, after] = leaves(self, 'before', 'after');
    top.transition(before, after, { after: 2, raise: request.with({ size: 1000 }) });
    self.connect(u, first.u);
    self.connect(first.y, second.u);
    self.connect(second.y, y);
    const parts = { self, u, y, first, second, request };
    self.rule('edit', { on: request, outcome: result, ...rule(parts) });
    declare(parts);
  });
}

const insertBetween = ({ request }) => ({
  match: { a: Stage, b: Stage },
  where: ({ a, b }, now) => now.connected(a.y, b.u),
  change: ({ a, b }, change) => {
    const size = change.get(request.params.size);
    const middle = change.add(
      'middle',
      block((u) => expr`${u} + ${size}`),
    );
    change.connect(a.y, middle.u);
    change.connect(middle.y, b.u);
  },
});

async function run(model, duration = 4) {
  const machine = compile(model, { period: 1 });
  const runner = new Runner(machine);
  const [samples, changes, switches] = [runner.samples, runner.changes, runner.transitions].map(
    (s) => lastValueFrom(s.pipe(toArray())),
  );
  await runner.run({ duration });
  return { machine, samples: await samples, changes: await changes, switches: await switches };
}

describe('a rule', () => {
  it('adds and rewires at a match, and the other agents keep their state', async () => {
    const { samples, changes, switches, machine } = await run(pipeline(insertBetween));
    expect(samples.map(({ values }) => values.y)).toEqual([100, 102, 1104, 1106, 1108]);
    expect(samples.map(({ values }) => 'middle.y' in values)).toEqual([
      false,
      false,
      true,
      true,
      true,
    ]);
    expect(samples.map(({ modes }) => modes.second)).toEqual([
      'tick',
      'tick',
      'tock',
      'tock',
      'tick',
    ]);
    expect(switches.filter(({ tick }) => tick === 2).map((s) => s.agent)).toEqual([
      '',
      'first',
      'second',
    ]);
    expect(changes).toEqual([
      {
        tick: 2,
        time: 2,
        agent: '',
        rule: 'edit',
        outcome: 'committed',
        added: ['middle'],
        removed: [],
      },
    ]);
    expect([machine.get('result'), machine.get('middle.u')]).toEqual([1, 104]);
  });

  it('removes a child, and starts a new one of the same name afresh', async () => {
    const replace = ({ u, first, second }) => ({
      change: (_, change) => {
        change.remove(first);
        const fresh = change.add('first', new Stage());
        change.connect(u, fresh.u);
        change.connect(fresh.y, second.u);
      },
    });
    const { machine, changes } = await run(pipeline(replace), 3);
    expect([machine.get('first.x'), machine.mode('first'), machine.get('second.x')]).toEqual([
      1,
      'tick',
      3,
    ]);
    expect(changes[0]).toMatchObject({ added: ['first'], removed: ['first'] });
  });

  it('compiles only the bodies that are new', () => {
    const machine = compile(pipeline(insertBetween), { period: 1 });
    const before = machine[ENGINE].program.linker.size;
    history(machine, 2, () => {});
    expect(machine[ENGINE].program.linker.size).toBe(before + 1);
  });

  it('reports that nothing matched', async () => {
    const { changes, machine } = await run(
      pipeline((parts) => ({ ...insertBetween(parts), where: () => false })),
    );
    expect([changes[0].outcome, machine.get('result')]).toEqual(['no match', 0]);
  });

  const promiseState = ({ self, u, y }) =>
    self.interface({ states: { on: { requires: [u], feedthrough: [[u, y]] } } });

  it.each([
    [
      'a loop',
      ({ first, second }, c) => c.connect(second.y, first.u),
      /algebraic loop\n.*first.y -> second.y/,
    ],
    ['a wrong type', ({ first }, c) => c.connect(true, first.u), /must be a number/],
    ['an open port', ({ first }, c) => c.remove(first), /needs second.u, which nobody provides/],
    ['a duplicate name', (_, c) => c.add('first', new Agent()), /already a sub-agent called first/],
    [
      'a NaN',
      ({ u }, c) =>
        c.connect(
          u,
          c.add(
            'bad',
            block((x) => expr`sqrt(-${x})`),
          ).u,
        ),
      /bad.y is NaN/,
    ],
    ['an exception', () => JSON.parse('{'), /the rule threw/],
    [
      'a broken interface',
      ({ self, second }, c) => c.connect(self.extra, second.u),
      /does not refine its interface: in before it reads extra/,
      (parts) => [(parts.self.extra = parts.self.input('extra', 0)), promiseState(parts)],
    ],
  ])(
    'is rolled back on %s, and the old structure runs on untouched',
    async (_, edit, reason, declare) => {
      const failed = await run(
        pipeline((parts) => ({ change: (__, change) => edit(parts, change) }), declare),
      );
      const idle = await run(pipeline(() => ({ where: () => false, change() {} }), declare));
      expect(failed.changes).toMatchObject([
        { outcome: 'rolled back', reason: expect.stringMatching(reason) },
      ]);
      expect(failed.machine.get('result')).toBe(-1);
      const rest = ({ values, modes }) => [{ ...values, result: 0 }, modes];
      expect(failed.samples.map(rest)).toEqual(idle.samples.map(rest));
    },
  );

  it('leaves the model as it was declared, for the next machine', () => {
    const model = pipeline(insertBetween);
    history(compile(model, { period: 1 }), 3, () => {});
    expect(() => compile(model, { period: 1 }).get('middle.y')).toThrow('no variable middle.y');
  });

  it('keeps a fed input fed', async () => {
    const machine = compile(pipeline(insertBetween), { period: 1 });
    history(machine, 2, () => {});
    const runner = new Runner(machine);
    runner.feed('u', of(0));
    await runner.run({ duration: 1 });
    expect(machine.get('y')).toBe(1006);
  });
});

describe('snapshots of a model with rules', () => {
  it('go back and forth across a change', () => {
    const machine = compile(pipeline(insertBetween), { period: 1 });
    const early = JSON.stringify(machine.snapshot());
    const expected = history(machine, 3, () => machine.get('y'));
    const late = machine.snapshot();
    machine.restore(JSON.parse(early));
    expect(machine.get('y')).toBe(100);
    expect(() => machine.restore(structuredClone(late))).toThrow(
      'rules had changed the structure differently',
    );
    machine.restore(late);
    expect(history(machine, 1, () => machine.get('y'))).toEqual([1106, 1108]);
    machine.restore(JSON.parse(early));
    expect(history(machine, 3, () => machine.get('y'))).toEqual(expected);
    machine.restore(structuredClone(late));
    expect(machine.snapshot()).toEqual(late);
  });
});
