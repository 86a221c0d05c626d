import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import type { Pin } from '../../binding/contract/bound.ts';
import { is, required } from '../../binding/shapes.ts';
import { switchDriver } from './host.ts';
import { switchModel } from './model.ts';
import { switchWiring } from './sketch.ts';

/** The options of {@link digitalInput}. */
export interface DigitalInputOptions {
  readonly pin: Pin;
  /** Switches on the pin's own resistor, so that it is high while nothing pulls it low. */
  readonly pullUp?: boolean;
  /** Whether a low pin means true, as with a switch to ground. */
  readonly invert?: boolean;
  /** Seconds for which a new level must last to count. Default 0. */
  readonly debounce?: number;
}

const DIGITAL_INPUT: Device<DigitalInputOptions> = {
  call: 'digitalInput',
  shape: { pin: required(is.pin), pullUp: is.flag, invert: is.flag, debounce: is.seconds },
  resolve(line, target, { pin, pullUp = false, invert = false, debounce = 0 }) {
    const bound = line.claim(target, 'boolean');
    if (bound === undefined) return undefined;
    const input = { ...bound, pin: line.pin(pin), pullUp, invert, debounce };
    return {
      sensors: [
        { ...bound, onBoard: true, staleAfter: Infinity, fallback: undefined, lag: debounce },
      ],
      pins: [{ ...bound, pin: input.pin, job: 'input' }],
      delay: line.sampling + debounce,
      load: { change: 3 },
      onBoard: (board, { sensors }) => switchDriver(input, board, sensors.of(bound)),
      sketch: () => switchWiring(input),
      emulate: (board) => switchModel(board, input),
    };
  },
};

/**
 * A boolean input read from a pin.
 *
 * @example
 * digitalInput(dog.rf.ground, { pin: 10, pullUp: true, invert: true })
 */
export function digitalInput(input: Target<boolean>, options: DigitalInputOptions): Channel {
  return declareChannel(DIGITAL_INPUT, input, options);
}
