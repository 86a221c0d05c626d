import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import type { Pin } from '../../binding/contract/bound.ts';
import { is, required } from '../../binding/shapes.ts';
import { singleText } from '../../codegen/arduino/header.ts';
import { listenToEdges } from '../edges.ts';
import { boardSensor, STALENESS } from '../staleness.ts';
import { EncoderModel } from './model.ts';
import { ENCODER } from './sketch.ts';

/** The options of {@link encoder}. */
export interface EncoderOptions {
  /** A and B. Swap them to count the other way. */
  readonly pins: readonly [a: Pin, b: Pin];
  /** The input's value for one count. Default 1. */
  readonly scale?: number;
  /** Switches on the pins' own resistors, which open-collector outputs need. Default true. */
  readonly pullUp?: boolean;
  /** Seconds without a count after which it is stale. Default: never, as a wheel may stand still. */
  readonly staleAfter?: number;
  /** The input's value while it is stale. */
  readonly fallback?: number;
}

const QUADRATURE: Device<EncoderOptions> = {
  call: 'encoder',
  shape: { pins: required(is.twoPins), scale: is.scale, pullUp: is.flag, ...STALENESS },
  resolve(line, target, options) {
    const input = line.claim(target, 'number');
    if (input === undefined) return undefined;
    const { scale = 1, pullUp = true } = options;
    const pins = options.pins.map(line.pin);
    const name = `encoder${input.slot}`;
    const mode = pullUp ? 'INPUT_PULLUP' : 'INPUT';
    listenToEdges(line, { name, declaration: `board::Encoder ${name};`, pins, mode });
    const value = `${singleText(scale)} * ${name}.count()`;
    const itself = { site: line.site, what: `the encoder of ${input.name}` };
    return {
      sensors: [boardSensor(line, input, options, Infinity)],
      pins: pins.map((pin) => ({ ...input, pin, job: 'interrupt' })),
      needsSketch: itself,
      needsAvr: itself,
      sketch: () => ({
        headers: { Encoder: ENCODER },
        readings: [{ input, value, isNew: `${name}.take()`, counts: true }],
      }),
      emulate: (board) => new EncoderModel(board, pins.map(Number), scale),
    };
  },
};

/**
 * A quadrature encoder, in counts from 0 at the start: four to a cycle, upward when A leads.
 *
 * @example
 * encoder(robot.leftCounts, { pins: [2, 4] })
 */
export function encoder(input: Target<number>, options: EncoderOptions): Channel {
  return declareChannel(QUADRATURE, input, options);
}
