// An emulated Uno with the real optiboot in its flash, at the far end of a pseudo-terminal.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { vi } from 'vitest';
import { ATMEGA328P } from '../../src/hardware/emulator/chip.ts';
import { EmulatedUno } from '../../src/hardware/emulator/uno.ts';
import { scratch, start } from './cli.ts';
import { PATIENTLY } from './hardware.ts';

const SOURCE = '/usr/share/arduino/hardware/arduino/avr/bootloaders/optiboot/optiboot.c';
const START = 0x7e00;
const PAGE_BYTES = 128;
const [MCUSR, SPMCSR, EXTERNAL_RESET] = [0x54, 0x57, 2];
const [FILL, ERASE, WRITE] = [1, 3, 5];

/** The packaged hex overflows its section, so it is built without its flashes of the light. */
function optiboot(folder, baud) {
  const flags = `-w -Os -fno-inline-small-functions -fno-split-wide-types -mmcu=atmega328p
    -DF_CPU=16000000L -DLED_START_FLASHES=0 -DBAUD_RATE=${baud} -nostartfiles -nostdlib
    -Wl,--section-start=.text=${START.toString(16)},--section-start=.version=7ffe,--relax,--gc-sections`;
  execFileSync('avr-gcc', [...flags.split(/\s+/), SOURCE, '-o', 'boot.elf'], { cwd: folder });
  execFileSync('avr-objcopy', ['-j.text', '-j.version', '-Oihex', 'boot.elf', 'boot.hex'], {
    cwd: folder,
  });
  return readFileSync(join(folder, 'boot.hex'), 'utf8');
}

/** avr8js ignores SPM, so it takes effect at the write to SPMCSR just before it. */
function selfProgram(cpu, wornPage) {
  const buffer = new Uint8Array(PAGE_BYTES);
  cpu.writeHooks[SPMCSR] = (command) => {
    const address = cpu.dataView.getUint16(30, true);
    const page = Math.floor(address / PAGE_BYTES);
    if (command === FILL) buffer.set(cpu.data.subarray(0, 2), address % PAGE_BYTES);
    if (command === ERASE) cpu.progBytes.fill(0xff, page * PAGE_BYTES, (page + 1) * PAGE_BYTES);
    if (command === WRITE && page !== wornPage) cpu.progBytes.set(buffer, page * PAGE_BYTES);
    return true;
  };
}

/** A pseudo-terminal has no DTR, so the board waits in its boot loader until `launch`. */
export async function boardToFlash({ baud = 115_200, wornPage, edit = (bytes) => bytes } = {}) {
  const folder = scratch();
  let loading = true;
  const onBoot = (cpu) => {
    selfProgram(cpu, wornPage);
    cpu.pc = START / 2;
    cpu.data[MCUSR] = loading ? EXTERNAL_RESET : 0;
  };
  const uno = new EmulatedUno(optiboot(folder, baud), { ...ATMEGA328P, onBoot });
  const [port, said] = [join(folder, 'tty'), []];
  const socat = start('socat', [`PTY,link=${port},rawer`, 'STDIO']);
  let syncs = 0;
  uno.onSerial = (byte) => said.push(byte);
  socat.child.stdin.on('error', () => {});
  socat.child.stdout.on('data', (bytes) => {
    if (/^(3020)+$/.test(bytes.toString('hex'))) {
      // Each upload starts with three of these. A board is still resetting during the first two.
      const rate = Number(execFileSync('stty', ['-F', port, 'speed']));
      if (rate !== baud || (syncs += bytes.length / 2) < 3) return;
      [syncs, bytes] = [0, bytes.subarray(-2)];
      uno.reset();
      uno.advance(0.001);
    }
    uno.send(bytes);
    while (uno.backlog > 0) uno.advance(0.0005);
    for (let heard = -1; said.length > heard; uno.advance(0.0005)) heard = said.length;
    socat.child.stdin.write(edit(Buffer.from(said.splice(0))));
  });
  await vi.waitUntil(() => existsSync(port), PATIENTLY);
  const launch = () => {
    loading = false;
    uno.reset();
    return uno;
  };
  return { port, launch };
}
