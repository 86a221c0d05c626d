import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import type { Pin } from '../../binding/contract/bound.ts';
import { is, required } from '../../binding/shapes.ts';
import { levelOf } from '../../binding/levels.ts';
import type { Outlet } from '../../binding/parts.ts';
import { DIGITAL_BYTES, pinWriter } from '../pin-writes.ts';

/** The options of {@link digitalOutput}. */
export interface DigitalOutputOptions {
  readonly pin: Pin;
  /** Whether the pin is low for true. */
  readonly invert?: boolean;
  /** The variable's value at rest. Default false. */
  readonly park?: boolean;
}

const DIGITAL_OUTPUT: Device<DigitalOutputOptions> = {
  call: 'digitalOutput',
  shape: { pin: required(is.pin), invert: is.flag, park: is.flag },
  resolve(line, target, { invert = false, park = false, ...options }) {
    const bound = line.find(target, 'boolean');
    if (bound === undefined) return undefined;
    const pin = line.pin(options.pin);
    const map = { gain: invert ? -1 : 1, offset: Number(invert), min: 0, max: 1 };
    const outlet: Outlet = {
      terminal: (board) => ({ step: 1, write: pinWriter(board, pin, 'OUTPUT') }),
      meter: (board) => () => Number(board.isHigh(Number(pin))),
      step: 1,
      send: () => `board::drive(${pin}, steps != 0)`,
    };
    const rest = { park: levelOf(map, Number(park)), slew: Infinity, ramp: Infinity };
    return {
      outputs: [{ ...bound, ...map, ...rest, role: 'power', outlet }],
      pins: [{ ...bound, pin, job: 'digital' }],
      load: { tick: DIGITAL_BYTES },
    };
  },
};

/**
 * A pin that follows a boolean.
 *
 * @example
 * digitalOutput(thermostat.heating, { pin: 13 })
 */
export function digitalOutput(variable: Target<boolean>, options: DigitalOutputOptions): Channel {
  return declareChannel(DIGITAL_OUTPUT, variable, options);
}
