import type { Pin } from '../../binding/contract/bound.ts';
import type { Board, Terminal } from '../../binding/contract/host.ts';
import { pinWriter, pwmStep } from '../pin-writes.ts';

export function motorTerminal(board: Board, pin: Pin, direction: readonly Pin[]): Terminal {
  const power = pinWriter(board, pin, 'PWM');
  const [forward, backward] = direction.map((it) => pinWriter(board, it, 'OUTPUT'));
  return {
    step: pwmStep(board),
    write(steps) {
      // Off before on, so that the two direction pins are never high together.
      if (steps === 0) power(0);
      if (steps <= 0) forward?.(0);
      backward?.(Number(steps < 0));
      if (steps > 0) forward?.(1);
      power(Math.abs(steps));
    },
  };
}

export function bridgeTerminal(board: Board, pins: readonly Pin[]): Terminal {
  const [forward, backward] = pins.map((it) => pinWriter(board, it, 'PWM'));
  return {
    step: pwmStep(board),
    write(steps) {
      const [off, on] = steps > 0 ? [backward!, forward!] : [forward!, backward!];
      off(0);
      on(Math.abs(steps));
    },
  };
}
