import { CHIP_COUNTS, chipCount } from '../binding/levels.ts';
import { LONGEST_PULSE, SHORTEST_PIN_PULSE } from '../binding/outputs.ts';
import { isChip, isServo, type Output } from '../binding/resolved.ts';
import type { Connection } from './board/connection.ts';
import type { Pca9685 } from './pca9685.ts';

/** Where one output's level goes, on one connection. */
export interface Terminal {
  /** The smallest change of level that it can make. */
  readonly step: number;
  /** The first write also sets the pin's mode. */
  write(steps: number): void;
  /** Stops a servo's pulses. */
  release(): void;
}

export function terminalOf(
  output: Output,
  connection: Connection,
  chips: ReadonlyMap<number, Pca9685>,
): Terminal {
  if (isChip(output.pin)) {
    const { address, channel } = output.pin;
    const chip = chips.get(address)!;
    return {
      step: isServo(output) ? chipCount(output.pin) : 1 / CHIP_COUNTS,
      write: (counts) => chip.set(channel, counts),
      release: () => chip.set(channel, 0),
    };
  }
  const { io } = connection;
  const pin = connection.pin(output.pin);
  if (isServo(output)) return servoTerminal(connection, pin);
  const digital = (number: number): ((value: number) => void) =>
    changesTo(connection, number, io.MODES.OUTPUT, (value) => io.digitalWrite(number, value));
  if (output.kind === 'digitalOutput') return { step: 1, write: digital(pin), release() {} };

  const power = changesTo(connection, pin, io.MODES.PWM, (value) => io.analogWrite(pin, value));
  const direction = output.kind === 'motor' ? output.direction : [];
  const [forward, backward] = direction.map((it) => digital(connection.pin(it)));
  return {
    step: 1 / (io.RESOLUTION?.PWM ?? 255),
    write(steps) {
      // Off before on, so that the two direction pins are never high together.
      if (steps === 0) power(0);
      if (steps <= 0) forward?.(0);
      backward?.(Number(steps < 0));
      if (steps > 0) forward?.(1);
      power(Math.abs(steps));
    },
    release() {},
  };
}

function servoTerminal({ io }: Connection, pin: number): Terminal {
  let attached = false;
  return {
    step: 1,
    write(microseconds) {
      // Attaching sets 1500 µs, so the first pulse width follows in the same batch.
      if (!attached && io.servoConfig) io.servoConfig(pin, SHORTEST_PIN_PULSE, LONGEST_PULSE);
      else if (!attached) io.pinMode(pin, io.MODES.SERVO);
      attached = true;
      io.servoWrite(pin, microseconds);
    },
    release() {
      if (attached) io.pinMode(pin, io.MODES.OUTPUT);
      attached = false;
    },
  };
}

function changesTo(
  { io }: Connection,
  pin: number,
  mode: number,
  write: (value: number) => void,
): (value: number) => void {
  let last: number | undefined;
  return (value) => {
    if (last === undefined) io.pinMode(pin, mode);
    if (value !== last) write(value);
    last = value;
  };
}
