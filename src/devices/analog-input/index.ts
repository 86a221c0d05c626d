import { analogChannel } from '../../binding/boards.ts';
import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import { is, isPair, required, rule, whole } from '../../binding/shapes.ts';
import { listenToVoltage } from './host.ts';
import { voltageModel } from './model.ts';
import { voltageWiring } from './sketch.ts';

/** The options of {@link analogInput}. */
export interface AnalogInputOptions {
  /** `'A0'`, `'A1'`, ... */
  readonly pin: string;
  /** The variable's values at 0 V and at full scale, in either order. Default `[0, 1]`. */
  readonly range?: readonly [number, number];
  /** Takes the median of this many readings, an odd number, to drop spikes. Default 1. */
  readonly median?: number;
  /** The time constant of a low-pass filter after the median, in seconds. Default 0. */
  readonly smooth?: number;
}

const ANALOG_INPUT: Device<AnalogInputOptions> = {
  call: 'analogInput',
  shape: {
    pin: required(rule("a pin such as 'A0'", (it) => analogChannel(String(it)) !== undefined)),
    range: rule('two different numbers', (it) => isPair(it) && it[0] !== it[1]),
    median: rule('an odd number up to 31', (it) => whole(it, 1, 31) && Number(it) % 2 === 1),
    smooth: is.seconds,
  },
  resolve(line, target, { pin, range: [offset, top] = [0, 1], median = 1, smooth = 0 }) {
    const bound = line.claim(target, 'number');
    if (bound === undefined) return undefined;
    const input = {
      ...bound,
      channel: analogChannel(pin)!,
      gain: top - offset,
      offset,
      median,
      smooth,
    };
    // At worst, the median is the oldest of its readings.
    const lag = (median - 1) * line.sampling + smooth;
    return {
      sensors: [{ ...bound, onBoard: true, staleAfter: Infinity, fallback: undefined, lag }],
      pins: [{ ...bound, pin: line.pin(pin), job: 'analog' }],
      delay: line.sampling,
      load: { sample: 3, change: 3 },
      onBoard: (board, { sensors }) => ({
        listen: () => listenToVoltage(input, board, sensors.of(bound)),
      }),
      sketch: (plan) => voltageWiring(input, plan),
      emulate: (board) => voltageModel(board, input),
    };
  },
};

/**
 * A number read from an analog pin: filtered, scaled, then kept within the input's declared range.
 *
 * @example
 * analogInput(thermostat.temperature, { pin: 'A0', range: [-50, 450], median: 5, smooth: 0.5 })
 */
export function analogInput(input: Target<number>, options: AnalogInputOptions): Channel {
  return declareChannel(ANALOG_INPUT, input, options);
}
