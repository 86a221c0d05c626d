import type { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import type * as JohnnyFive from 'johnny-five';
import type { BoardProfile } from '../../binding/boards.ts';
import type { Pin } from '../../binding/channels.ts';

type Mode = 'INPUT' | 'OUTPUT' | 'ANALOG' | 'PWM' | 'SERVO';

/** The part of johnny-five's IO plugin contract that is used here. */
export interface Io extends EventEmitter {
  readonly name?: string;
  readonly isReady: boolean;
  readonly MODES: Record<Mode, number> & { readonly I2C?: number; readonly PULLUP?: number };
  readonly RESOLUTION?: { readonly ADC?: number | null; readonly PWM?: number | null };
  readonly pins: readonly ({ readonly supportedModes?: readonly number[] } | undefined)[];
  readonly analogPins?: readonly number[];
  normalize?(pin: Pin): unknown;
  setSamplingInterval?(milliseconds: number): void;
  pinMode(pin: number, mode: number): void;
  digitalWrite(pin: number, value: number): void;
  analogWrite(pin: number, value: number): void;
  servoConfig?(pin: number, min: number, max: number): void;
  servoWrite(pin: number, microseconds: number): void;
  digitalRead(pin: number, listener: (value: number) => void): void;
  analogRead(channel: number, listener: (value: number) => void): void;
  i2cConfig(options: { address: number }): void;
  i2cWrite(address: number, bytes: number[]): void;
  i2cReadOnce(address: number, at: number, count: number, done: (bytes: number[]) => void): void;
}

export interface Firmata extends Io {
  readonly reportVersionTimeoutId: NodeJS.Timeout;
  readonly versionReceived: boolean;
  readonly firmware: { readonly name?: string };
  reset(): void;
  queryPinState(pin: number, done: () => void): void;
  updateDigitalPort(pin: number, value: number): void;
}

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

export function isFirmata(io: Io): io is Firmata {
  return 'queryPinState' in io && 'updateDigitalPort' in io;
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
