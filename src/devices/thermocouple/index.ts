import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import type { Pin } from '../../binding/contract/bound.ts';
import { is, required, rule } from '../../binding/shapes.ts';
import type { PinUse } from '../../binding/parts.ts';
import { hex } from '../../binding/pins.ts';
import { boardSensor, STALENESS } from '../staleness.ts';
import { CONVERTERS } from './chips.ts';
import { ThermocoupleModel } from './model.ts';
import { THERMOCOUPLE } from './sketch.ts';

/** The options of {@link thermocouple}. */
export interface ThermocoupleOptions {
  readonly chip: 'MAX6675' | 'MAX31855';
  /** Its CS pin. */
  readonly select: Pin;
  /** Its SCK and SO pins, which several may share. */
  readonly clock: Pin;
  readonly data: Pin;
  /** Seconds without a reading after which it is stale. Default 1. An open probe is stale at once. */
  readonly staleAfter?: number;
  /** The input's value while it is stale. */
  readonly fallback?: number;
}

/** Seconds on top of a conversion, for clocks that differ. */
const MARGIN = 0.01;

const CONVERTER: Device<ThermocoupleOptions> = {
  call: 'thermocouple',
  shape: {
    chip: required(rule("'MAX6675' or 'MAX31855'", (it) => Object.hasOwn(CONVERTERS, String(it)))),
    select: required(is.pin),
    clock: required(is.pin),
    data: required(is.pin),
    ...STALENESS,
  },
  resolve(line, target, options) {
    const input = line.claim(target, 'number');
    if (input === undefined) return undefined;
    const { bits, shift, faults, conversion } = CONVERTERS[options.chip];
    const pins = [options.select, options.clock, options.data].map(line.pin);
    const [select, clock, data] = pins as [Pin, Pin, Pin];
    const use = (pin: Pin, job: PinUse['job']): { pins: PinUse[] } => ({
      pins: [{ ...input, pin, job }],
    });
    line.share(`thermocouple clock ${clock}`, () => use(clock, 'digital'));
    line.share(`thermocouple data ${data}`, () => use(data, 'input'));
    const name = `probe${input.slot}`;
    const interval = conversion + MARGIN;
    const reading = {
      value: `${name}.celsius()`,
      isNew: `${name}.take()`,
      isDead: `${name}.dead()`,
    };
    return {
      ...use(select, 'digital'),
      sensors: [boardSensor(line, input, options, 1, interval)],
      // A change just after one conversion has started shows only in the next.
      delay: 2 * interval + MARGIN,
      needsSketch: { site: line.site, what: `the thermocouple of ${input.name}` },
      sketch: () => ({
        headers: { Thermocouple: THERMOCOUPLE },
        globals: `board::Thermocouple<${pins.join(', ')}, ${bits}, ${shift}, ${hex(faults)}> ${name};`,
        connect: `${name}.begin();`,
        poll: `${name}.poll(${Math.round(1000 * interval)});`,
        readings: [{ input, ...reading }],
      }),
      emulate: (board) => new ThermocoupleModel(board, options.chip, pins.map(Number)),
    };
  },
};

/**
 * A K-type thermocouple behind a MAX6675 or a MAX31855, in °C. An open probe is a dead sensor.
 *
 * @example
 * thermocouple(oven.temperature, { chip: 'MAX6675', select: 10, clock: 11, data: 12 })
 */
export function thermocouple(input: Target<number>, options: ThermocoupleOptions): Channel {
  return declareChannel(CONVERTER, input, options);
}
