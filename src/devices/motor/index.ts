import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import type { Pin } from '../../binding/contract/bound.ts';
import { is, isPin, rule, within } from '../../binding/shapes.ts';
import type { Outlet, PinUse } from '../../binding/parts.ts';
import { DEAD_BAND, withDeadBand } from '../dead-band.ts';
import { DIGITAL_BYTES, levelBytes, PWM_STEP } from '../pin-writes.ts';
import { bridgeTerminal, motorTerminal } from './host.ts';
import { bridgeMeter, driverMeter } from './model.ts';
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
  /** The share of full power below which it does not turn. Any command but 0 gets more than that. */
  readonly deadBand?: number;
}

/** The options of {@link motor}, behind a bridge with two PWM inputs, such as a DRV8833 or an L9110. */
export interface BridgeOptions extends Omit<MotorOptions, 'pin' | 'direction'> {
  /** The PWM pins for forward and for backward. */
  readonly pins: readonly [forward: Pin, backward: Pin];
}

const DC_MOTOR: Device<Partial<MotorOptions & BridgeOptions>> = {
  call: 'motor',
  shape: {
    pin: is.pin,
    direction: rule('a pin, or a list of two', (it) => isPin(it) || is.twoPins.test(it)),
    pins: is.twoPins,
    full: is.positive,
    limit: rule('above 0 and at most 1', (it) => within(it, Number.MIN_VALUE, 1)),
    reverse: is.flag,
    slew: is.positive,
    deadBand: rule('a share of full power, from 0 to 0.9', (it) => within(it, 0, 0.9)),
  },
  resolve(
    line,
    target,
    { full = 1, limit = 1, reverse, slew = Infinity, deadBand = 0, ...options },
  ) {
    const bound = line.find(target, 'number');
    const { pin, pins, direction } = options;
    if (pins === undefined ? pin === undefined : (pin ?? direction) !== undefined) {
      const message = pins
        ? 'motor() has pins as well as a pin or a direction'
        : 'the pin of motor() is missing';
      const fix =
        'Give a PWM pin and its direction, or for a bridge with two PWM inputs, pins: [5, 6].';
      return void line.problems.report(line.site, message, fix);
    }
    if (bound === undefined) return undefined;
    if (deadBand >= limit) {
      line.problems.report(
        line.site,
        `the limit of ${bound.name} is within its dead band, so it would never turn`,
        'Raise the limit, or lower deadBand.',
      );
    }
    const powers = (pins ?? [pin!]).map(line.pin);
    const directions = [direction ?? []].flat().map(line.pin);
    const plain = pins ? bridgeOutlet(powers) : driverOutlet(powers[0]!, directions);
    const outlet = deadBand > 0 ? withDeadBand(plain, deadBand, () => [-1, 1]) : plain;
    const [gain, min] = [(reverse ? -1 : 1) / full, pins || directions.length > 0 ? -limit : 0];
    const map = { gain, offset: 0, min, max: limit, park: 0, slew, ramp: Infinity };
    const uses = (all: Pin[], job: PinUse['job']): PinUse[] =>
      all.map((it) => ({ ...bound, pin: it, job }));
    const bytes = powers.reduce(
      (sum: number, it) => sum + levelBytes(it),
      DIGITAL_BYTES * directions.length,
    );
    return {
      outputs: [{ ...bound, ...map, role: 'power', outlet }],
      pins: [...uses(powers, 'pwm'), ...uses(directions, 'digital')],
      load: { tick: bytes },
      needsAvr: {
        site: line.site,
        what: `the motor of ${bound.name}`,
        fix: 'Use an ESC or a continuous servo on a PCA9685.',
      },
      sketch: () => ({ headers: { Motor: MOTOR, ...(deadBand > 0 && DEAD_BAND.headers) } }),
    };
  },
};

function driverOutlet(pin: Pin, directions: readonly Pin[]): Outlet {
  const [forward = 'board::kNoPin', backward = 'board::kNoPin'] = directions;
  return {
    terminal: (board) => motorTerminal(board, pin, directions),
    meter: (board) => driverMeter(board, pin, directions),
    step: PWM_STEP,
    send: () => `board::driveMotor(${pin}, ${forward}, ${backward}, steps)`,
  };
}

function bridgeOutlet(pins: readonly Pin[]): Outlet {
  return {
    terminal: (board) => bridgeTerminal(board, pins),
    meter: (board) => bridgeMeter(board, pins),
    step: PWM_STEP,
    send: () => `board::driveBridge(${pins.join(', ')}, steps)`,
  };
}

/**
 * A DC motor behind a bridge with two PWM inputs. It stops at once when the run ends.
 *
 * @example
 * motor(rover.right, { pins: [3, 11], deadBand: 0.2 })
 */
export function motor(variable: Target<number>, options: BridgeOptions): Channel;
/**
 * A DC motor behind a driver or an H-bridge. It stops at once when the run ends.
 *
 * @example
 * motor(rover.left, { pin: 5, direction: [7, 8], slew: 4 })
 */
export function motor(variable: Target<number>, options: MotorOptions): Channel;
export function motor(variable: Target<number>, options: MotorOptions | BridgeOptions): Channel {
  return declareChannel(DC_MOTOR, variable, options);
}
