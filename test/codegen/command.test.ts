import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { MANIFEST, planFolder } from '../../src/formats/generated-folder.ts';
import { charon, scratch } from '../support/cli.ts';

const lift = (margin) => `import { Agent, Mode, expr } from 'charon-ts';
export default class Lift extends Agent {
  speed = this.input('speed', 0.2, { range: [0, 0.5] });
  height = this.output('height', 0.5);
  constructor() {
    super();
    const top = this.behavior(new Mode());
    const [up, rest] = [top.submode('up', new Mode()), top.submode('rest', new Mode())];
    up.diff(this.height, this.speed);
    up.invariant(expr\`\${this.height} <= ${0.9 + margin}\`);
    top.transition(top.entry, up);
    top.transition(up, rest, { when: expr\`\${this.height} >= 0.9\` });
  }
}`;

const binding = (speed = 'constant(lift.speed)', options = '{}') =>
  `import { bind, constant, readHook, servo } from 'charon-ts/binding';
export default bind((lift) => [
  servo(lift.height, { pin: 9, range: [0, 1] }),
  ${speed},
], ${options});`;

function project(files = {}) {
  const cwd = scratch({ 'lift.ts': lift(0.1), 'pins.ts': binding(), ...files });
  const env = { ...process.env, CHARON_CACHE: join(cwd, 'cache') };
  return {
    cwd,
    read: (file) => readFileSync(join(cwd, file), 'utf8'),
    build: (words = '') =>
      charon(['build', 'lift.ts', ...words.split(' ').filter(Boolean)], { cwd, env }),
  };
}

describe('charon build', () => {
  it('writes C++ by default, and says what it wrote', async () => {
    const { cwd, build, read } = project();
    const { status, stdout } = await build('--json --period 0.01');
    const result = JSON.parse(stdout);
    expect([status, result]).toMatchObject([
      0,
      { target: 'cpp', out: 'build/lift-cpp', verified: false },
    ]);
    expect(readdirSync(join(cwd, result.out)).sort()).toEqual([MANIFEST, ...result.files].sort());
    expect(read('build/lift-cpp/Controller.hpp')).toContain('kPeriod = 0.01;');
  });

  it('proves a sketch, and gives it the calibration and the held inputs', async () => {
    const { build, read, cwd } = project();
    const { writeCalibration } = await import('../../src/formats/calibration.ts');
    const file = join(cwd, 'pins.calibration.json');
    writeCalibration({ file, joints: new Map([['height', { trim: -25 }]]) });
    const { status, stdout, stderr } = await build('--binding pins.ts --out arm --set speed=0.3');
    expect([status, stderr]).toEqual([0, 'lift.ts: proved at a period of 0.02 s.\n']);
    expect(stdout).toMatch(/a sketch for an Uno[^]*Calibrated by[^]*32-bit[^]*open arm\/arm\.ino/);
    expect(read('arm/arm.ino')).toContain(
      '{board::Role::kPose, 1000.0, 975.0, 1000.0, 2000.0, 1475.0,',
    );
    expect(read('arm/arm.ino')).toContain('controller.inputs.speed = 0.3;');
  });

  it('writes no sketch for a period that is refuted, unless told to', async () => {
    const { build, cwd } = project({ 'lift.ts': lift(0.001) });
    const refused = await build('--target arduino --binding pins.ts --out arm');
    expect([refused.status, existsSync(join(cwd, 'arm'))]).toEqual([1, false]);
    expect(refused.stderr).toMatch(/refuted at a period of 0.02 s[^]*--unverified/);
    const forced = await build('--target arduino --binding pins.ts --out arm --unverified');
    expect([forced.status, existsSync(join(cwd, 'arm/arm.ino'))]).toEqual([0, true]);
    expect(forced.stdout).not.toContain('proof');
  });

  it.each([
    ['--target arduino', {}, /needs to know its pins\.\nAdd --binding/],
    ['--target cpp --telemetry', {}, /--telemetry is for a sketch/],
    [
      '--binding pins.ts --out bär',
      {},
      /bär: the Arduino IDE opens no sketch in a folder of that name/,
    ],
    ['--binding pins.ts --period 0.0001', {}, /period from 0.001 to 1800 s, not 0.0001 s/],
    ['--out lift.ts', {}, /cannot write: part of that path is not a folder/],
    [
      '--binding pins.ts',
      { 'pins.ts': binding('readHook(lift.speed, () => 0)') },
      /pins\.ts:4: speed is bound to a read hook, which needs a host computer\.\nBind it to a pin/,
    ],
    [
      '--binding pins.ts',
      { 'pins.ts': binding(undefined, "{ board: 'other' }") },
      /pins\.ts:3: a sketch for any board cannot hold a servo on a pin/,
    ],
    ['--binding pins.ts', { 'lift.ts': lift(1e40) }, /lift\.ts:10: 1e\+40 does not fit the 32-bit/],
  ])('refuses %s %#', async (words, files, message) => {
    const { build, cwd } = project(files);
    const { status, stderr } = await build(words);
    expect(stderr).toMatch(message);
    expect([status, existsSync(join(cwd, 'build'))]).toEqual([2, false]);
  });
});

