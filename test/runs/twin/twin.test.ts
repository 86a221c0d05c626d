import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inflateSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { departureNote } from '../../../src/runs/twin/departure.ts';
import { History } from '../../../src/viewer/shared/history.ts';
import { decodePacket } from '../../../src/viewer/shared/packet.ts';
import { HAS_CORE } from '../../support/avr.ts';
import { ROOT, charon, readCsv, scratch } from '../../support/cli.ts';
import { noFirmware } from '../../support/hardware.ts';
import { available } from '../../support/tools.ts';

const noCompiler = !available('avr-g++') || !available('arduino-core-avr', HAS_CORE);
const project = (name, file) => join(ROOT, 'examples/projects', name, file);

async function twin(cwd, model, binding, ...more) {
  const run = await charon(
    ['run', model, '--binding', binding, '--emulate', '--unverified', '--json', ...more],
    { cwd },
  );
  return { ...run, ...JSON.parse(run.stdout), exit: run.status };
}

describe.skipIf(noCompiler)('on the board', () => {
  it("the Bittle trots in time, on servos fitted as its maker's firmware has them", async () => {
    // By OpenCat's joint, from 8: a servo stands at 135 + (shift + angle) * direction degrees of 270.
    const fitted = `import { bind, pca9685, servo } from 'charon-ts/binding';
      export { default, period, physics } from ${JSON.stringify(join(ROOT, 'robots/bittle/index.ts'))};
      const [channels, shifts] = [[14, 9, 6, 1, 15, 8, 7, 0], [55, 55, -55, -55, -55, -55, -55, -55]];
      const directions = [1, -1, -1, 1, -1, 1, 1, -1];
      const chip = pca9685({ address: 0x40 });
      export const mounting = bind((dog) => channels.map((channel, i) => {
        const leg = dog[['lf', 'rf', 'rh', 'lh'][i % 4]];
        const [from, to] = [0, 270].map((duty) => ((i < 4 ? 0 : 90) - ((duty - 135) * directions[i] - shifts[i])) * Math.PI / 180);
        const range = [Math.min(from, to), Math.max(from, to)];
        return servo(i < 4 ? leg.j1 : leg.j2, { pin: chip.channel(channel), range, pulse: [500, 2500], reverse: from > to });
      }));`;
    const binding = join(ROOT, 'bindings/bittle-nyboard.ts');
    const options = ['--physics', '--on-board', '--set', 'speed=0.3', '--duration', '2.5'];
    const run = await twin(scratch({ 'dog.ts': fitted }), 'dog.ts', binding, ...options);
    expect(run).toMatchObject({ exit: 0, overruns: 0 });
    expect(run.physics.distance / run.physics.commandedDistance).toSatisfy(
      (it) => it > 0.85 && it < 1.15,
    );
    expect(run.physics.maxTiltDegrees).toBeLessThan(10);
  });

  it('the balancer recovers from its push, and the report has its body', async () => {
    const cwd = scratch();
    const run = await twin(
      cwd,
      project('balancer', 'robot.ts'),
      project('balancer', 'binding.ts'),
      '--physics',
      '--on-board',
      '--duration',
      '3',
      '--report',
      'r.html',
    );
    expect(run).toMatchObject({ exit: 0, ticks: 300, switches: 1, overruns: 0 });
    const { physics, divergences, variables } = run.twin.departure;
    expect(physics.maxTiltDegrees).toBeGreaterThan(5);
    expect(run.physics.maxTiltDegrees).toBeGreaterThan(physics.maxTiltDegrees);
    expect(run.physics.maxTiltDegrees).toBeLessThan(10);
    expect(divergences).toEqual([]);
    expect(variables.tilt.maxError).toSatisfy((it) => it > 0.001 && it < 0.03);
    expect(run.tickTime.max).toSatisfy((it) => it > 0.001 && it < 0.003);
    const [, packet] = /<script type="application\/x-charon-recording"[^>]*>([^<]+)/.exec(
      readFileSync(join(cwd, 'r.html'), 'utf8'),
    );
    const { buffer } = Uint8Array.from(inflateSync(Buffer.from(packet, 'base64')));
    const { scene, status, history } = decodePacket(buffer, new History());
    expect([scene.subtitle, scene.shapes.length, history.lastTick]).toEqual([
      'twin on the board with physics, period 0.01 s',
      6,
      300,
    ]);
    expect(status.note).toContain('The twin goes through the same modes as the simulation');
  });

  it('a reversed motor makes the balancer fall', async () => {
    // Turned round in the world, so that the sketch is the one that has just been compiled.
    const cwd = scratch();
    cpSync(project('balancer', ''), cwd, { recursive: true });
    const world = join(cwd, 'world.ts');
    writeFileSync(world, readFileSync(world, 'utf8').replace(', reverse: true', ''));
    const run = await twin(
      cwd,
      'robot.ts',
      'binding.ts',
      '--physics',
      '--on-board',
      '--duration',
      '1',
    );
    expect(run).toMatchObject({ exit: 1, status: 'failed', fault: { kind: 'property' } });
    expect(run.error).toMatch(/^world.ts:\d+: frame has tilted past 60° by t = 0\.\d+ s\n/);
    expect(run.variables.right.final).toBe(0);
    expect(run.twin.departure.divergences).toMatchObject([
      { agent: '', twin: 'fallen', twinTime: expect.any(Number), simulationTime: null },
    ]);
    expect(run.stderr).toContain(
      'right goes one way in the binding, and the other way in the mounting',
    );
  });

  it("the oven shuts off when its probe opens, and a timed input reaches the world's", async () => {
    const cwd = scratch({ 'faults.csv': 'time,environment.openAt\n1.5,0\n' });
    const files = ['robot.ts', 'binding.ts'].map((it) => project('reflow-oven', it));
    const run = await twin(
      cwd,
      ...files,
      '--environment',
      '--on-board',
      '--inputs',
      'faults.csv',
      '--duration',
      '2.2',
      '--out',
      't.csv',
    );
    expect(run.modes.mode).toMatchObject({
      idle: { entries: 1 },
      heat: { entries: 1 },
      fault: { entries: 1 },
    });
    const heated = readCsv(join(cwd, 't.csv')).filter(({ heater }) => heater === 'true');
    expect(heated.at(-1).time).toSatisfy((it) => it > 1.55 && it < 2);
    expect(run.twin.departure.maxSwitchError).toSatisfy((it) => it > 0.2 && it <= 0.5);
  });

  it('a tick that is too long shows as overruns, and a fault of the sketch ends the run', async () => {
    const cwd = scratch({
      'slow.ts': `import { Agent, expr } from 'charon-ts';
        export default class Slow extends Agent {
          constructor() {
            super();
            const [t, lamp] = [this.output('t', 0), this.output('lamp', 0)];
            this.diff(t, 1);
            this.define(lamp, Array(12).fill().reduce((x) => expr\`sin(\${x})\`, t));
            this.always('early', expr\`\${t} < 0.0505\`);
          }
        }
        export const period = 0.001;`,
      'b.ts': `import { bind, pwmOutput } from 'charon-ts/binding';
        export default bind(() => [pwmOutput('lamp', { pin: 3 })]);`,
    });
    const run = await twin(cwd, 'slow.ts', 'b.ts', '--on-board');
    expect(run).toMatchObject({ exit: 1, status: 'failed', ticks: 50 });
    expect(run.overruns).toBeGreaterThanOrEqual(49);
    expect(run.error).toMatch(/^slow.ts:8: the board stopped at 0.051 s .*property/);
  });
});

