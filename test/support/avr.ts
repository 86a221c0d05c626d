// Builds a sketch as the Arduino IDE does, with Debian's gcc-avr and arduino-core-avr.
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import * as avr from 'avr8js';

const PLATFORM = '/usr/share/arduino/hardware/arduino/avr';
const CORE = `${PLATFORM}/cores/arduino`;
const WIRE = `${PLATFORM}/libraries/Wire/src`;
const BOARDS = {
  uno: ['atmega328p', 'standard'],
  nano: ['atmega328p', 'eightanaloginputs'],
  mega: ['atmega2560', 'mega'],
};
const CORE_FILES = `main.cpp abi.cpp hooks.c wiring.c wiring_analog.c wiring_digital.c Print.cpp
  Stream.cpp HardwareSerial.cpp HardwareSerial0.cpp`.split(/\s+/);

/** What an Uno's boot loader leaves. */
export const UNO_FLASH = 32_256;
export const UNO_RAM = 2048;
export const HAS_CORE = existsSync(CORE);

const run = async (program, args, cwd) =>
  (await promisify(execFile)(program, args, { cwd, maxBuffer: 2 ** 26 })).stdout;

export function flagsFor(board = 'uno') {
  const [chip, variant] = BOARDS[board];
  const includes = [
    CORE,
    `${PLATFORM}/variants/${variant}`,
    WIRE,
    `${PLATFORM}/libraries/EEPROM/src`,
  ].flatMap((it) => ['-I', it]);
  return [
    `-mmcu=${chip}`,
    '-DF_CPU=16000000L',
    '-DARDUINO=10819',
    '-DARDUINO_ARCH_AVR',
    ...includes,
  ];
}

const OPTIMISED = ['-Os', '-flto', '-ffunction-sections', '-fdata-sections'];
const CPP = ['-std=gnu++11', '-fno-exceptions', '-fno-threadsafe-statics'];

/** Returns a function that builds a sketch in `cache`. The core and Wire are kept in `shared`. */
export function sketchCompiler(cache, shared = cache) {
  const cores = new Map();
  async function compileCore(board) {
    const [folder, archive] = [join(cache, board), join(shared, `${board}.a`)];
    if (existsSync(archive)) return archive;
    mkdirSync(folder, { recursive: true });
    const sources = [
      ...CORE_FILES.map((it) => join(CORE, it)),
      `${WIRE}/Wire.cpp`,
      `${WIRE}/utility/twi.c`,
    ];
    const common = ['-c', '-w', ...OPTIMISED, ...flagsFor(board)];
    await run(
      'avr-gcc',
      [...common, '-std=gnu11', ...sources.filter((it) => it.endsWith('.c'))],
      folder,
    );
    // Debian's core needs this with gcc-avr 5, whose <float.h> leaves it out of C++.
    const cpp = [...CPP, '-DDECIMAL_DIG=9', ...sources.filter((it) => it.endsWith('.cpp'))];
    await run('avr-g++', [...common, ...cpp], folder);
    await run('avr-gcc-ar', ['rcs', 'core.a', ...readdirSync(folder)], folder);
    renameSync(join(folder, 'core.a'), archive);
    return archive;
  }

  /** Any warning of the sketch's fails. */
  return async (folder, { board = 'uno' } = {}) => {
    if (!cores.has(board)) cores.set(board, compileCore(board));
    const model = readdirSync(join(folder, 'src'), { recursive: true }).filter((it) =>
      it.endsWith('.cpp'),
    );
    const main = ['-include', 'Arduino.h', '-x', 'c++', `${basename(folder)}.ino`, '-x', 'none'];
    const sources = [...main, ...model.map((it) => `src/${it}`), await cores.get(board)];
    const elf = join(
      cache,
      `${board}-${basename(folder)}-${cores.size}-${process.hrtime.bigint()}.elf`,
    );
    const strict = ['-Wall', '-Wextra', '-Werror', '-fuse-linker-plugin', '-Wl,--gc-sections'];
    const options = [...OPTIMISED, ...CPP, ...strict, ...flagsFor(board)];
    await run('avr-gcc', [...options, ...sources, '-lm', '-o', elf], folder);
    await run('avr-objcopy', ['-O', 'ihex', '-R', '.eeprom', elf, `${elf}.hex`]);
    const [text, data, bss] = (await run('avr-size', [elf]))
      .split('\n')[1]
      .trim()
      .split(/\s+/)
      .map(Number);
    const symbols = new Map(
      (await run('avr-nm', [elf]))
        .split('\n')
        .map((line) => [line.slice(11), parseInt(line, 16) & 0xffff]),
    );
    return {
      hex: readFileSync(`${elf}.hex`, 'utf8'),
      flash: text + data,
      ram: data + bss,
      symbols,
    };
  };
}

/**
 * An Uno with its watchdog, open to the last register, for what pins do not show. A sketch feeds
 * the watchdog all the while it idles, so the longest gap between feedings is its longest tick,
 * with all its input, output and interrupts. `flash` is the program, and `i2cBus` its chips.
 */
export class ProbedUno {
  longestGap = 0;
  lowestStack = Infinity;
  serial = [];

  constructor(flash, i2cBus) {
    const cpu = (this.cpu = new avr.CPU(flash, UNO_RAM));
    const ports = [avr.portDConfig, avr.portBConfig, avr.portCConfig];
    this.ports = ports.map((config) => new avr.AVRIOPort(cpu, config));
    for (const config of [avr.timer0Config, avr.timer1Config, avr.timer2Config]) {
      new avr.AVRTimer(cpu, config);
    }
    const twi = new avr.AVRTWI(cpu, avr.twiConfig, 16e6);
    if (i2cBus) twi.eventHandler = i2cBus(cpu, twi);
    new avr.AVRUSART(cpu, avr.usart0Config, 16e6).onByteTransmit = (byte) => this.serial.push(byte);
    new avr.AVRWatchdog(cpu, avr.watchdogConfig, new avr.AVRClock(cpu, 16e6, avr.clockConfig));
    const feed = cpu.onWatchdogReset;
    let fedAt = 0;
    cpu.onWatchdogReset = () => {
      this.longestGap = Math.max(this.longestGap, cpu.cycles - fedAt);
      fedAt = cpu.cycles;
      feed();
    };
  }

  get stackBytes() {
    return this.cpu.data.length - 1 - this.lowestStack;
  }

  advance(seconds) {
    const { cpu } = this;
    const { avrInstruction } = avr;
    for (const end = cpu.cycles + seconds * 16e6; cpu.cycles < end;) {
      const before = cpu.SP;
      avrInstruction(cpu);
      cpu.tick();
      // The pointer is written a byte at a time, so it is only believed once it is pushed to.
      if (cpu.SP < this.lowestStack && before - cpu.SP <= 2 && before > cpu.SP)
        this.lowestStack = cpu.SP;
    }
  }
}
