// Rules while something outside the model holds on to its variables.
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Agent } from 'charon-ts';
import { servo } from 'charon-ts/binding';
import { jointPosition, jointServo, mujoco, simulate } from 'charon-ts/physics';
import binding from '../../../examples/swap/binding.ts';
import Pointer from '../../../examples/swap/index.ts';
import { elaborate } from '../../../src/elaborate/elaborate.ts';
import { Engine } from '../../../src/engine/engine.ts';
import { resolvePhysics } from '../../../src/physics/resolve.ts';
import { Puppet } from '../../../src/physics/scene.ts';
import { keepInputs } from '../../../src/runs/stimuli.ts';
import { HeldInputs } from '../../../src/viewer/live/held-inputs.ts';
import { Observer } from '../../../src/viewer/observer.ts';
import { mjcf } from '../../physics/support.ts';
import { charon, scratch } from '../../support/cli.ts';
import { largestStep, noFirmware, PULSE_NOISE, widths, wire } from '../../support/hardware.ts';
import { agent, leaves } from '../../support/models.ts';

class Constant extends Agent {
  u = this.input('u', 0);
  y = this.output('y', 0);

  constructor(value) {
    super();
    this.define(this.y, value);
  }
}

/** y is 0.2 until the rule is tried, at 0.2 s. */
function robot(change) {
  return agent((self) => {
    const [y, result] = [self.output('y', 0), self.output('result', 9)];
    const [old, other] = [
      self.agent('old', new Constant(0.2)),
      self.agent('other', new Constant(0)),
    ];
    const go = self.signal('go');
    const [top, before, after] = leaves(self, 'before', 'after');
    top.transition(before, after, { after: 0.2, raise: go });
    const angle = self.input('angle', 0);
    self.connect(old.y, y);
    self.rule('edit', {
      on: go,
      outcome: result,
      change: (_, it) => change(it, { y, old, other, angle }),
    });
  });
}

const slotOf = ({ system }, path) => system.variables.find((it) => it.path === path).slot;

function swap(change, { y, old }) {
  change.remove(old);
  change.connect(change.add('new', new Constant(0.6)).y, y);
}

it.each([
  ['removes', swap],
  ['connects', (change, { old, other }) => change.connect(other.y, old.u)],
])('lets go of a held input that a rule %s, and keeps the others', (_, change) => {
  const engine = new Engine(elaborate(robot(change)), 0.1);
  const id = slotOf(engine, 'angle');
  const kept = keepInputs(engine, ['old.u', 'angle']);
  engine.setInput(id, 3);
  kept.read(0);
  for (engine.start(); engine.tick < 4; engine.step()) {
    engine.setInput(id, 5);
    kept.read(engine.tick + 1);
  }
  expect(engine.rules.revision.history).toBeDefined();
  expect(engine.state.values[id]).toBe(3);
});

it.each([
  [
    '--set',
    (engine) => (engine.setInput(slotOf(engine, 'old.u'), 7), keepInputs(engine, ['old.u'])),
  ],
  [
    'the page',
    (engine) => {
      const held = new HeldInputs();
      held.hold(engine, 'old.u', 7, new Set([slotOf(engine, 'angle')]));
      return held.device(engine);
    },
  ],
])('keeps a value from %s out of a sensor that a rule connects to its input', (_, holding) => {
  const model = robot((change, { old, angle }) => change.connect(angle, old.u));
  const engine = new Engine(elaborate(model), 0.1);
  const [device, sensor] = [holding(engine), slotOf(engine, 'angle')];
  for (engine.start(); engine.tick < 4; engine.step()) {
    engine.setInput(sensor, 0.5);
    device.read(engine.tick + 1);
  }
  expect([slotOf(engine, 'old.u'), engine.state.values[sensor]]).toEqual([sensor, 0.5]);
});

