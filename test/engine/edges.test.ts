import { describe, expect, it } from 'vitest';
import { compile, expr, Mode } from 'charon-ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { Labels } from '../../src/viewer/diagram/labels.ts';
import { agent, diagnosticsOf, history, leaves } from '../support/models.ts';

/** Sets `b` from a string of 0 and 1, from instant 0 on, and looks after each. */
function play(model, bits, look) {
  const machine = compile(model, { period: 0.1, inputs: { b: bits[0] === '1' } });
  return [...bits]
    .map((bit, i) => {
      machine.set('b', bit === '1');
      if (i > 0) machine.step();
      return look(machine);
    })
    .join('');
}

/** Three modes in a ring, with a count of the edges. */
const ring = (edge) =>
  agent((a) => {
    const b = a.input('b', false);
    const n = a.output('n', 0);
    const [top, ...modes] = leaves(a, 'x', 'y', 'z');
    modes.forEach((mode, i) => top.transition(mode, modes[(i + 1) % 3], { when: edge(b) }));
    a.next(n, expr`${n} + (${edge(b)} ? 1 : 0)`);
    return { b };
  });
const rising = (b) => expr`rising(${b})`;
const falling = (b) => expr`falling(${b})`;
const modeOf = (machine) => machine.mode();

describe('an edge', () => {
  it('takes one transition for each press, or each release', () => {
    expect(play(ring(rising), '0111010010', modeOf)).toBe('xyyyyzzzxx');
    expect(play(ring(falling), '0111010010', modeOf)).toBe('xxxxyyzzzx');
  });

  it('is not there at the start, whatever the value', () => {
    expect(play(ring(rising), '1101', modeOf)).toBe('xxxy');
    expect(play(ring(falling), '0010', modeOf)).toBe('xxxy');
  });

  it('is seen by an equation though a transition has used it', () => {
    expect(play(ring(rising), '0111010010', (it) => it.get('n'))).toBe('0011112223');
  });

  it('is lost if no transition waits for it', () => {
    const model = agent((a) => {
      const [top, x, y, z] = leaves(a, 'x', 'y', 'z');
      top.transition(x, y, { after: 0.3 });
      top.transition(y, z, { when: rising(a.input('b', false)) });
    });
    expect(play(model, '0111101', modeOf)).toBe('xxxyyyz');
  });

  it('moves each agent once, and a slower one at its next firing', () => {
    const model = agent((a) => {
      const b = a.input('b', false);
      a.connect(b, a.agent('fast', ring(rising)).b);
      a.connect(b, a.agent('slow', ring(rising), { every: 3 }).b);
    });
    expect(play(model, '0111', (it) => `${it.mode('fast')}${it.mode('slow')} `)).toBe(
      'xx yx yx yy ',
    );
  });

  it.each(['euler', 'rk4', 'reference'])('of a flowing value is taken once by %s', (method) => {
    const model = agent((a) => {
      const t = a.local('t', 0);
      a.diff(t, 1);
      const [top, ...modes] = leaves(a, 'x', 'y', 'z');
      const when = expr`rising(sin(${t}) > 0.3)`;
      modes.forEach((mode, i) => top.transition(mode, modes[(i + 1) % 3], { when }));
    });
    const machine = compile(model, { period: 1, method });
    expect(history(machine, 9, () => machine.mode()).join('')).toBe('xyyyyyyzzz');
  });

  it('is not taken for a signal by the reference method', () => {
    const model = agent((a) => {
      const [ping, b] = [a.signal('ping'), a.input('b', true)];
      const [top, x, y, z] = leaves(a, 'x', 'y', 'z');
      top.transition(x, y, { after: 0.25, raise: ping });
      top.transition(y, z, { on: ping, when: rising(b) });
    });
    const machine = compile(model, { period: 0.1, method: 'reference' });
    expect(history(machine, 5, () => machine.mode()).join('')).toBe('xxxyyy');
  });

  it('is drawn as it was written', () => {
    const { system } = elaborate(ring((b) => expr`!falling(${b} && dt > 0) && rising(${b})`));
    const labels = new Labels(system, system.agents[0], new Set([0, 1]));
    expect(labels.transition(system.transitions[1])).toEqual([
      '!falling(b && dt > 0) && rising(b)',
    ]);
  });
});

describe('a transition from anySubmode', () => {
  const machineWithStop = (options = {}) =>
    agent((a) => {
      const b = a.input('b', false);
      const stops = a.output('stops', 0);
      const [top, x, y, stop] = leaves(a, 'x', 'y', 's');
      top.transition(x, y, { after: 0.2, ...options });
      top.transition(stop, x, { when: expr`!${b}` });
      top.transition(top.anySubmode, stop, { when: b, set: [[stops, expr`${stops} + 1`]] });
      y.define(a.output('passed', false), true);
    });

  it('leaves each sub-mode but its target, once', () => {
    expect(play(machineWithStop(), '011000110', modeOf)).toBe('xssxxyssx');
    expect(play(machineWithStop(), '011000110', (it) => it.get('stops'))).toBe('011111222');
  });

  it('goes before the transitions that were declared earlier', () => {
    expect(play(machineWithStop(), '001', (it) => Number(it.get('passed')))).toBe('000');
  });

  it('cuts a fade short', () => {
    expect(play(machineWithStop({ fade: 5 }), '00001', (it) => `${it.mode()} `)).toBe(
      'x x x->y x->y s ',
    );
  });

  it.each([
    ['as a target', (top, x) => top.transition(x, top.anySubmode)],
    ['of another mode', (top, x) => top.transition(x.anySubmode, x)],
    ['with a fade', (top, x) => top.transition(top.anySubmode, x, { fade: 1 })],
  ])('is refused %s', (_, add) => {
    const model = agent((a) => void add(...leaves(a, 'x')));
    const [{ message, fix }] = diagnosticsOf(model);
    expect(message + fix).toContain('anySubmode');
  });

  it('preempts, so that the sub-mode resumes', () => {
    const model = agent((a) => {
      const b = a.input('b', false);
      const [top, work, stop] = leaves(a, 'w', 's');
      const [first, second] = ['1', '2'].map((name) => work.submode(name, new Mode()));
      work.transition(work.entry, first);
      work.transition(first, second, { after: 0.1 });
      top.transition(top.anySubmode, stop, { when: b });
      top.transition(stop, work, { when: expr`!${b}` });
    });
    expect(play(model, '0010', (it) => it.mode().at(-1))).toBe('12s2');
  });
});

it('a safe mode uses up the same edges as the transition that gives way to it', () => {
  const model = agent((a) => {
    const b = a.input('b', false);
    const [top, idle, busy, refuge] = leaves(a, 'idle', 'busy', 'refuge');
    const when = expr`rising(random(0, 1, 7) > 0.5 && falling(${b}))`;
    top.transition(idle, busy, { when, safe: refuge });
  });
  const { transitions } = elaborate(model).system;
  const { assignments, fallback } = transitions.find((it) => it.fallback !== undefined);
  expect(assignments).toHaveLength(2);
  expect(transitions[fallback].assignments).toEqual(assignments);
});
