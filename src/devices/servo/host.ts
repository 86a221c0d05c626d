import type { Board, Terminal } from '../../binding/contract/host.ts';

/** Firmata and the IO plugins read a smaller value as degrees, and go to the opposite end. */
export const SHORTEST_PIN_PULSE = 544;
export const LONGEST_PULSE = 2600;

export function servoTerminal({ io }: Board, pin: number): Terminal {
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
