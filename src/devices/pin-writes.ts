// Writing to plain pins, as several devices do.
import type { Pin } from '../binding/contract/bound.ts';
import type { Board } from '../binding/contract/host.ts';
import { isFirmata, type Io } from '../binding/contract/io.ts';

/** The step of a PWM pin in a sketch. */
export const PWM_STEP = 1 / 255;
export const DIGITAL_BYTES = 3;
const EXTENDED_ANALOG = 0x6f;

/** What a PWM or servo value takes on a Firmata link. */
export function levelBytes(pin: Pin): number {
  return typeof pin === 'number' && pin <= 15 ? 3 : 6;
}

export function pwmStep({ io }: Board): number {
  return 1 / (io.RESOLUTION?.PWM ?? 255);
}

/** Sets the pin's mode at the first write, and then sends only changes. */
export function pinWriter(
  board: Board,
  name: Pin,
  mode: 'OUTPUT' | 'PWM',
): (value: number) => void {
  const [{ io }, pin] = [board, board.pin(name)];
  let last: number | undefined;
  return (value) => {
    if (last === undefined) io.pinMode(pin, io.MODES[mode]);
    if (value === last) return;
    if (mode === 'PWM') writeDuty(io, pin, value);
    else io.digitalWrite(pin, value);
    last = value;
  };
}

/** firmata-io cuts a value to 14 bits, which on a board with finer PWM is another duty cycle. */
function writeDuty(io: Io, pin: number, value: number): void {
  if (value < 2 ** 14 || !isFirmata(io)) return io.analogWrite(pin, value);
  io.sysexCommand([EXTENDED_ANALOG, pin, value & 0x7f, (value >> 7) & 0x7f, value >> 14]);
}
