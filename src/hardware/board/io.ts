import type { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import type * as JohnnyFive from 'johnny-five';
import type { BoardProfile } from '../../binding/boards.ts';
import type { Firmata, Io } from '../../binding/contract/io.ts';

const require = createRequire(import.meta.url);

export function createFirmata(transport: EventEmitter): Firmata {
  const { Firmata } = require('firmata-io') as { Firmata: new (port: EventEmitter) => Firmata };
  return new Firmata(transport);
}

/**
 * When no I2C device answers, the firmware complains and then repeats its last reply. That reply
 * is emitted as `failed-I2C-reply-...`, so that no component takes it for a reading.
 */
export function dropFailedReplies(io: Firmata): void {
  const emit = io.emit.bind(io);
  let failed = false;
  io.on('string', (text: string) => (failed ||= /too few bytes/i.test(text)));
  io.emit = (event: string, ...args: unknown[]) => {
    if (!failed || !String(event).startsWith('I2C-reply')) return emit(event, ...args);
    failed = false;
    return emit(`failed-${event}`);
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

/** What a connected board says of itself. Its limits on servos are not among that. */
export function reportedProfile(io: Io): BoardProfile {
  const { INPUT, OUTPUT, PWM, SERVO, I2C } = io.MODES;
  const having = (...modes: (number | undefined)[]): number[] =>
    Array.from(io.pins.keys()).filter((pin) =>
      io.pins[pin]?.supportedModes?.some((mode) => modes.includes(mode)),
    );
  return {
    name: 'the connected board',
    digital: having(INPUT, OUTPUT),
    servo: having(SERVO),
    pwm: having(PWM),
    analog: io.analogPins ?? [],
    i2c: having(I2C),
    mostServos: Infinity,
    pwmLostTo: () => [],
    normalize: io.normalize?.bind(io),
  };
}