describe('a generated folder', () => {
  const write = (folder, files) => planFolder(folder, new Map(Object.entries(files)))();
  const read = (folder, file) => readFileSync(join(folder, file), 'utf8');

  it("replaces and removes its own files, and leaves the user's", () => {
    const folder = scratch({ 'main.cpp': 'mine' });
    write(folder, { 'a.cpp': 'one\n', 'src/b.cpp': 'two\n' });
    writeFileSync(join(folder, 'a.cpp'), '\uFEFFone\r\n');
    writeFileSync(join(folder, MANIFEST), `\uFEFF${read(folder, MANIFEST)}`, 'utf16le');
    write(folder, { 'a.cpp': 'three' });
    expect(readdirSync(folder, { recursive: true }).sort()).toEqual([
      MANIFEST,
      'a.cpp',
      'main.cpp',
      'src',
    ]);
    expect([read(folder, 'a.cpp'), read(folder, 'main.cpp')]).toEqual(['three', 'mine']);
  });

  it.each([
    ['written by someone else', 'c.cpp', (file) => writeFileSync(file, 'mine')],
    ['edited since', 'a.cpp', (file) => writeFileSync(file, 'mine')],
    ['edited, and no longer generated', 'b.cpp', (file) => writeFileSync(file, 'mine')],
    ['a folder', 'c.cpp', (file) => mkdirSync(file)],
    ['a link', 'c.cpp', (file) => symlinkSync(`${file}.target`, file)],
  ])('changes nothing if a file is %s', (_, name, make) => {
    const folder = scratch();
    write(folder, { 'first.cpp': 'old', 'a.cpp': 'old', 'b.cpp': 'old' });
    make(join(folder, name));
    const before = readdirSync(folder);
    expect(() => write(folder, { 'first.cpp': 'new', 'a.cpp': 'new', 'c.cpp': 'new' })).toThrow(
      `${join(folder, name)}: charon build did not write this, or it has been edited since, so nothing was changed.`,
    );
    expect([readdirSync(folder), read(folder, 'first.cpp')]).toEqual([before, 'old']);
  });

  it.each([
    ['{', /not a record of an earlier build/],
    ['null', /not a record of an earlier build/],
    [
      '{"format":"charon-build","version":1,"files":{"../x":""}}',
      /not a record of an earlier build/,
    ],
    ['{"format":"charon-build","version":2}', /written by another version/],
  ])('does not trust the manifest %s', (manifest, message) => {
    expect(() => write(scratch({ [MANIFEST]: manifest }), { 'a.cpp': '' })).toThrow(message);
  });
});
