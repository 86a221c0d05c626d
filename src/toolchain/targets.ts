import type { BoardName } from '../binding/boards.ts';

/** How a boot loader is spoken to, and the bytes of flash that it leaves. */
export interface BootLoader {
  readonly protocol: 'arduino' | 'wiring';
  readonly baud: number;
  readonly flash: number;
}

/** What the AVR core's boards.txt says of a board. */
export interface Target {
  readonly fqbn: string;
  readonly mcu: string;
  readonly variant: string;
  readonly macro: string;
  readonly ram: number;
  /** In the order in which they are tried. */
  readonly bootLoaders: readonly [BootLoader, ...BootLoader[]];
}

export const OLD_BOOT_LOADER: BootLoader = { protocol: 'arduino', baud: 57_600, flash: 30_720 };

export const TARGETS: Record<BoardName, Target> = {
  uno: {
    fqbn: 'arduino:avr:uno',
    mcu: 'atmega328p',
    variant: 'standard',
    macro: 'ARDUINO_AVR_UNO',
    ram: 2048,
    bootLoaders: [{ protocol: 'arduino', baud: 115_200, flash: 32_256 }, OLD_BOOT_LOADER],
  },
  nano: {
    fqbn: 'arduino:avr:nano:cpu=atmega328',
    mcu: 'atmega328p',
    variant: 'eightanaloginputs',
    macro: 'ARDUINO_AVR_NANO',
    ram: 2048,
    bootLoaders: [{ protocol: 'arduino', baud: 115_200, flash: 30_720 }, OLD_BOOT_LOADER],
  },
  mega: {
    fqbn: 'arduino:avr:mega:cpu=atmega2560',
    mcu: 'atmega2560',
    variant: 'mega',
    macro: 'ARDUINO_AVR_MEGA2560',
    ram: 8192,
    bootLoaders: [{ protocol: 'wiring', baud: 115_200, flash: 253_952 }],
  },
};

/** One sketch to compile. */
export interface Job {
  /** The sketch's folder, and its name. */
  readonly sketch: string;
  readonly name: string;
  /** Where the results go. */
  readonly build: string;
  readonly target: Target;
  /** For the C++ compiler. */
  readonly flags: readonly string[];
}
