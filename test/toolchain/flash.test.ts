import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { serialMedium } from '../../src/hardware/link/serial.ts';
import { findAvrdude, upload } from '../../src/toolchain/avrdude.ts';
import { thisComputer } from '../../src/toolchain/programs.ts';
import { installAdvice } from '../../src/toolchain/toolchains.ts';
import { boardToFlash } from '../support/boot-loader.ts';
import { charon, scratch } from '../support/cli.ts';
import { firmware, noFirmware } from '../support/hardware.ts';
import { near, tools } from '../support/sketch.ts';
import { available } from '../support/tools.ts';

const arm = (rate = 0) => `import { Agent } from 'charon-ts';
  export default class Arm extends Agent {
    angle = this.output('angle', 0.25);
    constructor() { super(); this.diff(this.angle, ${rate}); }
  }`;
const binding = (
  more = '',
  options = '',
) => `import { bind, customPart, servo } from 'charon-ts/binding';
  export default bind((arm) => [servo(arm.angle, { pin: 9, range: [0, 1] }), ${more}], { ${options} });`;
const ARM = ['arm.ts', '--binding', 'b.ts'];

/** Runs the command in a project, with a home folder in which nothing is installed. */
function inProject(args, files = {}, env = {}) {
  const cwd = scratch({ 'arm.ts': arm(), 'b.ts': binding(), ...files });
  const all = {
    ...process.env,
    ARDUINO_DIRECTORIES_DATA: cwd,
    ARDUINO_DIRECTORIES_USER: cwd,
    CHARON_TOOLCHAIN: 'avr-gcc',
    ...env,
  };
  return charon(args, { cwd, env: all }).then((result) => ({ ...result, cwd }));
}

const withPart = (body) => ({
  'b.ts': binding("customPart({ file: 'part.cpp', outputs: [arm.angle] })"),
  'part.cpp': `#include <Arduino.h>\n${body}\nnamespace part { void setup() {} void park() {} void write(float x) { use(x); } }`,
});

describe('build', () => {
  it('says that it did not check the size', async () => {
    expect((await inProject(['build', ...ARM])).stdout).toContain('Its size was not checked');
  });

  it('--compile says how to get a toolchain on each system', async () => {
    const { status, stderr } = await inProject(
      ['build', ...ARM, '--compile'],
      {},
      { PATH: '', CHARON_TOOLCHAIN: '' },
    );
    expect([status, stderr]).toEqual([2, expect.stringContaining(installAdvice(thisComputer()))]);
    expect(['linux', 'darwin', 'win32'].map((platform) => installAdvice({ platform }))).toEqual(
      ['apt', 'brew', 'winget'].map((it) => expect.stringContaining(it)),
    );
  });
});

describe.skipIf(!tools)('build --compile', () => {
  it.skipIf(!available('arduino-builder'))(
    "gives the sizes that the IDE's own builder does, with a library",
    async () => {
      const files = {
        ...withPart('#include <Meter.h>'),
        'libraries/Meter/Meter.h': 'void use(float);',
        'libraries/Meter/Meter.cpp': 'volatile float shown; void use(float x) { shown = x; }',
      };
      const sizes = async (CHARON_TOOLCHAIN) =>
        JSON.parse(
          (await inProject(['build', ...ARM, '--compile', '--json'], files, { CHARON_TOOLCHAIN }))
            .stdout,
        );
      const [ide, plain] = await Promise.all(['arduino-builder', 'avr-gcc'].map(sizes));
      expect(ide).toMatchObject({ status: 'built', flash: near(6000, 3000) });
      expect(plain).toMatchObject({ flash: near(ide.flash, 50), ram: ide.ram });
    },
  );

  it.each([
    [
      'flash',
      'const char table[31000] PROGMEM = {1}; void use(float x) { PORTD = pgm_read_byte(table + int(x)); }',
      /Largest in flash.*\n +31\d+ +part.cpp/,
    ],
    [
      'RAM',
      'volatile char history[1800]; void use(float x) { history[int(x)]++; }',
      /RAM.*\n +1800 +history/,
    ],
  ])(
    'refuses a sketch with too little %s, names what is largest and writes nothing',
    async (_, body, largest) => {
      const { status, stderr, cwd } = await inProject(
        ['build', ...ARM, '--compile'],
        withPart(body),
      );
      expect(stderr).toMatch(/does not fit an Uno/);
      expect(stderr).toMatch(largest);
      expect([status, existsSync(join(cwd, 'build'))]).toEqual([1, false]);
    },
  );

  it("shows a mistake in the user's C++ by its file and line", async () => {
    const { stderr } = await inProject(
      ['build', ...ARM, '--compile'],
      withPart('#include <Missing.h>'),
    );
    expect(stderr).toMatch(/ src\/parts\/part.cpp:2:.*Missing.h[^]*Install the library/);
  });
});

