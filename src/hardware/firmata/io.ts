import type { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import type * as JohnnyFive from 'johnny-five';
import type { Firmata, Io } from '../../binding/contract/io.ts';

const require = createRequire(import.meta.url);

export function createFirmata(transport: EventEmitter): Firmata {
  const { Firmata } = require('firmata-io') as { Firmata: new (port: EventEmitter) => Firmata };
  return new Firmata(transport);
}

/**
 * When no I2C device answers, StandardFirmata 2.4 complains and repeats its last reply, and later
 * firmware sends an empty one, ConfigurableFirmata with no complaint. Such a reply is emitted as
 * `failed-I2C-reply-...`, so that no component takes it for a reading.
 */
export function dropFailedReplies(io: Firmata): void {
  const emit = io.emit.bind(io);
  let complained = false;
  io.on('string', (text: string) => (complained ||= /too few bytes/i.test(text)));
  io.emit = (event: string, ...args: unknown[]) => {
    if (!String(event).startsWith('I2C-reply')) return emit(event, ...args);
    const failed = complained || (args[0] as number[]).length === 0;
    complained = false;
    return failed ? emit(`failed-${event}`) : emit(event, ...args);
  };
}

function johnnyFive(): typeof JohnnyFive {
  return require('johnny-five') as typeof JohnnyFive;
}

/** Its own SIGINT handler and REPL would exit without parking, and its own port is too old. */
export function createBoard(io: Io): Promise<JohnnyFive.Board> {
  const { Board } = johnnyFive();
  const options = { io, repl: false, sigint: false, debug: false };
  const board = new Board(options);
  // It repeats the errors of `io`, which are handled there.
  (board as unknown as EventEmitter).on('error', () => {});
  return new Promise((resolve) => board.on('ready', () => resolve(board)));
}

/** A component that names no board would get the first that ever was, which may be long gone. */
export function createOn<Part>(
  board: JohnnyFive.Board,
  create: (five: typeof JohnnyFive, board: JohnnyFive.Board) => Part,
): Part {
  const five = johnnyFive();
  const statics = five.Board as unknown as { mount(options?: { board?: object }): object };
  const { mount } = statics;
  statics.mount = (options) => options?.board ?? board;
  try {
    return create(five, board);
  } finally {
    statics.mount = mount;
  }
}
