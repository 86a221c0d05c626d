// From generated files to a board: compiling them, and uploading the result.
import { resolve } from 'node:path';
import type { BoardName } from '../binding/boards.ts';
import type { Files } from '../codegen/text.ts';
import { CharonError, UsageError } from '../errors.ts';
import { familyByUsb, serialMedium } from '../hardware/link/serial.ts';
import { findAvrdude, upload, wrongBoard } from '../toolchain/avrdude.ts';
import { compileSketch, type Compiled } from '../toolchain/compile.ts';
import { thisComputer } from '../toolchain/programs.ts';
import { OLD_BOOT_LOADER, TARGETS } from '../toolchain/targets.ts';
import { findToolchain } from '../toolchain/toolchains.ts';
import type { Build } from './build.ts';

export interface Compiler {
  readonly board: BoardName;
  readonly toolchain: string;
  /** Bytes that the board has. */
  readonly room: { readonly flash: number; readonly ram: number };
  compile(files: Files): Promise<Compiled>;
}

/** Throws at once if the sketch could not be compiled here, so that no proof is waited for in vain. */
export function compilerFor({ board = 'other' }: Pick<Build, 'board'>): Compiler {
  if (board === 'other') {
    throw new UsageError(
      "Only a sketch for an Uno, a Nano or a Mega is compiled and uploaded here.\nUse a plain charon build, and open the sketch in the Arduino IDE with your board's core.",
    );
  }
  const toolchain = findToolchain(thisComputer());
  const { ram, bootLoaders } = TARGETS[board];
  return {
    board,
    toolchain: toolchain.name,
    room: { flash: bootLoaders[0].flash, ram },
    compile: (files) => compileSketch(files, board, toolchain),
  };
}

export interface Flashed {
  readonly port: string;
  readonly oldBootLoader: boolean;
}

const BY_USB = {
  uno: 'an Uno',
  mega: 'a Mega',
  leonardo: 'a Leonardo or a Micro',
  r4: 'an Uno R4',
};

/** Throws at once if there is no avrdude. The port is opened only when the result is called. */
export function uploaderFor(
  board: BoardName,
  path: string | undefined,
  log: (message: string) => void,
): (program: { readonly hex: string; readonly flash?: number }) => Promise<Flashed> {
  if (path === '') throw new UsageError('The port is empty. Find its name with charon ports.');
  const avrdude = findAvrdude(thisComputer());
  return async (program) => {
    // avrdude takes no lock, and would talk over another program.
    const opened = await serialMedium(path).open(TARGETS[board].bootLoaders[0].baud);
    await new Promise<void>((done) => opened.close(() => done()));
    const port = opened.path;
    const found = familyByUsb(opened.usb) as keyof typeof BY_USB | undefined;
    if (found !== undefined && found !== (board === 'mega' ? 'mega' : 'uno')) {
      throw new CharonError(`${port}: ${wrongBoard(board, BY_USB[found])}`);
    }
    log(`Uploading to ${port}.`);
    const absolute = process.platform === 'win32' ? port : resolve(port);
    const loader = await upload(avrdude, { ...program, port: absolute, board, log });
    return { port, oldBootLoader: loader === OLD_BOOT_LOADER };
  };
}
