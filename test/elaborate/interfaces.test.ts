import { describe, expect, it } from 'vitest';
import { compile, expr } from 'charon-ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { statechartOf } from '../../src/elaborate/statechart.ts';
import { agent, diagnosticsOf, expectMistake, leaves } from '../support/models.ts';

/** Uses its sensor, and provides an estimate, only in rich. */
const control = (declare) =>
  agent((self) => {
    const [goal, sensor] = [self.input('goal', 0), self.input('sensor', 0)];
    const [drive, estimate] = [self.output('drive', 0), self.output('estimate', 0)];
    const [upgrade, degrade] = [self.signal('upgrade'), self.signal('degrade')];
    const [top, plain, rich] = leaves(self, 'plain', 'rich');
    plain.define(drive, goal);
    rich.define(drive, expr`${goal} - ${sensor}`);
    rich.diff(estimate, sensor);
    top.transition(plain, rich, { on: upgrade, fade: [0.2, 0.4] });
    top.transition(rich, plain, { on: degrade });
    const parts = { goal, sensor, drive, estimate, upgrade, degrade, plain, rich };
    if (declare) self.interface(declare(parts));
    return parts;
  });

function chartOf(model) {
  const { system } = elaborate(model);
  const name = (id) => system.variables[id]?.name;
  const { states, transitions } = statechartOf(system, 0);
  return [
    ...states.map(
      (s) =>
        `${s.name}: ${s.requires.map(name)} > ${s.provides.map(name)} [${s.feedthrough.map((p) => p.map(name).join('-'))}]`,
    ),
    ...transitions.map(
      (t) =>
        `${states[t.from].name} -${name(t.on)}> ${states[t.to].name} ${t.duration}${t.guarded ? ' guarded' : ''}`,
    ),
  ];
}

describe('a derived interface', () => {
  it('has the ports, signals, durations and dependencies of each state', () => {
    expect(chartOf(control())).toEqual([
      'plain: goal > drive [goal-drive]',
      'rich: goal,sensor > drive,estimate [goal-drive,sensor-drive]',
      'plain -upgrade> rich 0.2,0.4',
      'rich -degrade> plain 0,0',
    ]);
  });

  it('merges modes that look alike from outside', () => {
    const model = agent((self) => {
      const [u, y] = [self.input('u', 0), self.output('y', 0)];
      const [top, a, b] = leaves(self, 'a', 'b');
      a.define(y, u);
      b.define(y, expr`-${u}`);
      top.transition(a, b, { after: 1 });
    });
    expect(chartOf(model)).toEqual(['a|b: u > y [u-y]']);
  });
});

describe('ports of some modes only', () => {
  const monitor = (wire) =>
    agent((self) => {
      const child = control();
      const [top, blind, seeing] = leaves(self, 'blind', 'seeing');
      blind.agent('c', child, { mode: child.plain });
      seeing.agent('c', child, { mode: child.rich });
      self.connect(1, child.goal);
      top.transition(blind, seeing, { after: 1, fade: [0.2, 0.4], raise: child.upgrade });
      wire({ blind, seeing, child, sensor: self.input('sensor', 0) });
    });

  it('need a connection only where the child needs them', () => {
    expect(
      compile(
        monitor(({ seeing, child, sensor }) => seeing.connect(sensor, child.sensor)),
        { period: 0.1 },
      ).mode('c'),
    ).toBe('plain');
    const model = monitor(({ blind, child, sensor }) => blind.connect(sensor, child.sensor));
    expectMistake(
      model,
      /the configuration seeing needs c.sensor, which nobody provides/,
      'child.rich',
    );
  });

  it('cannot feed another child where they are not provided', () => {
    const model = monitor(({ blind, seeing, child, sensor }) => {
      seeing.connect(sensor, child.sensor);
      const other = blind.agent('other', control());
      blind.connect(child.estimate, other.goal);
      blind.connect(0, other.sensor);
    });
    expectMistake(
      model,
      /other.goal.*it comes from c.estimate, but c does not provide that in its mode/,
      "'other'",
    );
  });
});

describe('a declared interface', () => {
  const exact = ({ goal, sensor, drive, upgrade, degrade }) => ({
    states: {
      plain: { requires: [goal], provides: [drive], feedthrough: [[goal, drive]] },
      rich: {
        feedthrough: [
          [goal, drive],
          [sensor, drive],
        ],
      },
    },
    transitions: [
      { from: 'plain', to: 'rich', on: upgrade, fade: [0.1, 0.5] },
      { from: 'rich', to: 'plain', on: degrade },
    ],
  });

  it('is accepted if the agent refines it, and replaces the derived one', () => {
    expect(chartOf(control(exact))).toContain('plain -upgrade> rich 0.1,0.5');
    const coarse = ({ goal, sensor, drive }) => ({
      states: {
        on: {
          provides: [drive],
          feedthrough: [
            [goal, drive],
            [sensor, drive],
          ],
        },
      },
    });
    expect(chartOf(control(coarse))).toEqual(['on: goal,sensor > drive [goal-drive,sensor-drive]']);
  });

  it.each([
    [/in rich it reads sensor/, (view, { goal }) => (view.states.rich.requires = [goal])],
    [/in plain it does not provide estimate/, (view) => delete view.states.plain.provides],
    [/in rich drive depends at once on sensor/, (view) => view.states.rich.feedthrough.pop()],
    [
      /from plain to rich on upgrade, in \[0.2, 0.4\] s/,
      (view) => (view.transitions[0].fade = [0.3, 0.5]),
    ],
    [/from rich to plain on degrade/, (view) => view.transitions.pop()],
    [
      /in rich the signal upgrade is not enough to reach plain/,
      (view, { upgrade }) => view.transitions.push({ from: 'rich', to: 'plain', on: upgrade }),
    ],
    [/the mode rich is in 0 states/, (view) => (view.states.rich.modes = [])],
    [/no state poor/, (view) => (view.transitions[1].to = 'poor')],
    [/drive is no input of Agent/, (view, { drive }) => view.states.plain.requires.push(drive)],
  ])('reports %s', (message, edit) => {
    const model = control((parts) => {
      const view = exact(parts);
      edit(view, parts);
      return view;
    });
    expectMistake(model, message, 'self.interface');
  });

  it('binds the parent to the dependencies that it reserves', () => {
    const child = agent((self) => {
      const [u, y] = [self.input('u', 0), self.output('y', 0)];
      self.diff(y, u);
      self.interface({ states: { on: { feedthrough: [[u, y]] } } });
      return { u, y };
    });
    const model = agent((a) => a.connect(expr`-${a.agent('c', child).y}`, child.u));
    expect(diagnosticsOf(model)[0].message).toBe('algebraic loop\n  c.u -> c.y -> c.u');
  });
});