it('asks arduino-cli for the board of the binding, and passes on its lack of a core', async () => {
  const bin = scratch({
    'arduino-cli': `#!/bin/sh\necho "$@" > "$0.args"\necho "Error during build: Platform 'arduino:avr' not found: platform not installed"\nexit 1\n`,
  });
  chmodSync(join(bin, 'arduino-cli'), 0o755);
  const env = { PATH: bin + delimiter + process.env.PATH, CHARON_TOOLCHAIN: 'arduino-cli' };
  const { stderr } = await inProject(
    ['build', ...ARM, '--compile'],
    { 'b.ts': binding('', "board: 'mega'") },
    env,
  );
  expect(stderr).toContain('Install the AVR core: arduino-cli core install arduino:avr');
  expect(readFileSync(join(bin, 'arduino-cli.args'), 'utf8')).toMatch(
    /^compile --fqbn arduino:avr:mega:cpu=atmega2560 --build-path \S+ \S+arm-arduino\n/,
  );
});

describe.skipIf(!tools || noFirmware || !available('avrdude') || !available('socat'))(
  'flash',
  () => {
    const hex = () => firmware.split('\n').slice(0, 32).join('\n') + '\n:00000001FF\n';
    const put = (port, more) =>
      upload(findAvrdude(thisComputer()), { port, board: 'uno', hex: hex(), log() {}, ...more });

    it('proves, compiles and uploads a model, which then runs', async () => {
      const { port, launch } = await boardToFlash();
      const { status, stdout, stderr } = await inProject(['flash', ...ARM, '--port', port]);
      expect([status, stderr]).toEqual([
        0,
        expect.stringMatching(/Compiled with avr-gcc: flash \d+ of 32256/),
      ]);
      expect(stdout).toContain('was written and read back');
      const uno = launch();
      uno.advance(0.2);
      expect(uno.pulse(9)).toEqual(near(1250, 1));
    });

    it('opens no port for a model that is not proved', async () => {
      const { status, stderr } = await inProject(['flash', ...ARM, '--port', 'tty'], {
        'arm.ts': arm(1),
      });
      expect([status, stderr]).toEqual([
        1,
        expect.stringContaining("angle within its servo's travel"),
      ]);
      expect(stderr).not.toContain('no such port');
    });

    it('puts StandardFirmata on', async () => {
      const { port, launch } = await boardToFlash();
      expect(await charon(['flash', '--firmata', '--port', port])).toMatchObject({ status: 0 });
      const [uno, said] = [launch(), []];
      uno.onSerial = (byte) => said.push(byte);
      uno.advance(2.5);
      expect(said.slice(0, 3)).toEqual([0xf9, 2, 4]);
    });

    it('reports a write that did not take', async () => {
      const { port } = await boardToFlash({ wornPage: 2 });
      await expect(put(port)).rejects.toThrow(
        /what was read back is not what was written. The board now holds a damaged program/,
      );
    });

    it('names another chip', async () => {
      const edit = (bytes) => Buffer.from(bytes.toString('hex').replace('1e950f', '1e9406'), 'hex');
      await expect(put((await boardToFlash({ edit })).port)).rejects.toThrow(
        'wrong board: this is an ATmega168',
      );
    });

    it("tells a Nano's old boot loader, which leaves less room, from a board that is no Mega", async () => {
      const tries = [
        [57_600, { board: 'nano' }],
        [57_600, { flash: 31_000 }],
        [115_200, { board: 'mega' }],
      ];
      const boards = await Promise.all(tries.map(([baud]) => boardToFlash({ baud })));
      const results = tries.map(([, job], i) =>
        put(boards[i].port, job).catch(({ message }) => message),
      );
      expect(await Promise.all(results)).toEqual([
        expect.objectContaining({ baud: 57_600 }),
        expect.stringContaining('leaves 30720 bytes'),
        expect.stringContaining('wrong board: this is an Uno or a Nano'),
      ]);
    });

    it('leaves alone a port that another program has open', async () => {
      const { port } = await boardToFlash();
      const opened = await serialMedium(port).open(9600);
      onTestFinished(() => opened.close(() => {}));
      expect((await charon(['flash', '--firmata', '--port', port])).stderr).toContain(
        'the port is busy',
      );
    });
  },
);
