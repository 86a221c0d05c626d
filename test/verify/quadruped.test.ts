import { describe, expect, it } from 'vitest';
import { Dog, period } from '../../robots/quadruped/index.ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { verifySystem } from '../../src/verify/verify-system.ts';
import { manyLegs } from './many-legs.ts';
import { failing, failures, quickly } from './models.ts';

// The mutants are made in the elaborated system, so that retuning the robot does not break them.
const { system } = elaborate(new Dog());
const check = (changes = {}) =>
  verifySystem({ ...system, ...changes }, { period, searchPeriod: 'never' });
const modeOf = (agent, name) =>
  system.modes.find((mode) => mode.name === name && system.agents[mode.agent].path === agent);
const literal = (value) => ({ kind: 'literal', value });
const leaving = (mode) =>
  system.transitions.find(({ from }) => from.mode === mode.id && from.side === 'exit');

function rewritten(tree, change) {
  const args = tree.args?.map((arg) => rewritten(arg, change));
  return change(tree) ?? (args ? { ...tree, args } : tree);
}

function withGuard(transition, change) {
  const guard = rewritten(transition.guard, change);
  expect(guard).not.toEqual(transition.guard);
  return { transitions: system.transitions.with(transition.id, { ...transition, guard }) };
}

describe('the quadruped', () => {
  it('is proved for all time, with a lookahead for every mode that has an invariant', async () => {
    const result = await check();
    expect(result).toMatchObject({ verdict: 'proved', horizon: null });
    const names = result.checks.map(
      ({ kind, agent, mode, name }) => `${kind} ${agent} ${mode} ${name}`,
    );
    const modes = ['getUp', 'walk/onGround', 'walk/up', 'walk/forward', 'walk/down'];
    expect(names.filter((name) => name.startsWith('lookahead'))).toEqual(
      ['rf', 'lh', 'lf', 'rh'].flatMap((leg) =>
        modes.map((mode) => `lookahead ${leg} ${mode} no switch is missed`),
      ),
    );
    expect(names).toContain('property   at most one leg in the air');
    expect(names).toContain('finite rf  no value is NaN or infinite');
    expect(result.assumptions).toEqual([
      expect.stringMatching(/^Inputs stay within their ranges: speed/),
    ]);
  });

  it('is proved with nine legs', async () => {
    expect(failures(await quickly(manyLegs(9)))).toEqual([]);
  });

  it('is refuted with a narrowed overlap, in that mode alone', async () => {
    const up = modeOf('lf', 'up');
    const condition = system.conditions[up.conditions[0]];
    const top = leaving(up).guard.args[1].value;
    const holds = { ...condition.holds, args: [condition.holds.args[0], literal(top + 1e-4)] };
    const result = await check({
      conditions: system.conditions.with(condition.id, { ...condition, holds }),
    });
    expect(failures(result)).toEqual(['lookahead refuted']);
    expect(failing(result, 'lookahead')).toMatchObject({
      agent: 'lf',
      mode: up.path,
      counterexample: { reached: true },
    });
    expect(result.limitedBy).toMatchObject({ agent: 'lf', mode: up.path });
  });

  it("is refuted when a leg takes another's token", async () => {
    const steal = (tree) =>
      tree.operator === '==' ? { ...tree, args: [tree.args[0], literal(0)] } : undefined;
    const result = await check(withGuard(leaving(modeOf('lf', 'onGround')), steal));
    expect(failing(result, 'property')).toMatchObject({
      name: 'at most one leg in the air',
      verdict: 'refuted',
      counterexample: { reached: true, fault: { kind: 'property' } },
    });
  });

  it('is refuted when only its sensor can land a paw', async () => {
    const down = modeOf('rf', 'down');
    const result = await check(
      withGuard(leaving(down), (tree) => (tree.operator === '||' ? tree.args[0] : undefined)),
    );
    expect(result.maxLookahead).toBe(0);
    for (const kind of ['lookahead', 'non-blocking']) {
      expect(failing(result, kind)).toMatchObject({
        verdict: 'refuted',
        agent: 'rf',
        mode: down.path,
      });
    }
  });

  it('is refuted when a stride is longer than a leg can reach', async () => {
    const forward = modeOf('rf', 'forward');
    const further = (tree) => (tree.kind === 'literal' ? literal(tree.value + 0.1) : undefined);
    const condition = system.conditions[forward.conditions[0]];
    const conditions = system.conditions.with(condition.id, {
      ...condition,
      holds: rewritten(condition.holds, further),
    });
    const result = await check({ ...withGuard(leaving(forward), further), conditions });
    expect(failing(result, 'finite')).toMatchObject({ verdict: 'refuted', agent: 'rf' });
  });
});
