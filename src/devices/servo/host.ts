import type { Bound } from '../../binding/contract/bound.ts';
import type { Board, Host, Terminal } from '../../binding/contract/host.ts';
import { isFirmata } from '../../binding/contract/io.ts';
import type { JointOutput } from '../../binding/parts.ts';
import { HardwareError } from '../../hardware/link/medium.ts';
import { degreesFor, scaleFor, scaleThrough, takesDegrees } from './scale.ts';
import { countSlots, leaksSlots } from './slots.ts';

const FEWEST_SLOTS = 12;

/** Throws, before any is attached, if the board cannot drive so many servos on its pins. */
export function checkFirmware(
  board: Board,
  count: number,
  released: Bound | undefined,
  host: Host,
): void {
  const { name, family, servoUnits } = board;
  if (family === 'primo') {
    throw new HardwareError(
      `${name}: an nRF52's Servo library takes no limits, so its pins cannot drive a servo safely.\nPut the servos on a PCA9685.`,
    );
  }
  if (family === 'r4' && servoUnits === 'microseconds') {
    throw new HardwareError(
      `${name}: this is an Uno R4, whose Servo library takes degrees only.\nRemove servoUnits from the binding.`,
    );
  }
  // StandardFirmata counts a slot as taken even once it is free, and so takes a thirteenth for too many.
  const full = count >= FEWEST_SLOTS && isFirmata(board.io) && (family !== 'mega' || count >= 48);
  if (released && (full || leaksSlots(board))) {
    throw new HardwareError(
      `${released.site}: the firmware on ${name} would have no slot for ${released.name} after a release.\nUse a PCA9685, or StandardFirmata with fewer than ${FEWEST_SLOTS} servos on its pins.`,
    );
  }
  countSlots(board, count);
  if (family !== 'r4' && servoUnits === undefined && takesDegrees(board)) {
    host.log(
      `${name}: this board may take degrees only, as an Uno R4 does, so servos on its pins move in steps of up to 12 µs. If it is an AVR board, give the binding servoUnits: 'microseconds'.`,
    );
  }
}

export function servoTerminal(
  board: Board,
  pin: number,
  output: JointOutput,
  host: Host,
): Terminal {
  const { io } = board;
  const inDegrees = takesDegrees(board);
  const limits = output.reach ?? [output.min, output.max];
  const scale =
    inDegrees && output.role === 'speed'
      ? scaleThrough(board, limits, output.park)
      : scaleFor(board, limits);
  if (inDegrees && degreesFor(scale, output.park, [output.min, output.max]) === undefined) {
    throw new HardwareError(
      `${output.site}: ${board.name} is sent whole degrees, and none gives a pulse within the limits of ${output.name}.\nWiden its limits, or use a PCA9685.`,
    );
  }
  /** Undefined while it is not attached. */
  let sent: number | undefined;
  let confirmed = !isFirmata(io);

  /** Firmware that drops a servo's values says nothing, but its account of the pin shows it. */
  const confirm = (): void => {
    const expected = sent;
    if (!isFirmata(io) || expected === undefined || !board.alive) return;
    io.queryPinState(pin, () => {
      const { mode, state } = io.pins[pin]!;
      if (mode === io.MODES.SERVO && state === expected) return;
      host.fail(
        new HardwareError(
          `${output.site}: ${io.firmware.name} on ${board.name} does not drive the servo of ${output.name}: it was sent ${expected} and holds ${state}. ConfigurableFirmata 3 drops every servo's value.\nUpload StandardFirmata, or use a PCA9685.`,
        ),
      );
      // There is no parking it.
      board.lose('its firmware drives no servo.');
    });
  };

  return {
    step: 1,
    write(pulse, { min, max }) {
      const value = inDegrees ? (degreesFor(scale, pulse, [min, max]) ?? sent) : pulse;
      if (value === undefined || value === sent) return;
      // Attaching sets 1500 µs, so the first pulse width follows in the same batch.
      if (sent === undefined && io.servoConfig) io.servoConfig(pin, ...scale);
      else if (sent === undefined) io.pinMode(pin, io.MODES.SERVO);
      io.servoWrite(pin, (sent = value));
      // After the batch, which has to fit before the first pulse. A state of 0 would prove nothing.
      if (!confirmed && value > 0) board.atClose(board.time.after(0, confirm));
      confirmed ||= value > 0;
    },
    release() {
      if (sent === undefined) return;
      sent = undefined;
      if (!isFirmata(io)) return io.pinMode(pin, io.MODES.OUTPUT);
      // Firmata 2.5 leaves a pin high if it becomes an output in mid-pulse. As an input it lets go.
      io.pinMode(pin, io.MODES.INPUT);
      io.pinMode(pin, io.MODES.OUTPUT);
      io.digitalWrite(pin, 0);
    },
  };
}
