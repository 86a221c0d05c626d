import type { Bound, Pin } from '../../binding/contract/bound.ts';
import type { Board, BoardDriver, Readings } from '../../binding/contract/host.ts';
import { isFirmata } from '../../binding/contract/io.ts';

export interface Switch extends Bound {
  readonly pin: Pin;
  readonly pullUp: boolean;
  readonly invert: boolean;
  readonly debounce: number;
}

/** A port is reported whole, so every pull-up is on before the first report. */
export function switchDriver(input: Switch, board: Board, sensor: Readings): BoardDriver {
  return { prepare: () => configure(input, board), listen: () => listen(input, board, sensor) };
}

function configure(input: Switch, board: Board): void {
  const { io } = board;
  const pin = board.pin(input.pin);
  const { INPUT, PULLUP = NaN } = io.MODES;
  const hasMode = io.pins[pin]?.supportedModes?.includes(PULLUP) === true;
  io.pinMode(pin, input.pullUp && hasMode ? PULLUP : INPUT);
  if (input.pullUp && !hasMode) io.digitalWrite(pin, 1);
}

function listen(input: Switch, board: Board, sensor: Readings): void {
  const { io, time } = board;
  const pin = board.pin(input.pin);
  let last: number | undefined;
  let cancel = (): void => {};
  board.atClose(() => cancel());
  const onLevel = (level: number): void => {
    // firmata-io would write the level back with the port's outputs, and so switch the pull-up.
    if (isFirmata(io)) io.updateDigitalPort(pin, Number(input.pullUp));
    const value = Number(Boolean(level) !== input.invert);
    if (value === last || !board.alive) return;
    cancel();
    if (last === undefined || input.debounce === 0) sensor.take(value);
    else cancel = time.after(input.debounce, () => sensor.take(value));
    last = value;
  };
  io.digitalRead(pin, onLevel);
  // Before 2.4, Firmata says nothing of a port until one of its inputs is high.
  const { major = Infinity, minor = 0 } = (isFirmata(io) && io.firmware.version) || {};
  if (major === 2 && minor < 4) board.atClose(time.after(board.timeout, () => last ?? onLevel(0)));
}