describe.skipIf(noFirmware)('on the emulated Uno', () => {
  it('swaps the agent that drives a servo, with no jump in its pulses and none missing', async () => {
    const rig = wire(new Pointer(), binding.channels);
    rig.uno.volts[0] = 0.5;
    const press = (down) => () => rig.uno.drive(2, !down);
    const script = { 0.6: press(true), 0.7: press(false), 1.4: press(true) };
    expect(await rig.run(2, script)).toBeUndefined();
    expect([0.5, 1.2, 2].map((time) => 'mover.phase' in rig.at(time))).toEqual([true, false, true]);

    const [from, to] = [rig.at(0).boardTime, rig.at(2).boardTime];
    const pulses = rig.pulses[9].filter(({ time }) => time > from && time < to);
    expect(largestStep(pulses.map(({ time }) => time))).toBeLessThan(0.0205);
    // 90 degrees a second are 18 µs a tick, and a frame may see two ticks.
    expect(largestStep(widths(pulses))).toBeLessThan(2 * 18 + PULSE_NOISE);
    expect(rig.at(1.4).angle).toBeLessThan(rig.at(0.7).angle - 55);
    expect(Math.abs(pulses.at(-1).width - (600 + 10 * rig.at(2).angle))).toBeLessThan(50);
  });

  it('rolls back a change that removes a bound variable, and goes on', async () => {
    const channels = () => [servo('old.y', { pin: 9, range: [0, 1], pulse: [1000, 2000] })];
    const rig = wire(robot(swap), channels, { inputsOptional: true });
    let reason, pulse;
    const script = {
      0.2: () => ([{ reason }] = rig.engine.rules.changes),
      0.4: () => (pulse = rig.uno.pulse(9)),
    };
    expect(await rig.run(0.4, script)).toBeUndefined();
    expect(reason).toMatch(
      /devices.test.ts:\d+: old.y is bound here, and the change would remove it/,
    );
    expect(rig.at(0.4)).toMatchObject({ result: -1, y: 0.2 });
    expect(Math.abs(pulse - 1200)).toBeLessThan(PULSE_NOISE);
  });

  it('runs under charon run only as unverified, and records what replays', async () => {
    const trace = join(scratch(), 'run.mcap');
    const args = ['run', 'examples/swap', '--binding', 'examples/swap/binding.ts', '--emulate'];
    const more = ['--set', 'button=true', '--duration', '0.3', '--out', trace, '--json'];
    expect(await charon([...args, '--budget', '1'])).toMatchObject({ status: 3 });
    const { stdout } = await charon([...args, ...more, '--unverified']);
    expect(JSON.parse(stdout).changes).toMatchObject([{ rule: 'swap', outcome: 'committed' }]);
    const replayed = await charon(['replay', 'examples/swap', trace, '--json']);
    expect(JSON.parse(replayed.stdout)).toMatchObject({ status: 'identical', instants: 16 });
  });
});

describe('with a body', () => {
  const WHEEL = mjcf('<body><joint name="j"/><geom size=".02" mass=".1"/></body>');
  const SERVO = { torque: 0.2, speed: 6 };
  const body = (...links) => mujoco(join(scratch({ 'w.xml': WHEEL }), 'w.xml'), () => links);

  async function last(change, ...links) {
    let row;
    const onTick = (machine) => (row = ['result', 'angle'].map((it) => machine.get(it)));
    const physics = body(jointPosition('angle', 'j'), ...links);
    await simulate(robot(change), physics, { period: 0.02, duration: 1, onTick });
    return row;
  }

  it('drives a joint from the agent that a rule has put in', async () => {
    expect(await last(swap, jointServo('y', 'j', SERVO))).toEqual([1, expect.closeTo(0.6, 2)]);
  });

  it.each([
    ['removes a linked variable', swap, () => [jointServo('old.y', 'j', SERVO)]],
    [
      'gives a linked input another source',
      (change, { old, other }) => change.connect(old.y, other.u),
      () => [jointServo('y', 'j', SERVO), jointPosition('other.u', 'j')],
    ],
  ])('rolls back a change that %s', async (_, change, links) => {
    expect(await last(change, ...links())).toEqual([-1, expect.closeTo(0.2, 2)]);
  });

  it('goes on posing the body in the viewer', async () => {
    const model = robot(swap);
    const elaboration = elaborate(model);
    const wiring = resolvePhysics(body(jointServo('y', 'j', SERVO)), model, elaboration);
    const puppet = await Puppet.open(wiring, elaboration.system);
    const { shapes, paths } = puppet;
    const engine = new Engine(elaboration, 0.1);
    const poses = [];
    const sink = { describe() {}, notice() {}, append: (_, row) => poses.push([...row.slice(-7)]) };
    const observer = new Observer(engine, sink, {
      body: { shapes, paths, puppet: true, poses: (...args) => puppet.poses(...args) },
    });
    engine.start();
    for (; engine.tick < 4; engine.step()) observer.write();
    puppet.dispose();
    // The wheel turns about z, and a pose ends in a quaternion.
    const turned = poses.map((pose) => 2 * Math.acos(Math.max(...pose.slice(3))));
    expect(turned).toEqual([0.2, 0.2, 0.6, 0.6].map((it) => expect.closeTo(it, 4)));
  });
});
