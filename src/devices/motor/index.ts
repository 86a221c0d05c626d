import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import type { Pin } from '../../binding/contract/bound.ts';
import { is, isPin, required, rule, within } from '../../binding/shapes.ts';
import type { Outlet, PinUse } from '../../binding/parts.ts';
import { DIGITAL_BYTES, levelBytes, PWM_STEP } from '../pin-writes.ts';
import { motorTerminal } from './host.ts';
import { MOTOR } from './sketch.ts';

/** The options of {@link motor}. */
export interface MotorOptions {
  /** The PWM pin that sets the power. */
  readonly pin: Pin;
  /** A pin that is high for forward; or two, of which the second is high for backward. */
  readonly direction?: Pin | readonly [Pin, Pin];
  /** The variable's value at full power. Default 1. */
  readonly full?: number;
  /** The greatest share of full power that is ever sent. Default 1. */
  readonly limit?: number;
  readonly reverse?: boolean;
  /** The most that the power may change, in shares of full power a second. */
  readonly slew?: number;
}

const DC_MOTOR: Device<MotorOptions> = {
  call: 'motor',
  shape: {
    pin: required(is.pin),
    direction: rule(
      'a pin, or a list of two',
      (it) => isPin(it) || (Array.isArray(it) && it.length === 2 && it.every(isPin)),
    ),
    full: is.positive,
    limit: rule('above 0 and at most 1', (it) => within(it, Number.MIN_VALUE, 1)),
    reverse: is.flag,
    slew: is.positive,
  },
  resolve(line, target, { full = 1, limit = 1, reverse, slew = Infinity, ...options }) {
    const bound = line.find(target, 'number');
    if (bound === undefined) return undefined;
    const pin = line.pin(options.pin);
    const direction = [options.direction ?? []].flat().map(line.pin);
    const [forward = 'board::kNoPin', backward = 'board::kNoPin'] = direction;
    const outlet: Outlet = {
      terminal: (board) => motorTerminal(board, pin, direction),
      step: PWM_STEP,
      send: `board::driveMotor(${pin}, ${forward}, ${backward}, steps)`,
    };
    const [gain, min] = [(reverse ? -1 : 1) / full, direction.length > 0 ? -limit : 0];
    const map = { gain, offset: 0, min, max: limit, park: 0, slew, ramp: Infinity };
    return {
      outputs: [{ ...bound, ...map, role: 'power', outlet }],
      pins: [
        { ...bound, pin, job: 'pwm' },
        ...direction.map((it): PinUse => ({ ...bound, pin: it, job: 'digital' })),
      ],
      load: { tick: levelBytes(pin) + DIGITAL_BYTES * direction.length },
      sketch: () => ({ headers: { Motor: MOTOR } }),
    };
  },
};

/**
 * A DC motor behind a driver or an H-bridge. It stops at once when the run ends.
 *
 * @example
 * motor(rover.left, { pin: 5, direction: [7, 8], slew: 4 })
 */
export function motor(variable: Target<number>, options: MotorOptions): Channel {
  return declareChannel(DC_MOTOR, variable, options);
}
