import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import type { Pin } from '../../binding/contract/bound.ts';
import { is, required } from '../../binding/shapes.ts';
import type { Range } from '../../expression/tree.ts';
import { levelOf } from '../../binding/levels.ts';
import type { Outlet, Part } from '../../binding/parts.ts';
import { dutyMeter } from '../duty.ts';
import { chipOutlet, isChip, pinOrChannel, type ChipChannel } from '../pca9685/channels.ts';
import { levelBytes, pinWriter, PWM_STEP, pwmStep } from '../pin-writes.ts';

/** The options of {@link pwmOutput}. */
export interface PwmOptions {
  readonly pin: Pin | ChipChannel;
  /** The variable's values for always low and always high. Default `[0, 1]`. */
  readonly range?: Range;
  /** Whether the pin is low, not high, for the top of `range`. */
  readonly invert?: boolean;
  /** The variable's value at rest. Default: the bottom of `range`. */
  readonly park?: number;
}

const PWM_OUTPUT: Device<PwmOptions> = {
  call: 'pwmOutput',
  shape: { pin: required(pinOrChannel), range: is.range, invert: is.flag, park: is.number },
  resolve(line, target, options) {
    const bound = line.find(target, 'number');
    if (bound === undefined) return undefined;
    const { range: [low, high] = [0, 1], invert, park = low } = options;
    const gain = (invert ? -1 : 1) / (high - low);
    const map = { gain, offset: Number(!!invert) - gain * low, min: 0, max: 1 };
    const rest = { park: levelOf(map, park), slew: Infinity, ramp: Infinity };
    const through = (outlet: Outlet): Part => ({
      outputs: [{ ...bound, ...map, ...rest, role: 'power', outlet }],
    });
    if (isChip(options.pin)) return through(chipOutlet(line, bound, options.pin, 'share'));
    const pin = line.pin(options.pin);
    return {
      ...through({
        terminal: (board) => ({ step: pwmStep(board), write: pinWriter(board, pin, 'PWM') }),
        meter: (board) => dutyMeter(board, pin),
        step: PWM_STEP,
        send: () => `analogWrite(${pin}, steps)`,
      }),
      pins: [{ ...bound, pin, job: 'pwm' }],
      needsAvr: {
        site: line.site,
        what: `PWM on a pin for ${bound.name}`,
        fix: 'Put it on a PCA9685.',
      },
      load: { tick: levelBytes(pin) },
    };
  },
};

/**
 * A pin whose duty cycle follows a number.
 *
 * @example
 * pwmOutput(lamp.brightness, { pin: 3 })
 */
export function pwmOutput(variable: Target<number>, options: PwmOptions): Channel {
  return declareChannel(PWM_OUTPUT, variable, options);
}