const HEATER = {
  'robot.ts': `import { Agent, expr } from 'charon-ts';
    import { bind, digitalOutput } from 'charon-ts/binding';
    export default class Heater extends Agent {
      warmth = this.input('warmth', 0, { range: [0, 1] });
      wanted = this.input('wanted', 0.5, { range: [0, 1] });
      door = this.input('door', false); on = this.output('on', false);
      constructor() {
        super();
        this.define(this.on, expr\`\${this.warmth} < \${this.wanted}\`);
      }
    }
    export function environment(heater) {
      const room = new Agent();
      const air = room.local('air', 0.4);
      room.diff(air, expr\`\${heater.on} ? 1 : -1\`);
      room.define(heater.warmth, air);
      room.always('no frost', expr\`\${air} > 0.2\`);
      return room;
    }
    export const mounting = bind(() => [digitalOutput('on', { pin: 7 })]);`,
  'b.ts': `import * as B from 'charon-ts/binding';
    export default B.bind(() => [B.analogInput('warmth', { pin: 'A0' }), B.constant('wanted'), B.digitalInput('door', { pin: 2 }), B.digitalOutput('on', { pin: 7 })]);`,
};

describe.skipIf(noFirmware)('over Firmata', () => {
  it('the quadruped walks in MuJoCo, the same way each time, and its trace replays', async () => {
    const cwd = scratch();
    const [dog, binding] = ['robots/quadruped', 'bindings/quadruped-pca9685.ts'].map((it) =>
      join(ROOT, it),
    );
    const walk = (out) => twin(cwd, dog, binding, '--physics', '--duration', '1.6', '--out', out);
    const [first, second] = await Promise.all([walk('1.csv'), walk('2.csv')]);
    expect(first).toMatchObject({ exit: 0, twin: { controller: 'firmata', unmeasured: [] } });
    expect(first.physics.distance).toSatisfy(
      (it) => Math.abs(it - first.twin.departure.physics.distance) < 0.005 && it > 0.01,
    );
    expect(second.stdout).toBe(first.stdout);
    expect(readFileSync(join(cwd, '2.csv'), 'utf8')).toBe(readFileSync(join(cwd, '1.csv'), 'utf8'));
    expect((await charon(['replay', dog, '1.csv'], { cwd })).status).toBe(0);
  });

  it("a relay on the wrong pin breaks the world's property, at the time that it should", async () => {
    const cwd = scratch({ ...HEATER, 'b.ts': HEATER['b.ts'].replace('pin: 7', 'pin: 8') });
    const run = await twin(cwd, 'robot.ts', 'b.ts', '--environment');
    expect(run).toMatchObject({ exit: 1, fault: { kind: 'property', agent: 'environment' } });
    expect(run.fault.time).toBeCloseTo(0.2, 2);
    expect(run.stderr).toContain('on is on pin 8 in the binding, and on pin 7 in the mounting');
  });

  // The Mega's Firmata is 2.3, which never reports the door's low pin.
  it('on a Mega, --set goes through the emulated sensor, and --inputs changes a constant', async () => {
    const mega = HEATER['b.ts'].replace(']);', "], { board: 'mega' });");
    const cwd = scratch({ ...HEATER, 'b.ts': mega, 'i.csv': 'time,wanted\n0.1,0.1\n' });
    const run = await twin(
      cwd,
      'robot.ts',
      'b.ts',
      '--environment',
      '--set',
      'warmth=0.3',
      '--inputs',
      'i.csv',
      '--duration',
      '0.2',
    );
    expect(run.variables).toMatchObject({
      warmth: { final: expect.closeTo(Math.floor(0.3 * 1024) / 1023, 9) },
      on: { max: true, final: false },
    });
    expect(run.twin.departure.variables.on.maxError).toBe(0);
  });
});

