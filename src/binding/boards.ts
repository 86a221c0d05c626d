import type { Pin } from './contract/bound.ts';

/** What each pin of a board can do. */
export interface BoardProfile {
  /** As in a sentence: `an Uno`. */
  readonly name: string;
  readonly digital: readonly number[];
  readonly servo: readonly number[];
  readonly pwm: readonly number[];
  /** Those whose edges can interrupt a sketch. */
  readonly interrupt: readonly number[];
  /** The pins of A0, A1, ... */
  readonly analog: readonly number[];
  readonly i2c: readonly number[];
  readonly mostServos: number;
  /** The PWM pins that stop working when so many servos take their timers. */
  pwmLostTo(servos: number): readonly number[];
  /** An IO plugin's own way to number a named pin. */
  readonly normalize?: ((pin: Pin) => unknown) | undefined;
}

const span = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, i) => first + i);

const uno: BoardProfile = {
  name: 'an Uno',
  digital: span(2, 19),
  servo: span(2, 19),
  pwm: [3, 5, 6, 9, 10, 11],
  interrupt: span(2, 19),
  analog: span(14, 19),
  i2c: [18, 19],
  mostServos: 12,
  pwmLostTo: (servos) => (servos > 0 ? [9, 10] : []),
};

const mega: BoardProfile = {
  name: 'a Mega',
  digital: span(2, 69),
  servo: span(2, 69),
  pwm: [...span(2, 13), 44, 45, 46],
  interrupt: [2, 3, ...span(10, 15), ...span(18, 21), ...span(50, 53), ...span(62, 69)],
  analog: span(54, 69),
  i2c: [20, 21],
  mostServos: 48,
  pwmLostTo: (servos) =>
    [
      [44, 45, 46],
      [11, 12],
      [2, 3, 5],
      [6, 7, 8],
    ]
      .slice(0, Math.ceil(servos / 12))
      .flat(),
};

/** It can be run through Firmata, as `'other'`, and is then known by its pins. */
export const LEONARDO: BoardProfile = {
  ...uno,
  name: 'a Leonardo',
  digital: span(0, 29),
  servo: span(0, 29),
  pwm: [3, 5, 6, 9, 10, 11, 13],
  analog: span(18, 29),
  i2c: [2, 3],
};

export const BOARDS = { uno, nano: { ...uno, name: 'a Nano', analog: span(14, 21) }, mega };

export type BoardName = keyof typeof BOARDS;

/** 0 for `'A0'`; undefined for any other kind of name. */
export function analogChannel(pin: Pin): number | undefined {
  const digits = /^A(\d{1,2})$/.exec(String(pin))?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** Undefined if the board has no pin of that name. */
export function pinNumber(board: BoardProfile, pin: Pin): number | undefined {
  if (typeof pin === 'number') return pin;
  const channel = analogChannel(pin);
  if (channel !== undefined) return board.analog[channel];
  try {
    const number = board.normalize?.(pin) ?? Number(/^D?(\d+)$/.exec(pin)?.[1]);
    return Number.isInteger(number) ? (number as number) : undefined;
  } catch {
    return undefined;
  }
}

export function pinName(board: BoardProfile, pin: number): string {
  const channel = board.analog.indexOf(pin);
  return channel < 0 ? String(pin) : `A${channel}`;
}
