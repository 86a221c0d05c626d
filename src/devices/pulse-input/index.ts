import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import type { Pin } from '../../binding/contract/bound.ts';
import { is, isPair, required, rule } from '../../binding/shapes.ts';
import type { Range } from '../../expression/tree.ts';
import { listenToEdges } from '../edges.ts';
import { PULSE_TIMER } from '../pulse-timer.ts';
import { boardSensor, STALENESS } from '../staleness.ts';
import { ReceiverModel } from './model.ts';

/** The options of {@link pulseInput}. */
export interface PulseInputOptions {
  readonly pin: Pin;
  /** Microseconds. A pulse of any other width is noise, and no reading. Default `[500, 2500]`. */
  readonly accept?: Range;
  /** Seconds without a pulse after which the signal is lost. Default 0.1. */
  readonly staleAfter?: number;
  /** The input's value without a signal, in microseconds. */
  readonly fallback?: number;
}

/** A receiver repeats each channel every 20 ms, or 22. */
const FRAME_SECONDS = 0.022;

const PULSE_INPUT: Device<PulseInputOptions> = {
  call: 'pulseInput',
  shape: {
    pin: required(is.pin),
    accept: rule(
      '[shortest, longest], in microseconds from 50 to 60000',
      (it) => isPair(it) && it[0] >= 50 && it[0] < it[1] && it[1] <= 60_000,
    ),
    ...STALENESS,
  },
  resolve(line, target, options) {
    const input = line.claim(target, 'number');
    if (input === undefined) return undefined;
    const [shortest, longest] = options.accept ?? [500, 2500];
    const pin = line.pin(options.pin);
    const name = `pulse${input.slot}`;
    // A measured width is off by up to this, so a true one at either end still counts.
    const slack = 40;
    const declaration = `board::PulseTimer<${Math.floor(shortest - slack)}, ${Math.ceil(longest + slack)}> ${name};`;
    // With the pull-up, a loose wire is no signal and not noise.
    listenToEdges(line, { name, declaration, pins: [pin], mode: 'INPUT_PULLUP' });
    const itself = { site: line.site, what: `the pulse input of ${input.name}` };
    return {
      sensors: [boardSensor(line, input, options, 0.1, 1)],
      pins: [{ ...input, pin, job: 'interrupt' }],
      delay: FRAME_SECONDS + longest / 1e6,
      needsSketch: itself,
      needsAvr: itself,
      sketch: () => ({
        headers: { PulseTimer: PULSE_TIMER },
        readings: [{ input, value: `${name}.microseconds()`, isNew: `${name}.take()` }],
      }),
      emulate: (board) => new ReceiverModel(board, Number(pin)),
    };
  },
};

/**
 * The width of the pulses on a pin, in microseconds: a channel of an RC receiver.
 *
 * @example
 * pulseInput(tank.throttle, { pin: 2, fallback: 1500 })
 */
export function pulseInput(input: Target<number>, options: PulseInputOptions): Channel {
  return declareChannel(PULSE_INPUT, input, options);
}