it.each([
  [['--physics'], {}, /--physics is for an emulated board.\nAdd --emulate/],
  [['--emulate', '--inputs', 'i.csv'], {}, /--inputs is for a twin/],
  [
    ['--emulate', '--environment'],
    { 'robot.ts': ['export function', 'function'] },
    /robot.ts: it exports no environment/,
  ],
  [
    ['--emulate', '--environment'],
    { 'robot.ts': [/mounting = .*/, 'mounting = {};'] },
    /its mounting is not a binding/,
  ],
  [
    ['--emulate', '--environment'],
    { 'robot.ts': ["'on', { pin: 7 }", "'off', { pin: 7 }"] },
    /robot.ts:20: the model has no variable off/,
  ],
  [
    ['--emulate', '--environment'],
    { 'b.ts': [']);', "], { board: 'other' });"] },
    /emulates an Uno, a Nano or a Mega/,
  ],
  [['--emulate', '--on-board', '--inputs', 'i.csv'], {}, /i.csv: no sensor feeds wanted/],
])('run %j is refused, with the cause (%#)', async (flags, edits, message) => {
  const cwd = scratch({ ...HEATER, 'i.csv': 'time,wanted\n0.1,0.1\n' });
  for (const [file, edit] of Object.entries(edits))
    writeFileSync(join(cwd, file), HEATER[file].replace(...edit));
  const run = await charon(['run', 'robot.ts', '--binding', 'b.ts', ...flags], { cwd });
  expect([run.status, run.stderr]).toEqual([2, expect.stringMatching(message)]);
});

it('says when each run switched, if they part by switching at different times', () => {
  const parted = {
    agent: '',
    time: 6,
    twin: 'back',
    twinTime: 7,
    simulation: 'on',
    simulationTime: 6,
  };
  expect(departureNote({ divergences: [parted], maxSwitchError: null, until: 9 })).toBe(
    'At t = 6 s the runs part: the robot goes to back at 7 s in the twin, and goes to on in the simulation.',
  );
});

it('a run that leaves out the world of its model says how to have it', async () => {
  const cwd = scratch({
    ...HEATER,
    'body.ts': "export { default } from './robot.ts'; export const physics = {};",
    'i.csv': 'time,wanted\n0.1,0.1\n',
  });
  const simulated = await charon(['sim', 'body.ts', '--duration', '0.1'], { cwd });
  expect(simulated.stderr).toMatch(/^body.ts: this run has no world.* Add --physics.\n$/);
  // The inputs are refused, so nothing is compiled.
  const flags = ['--binding', 'b.ts', '--emulate', '--on-board', '--inputs', 'i.csv'];
  const { stderr } = await charon(['run', 'robot.ts', ...flags], { cwd });
  expect(stderr).toMatch(/^robot.ts: this run has no world.* Add --environment.\n/);
});
