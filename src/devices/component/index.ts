import type * as JohnnyFive from 'johnny-five';
import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import type { Pin } from '../../binding/contract/bound.ts';
import { is, required, rule } from '../../binding/shapes.ts';
import { needsHost } from '../needs-host.ts';
import { componentDriver } from './host.ts';

/** The options of {@link component}. */
export interface ComponentOptions<Part> {
  /** Makes the component, which is on `board` unless it names another. It is called again after each reconnection. */
  create(five: typeof JohnnyFive, board: JohnnyFive.Board): Part;
  /** The pins that it takes, so that they are checked with the others. */
  readonly pins?: readonly Pin[];
  /** Whether it is on the I2C pins. */
  readonly i2c?: boolean;
  /** Inputs, each with how to read it. Anything but a finite number or a boolean is no reading. */
  readonly inputs?: readonly (readonly [Target, (part: Part) => unknown])[];
  /** The event that announces new readings. Default `'data'`. */
  readonly event?: string;
  /** Seconds without a reading after which an input is stale. Default 0.5. */
  readonly staleAfter?: number;
  /** Variables, each with how to write it when it changes. A boolean comes as 0 or 1. */
  readonly outputs?: readonly (readonly [Target, (part: Part, value: number) => unknown])[];
  /** Makes it safe when the run ends. */
  stop?(part: Part): unknown;
}

const pairs = rule(
  'a list of [variable, function] pairs',
  (it) => Array.isArray(it) && it.every((pair) => Array.isArray(pair) && is.callback.test(pair[1])),
);

const COMPONENT: Device<ComponentOptions<object>> = {
  call: 'component',
  shape: {
    create: required(is.callback),
    pins: is.pins,
    i2c: is.flag,
    inputs: pairs,
    event: rule('the name of an event', (it) => typeof it === 'string'),
    staleAfter: is.positive,
    outputs: pairs,
    stop: is.callback,
  },
  resolve(line, _, options) {
    const { create, stop, pins = [], i2c = false, event = 'data', staleAfter = 0.5 } = options;
    const { site } = line;
    const inputs = (options.inputs ?? []).flatMap(([target, read]) => {
      const bound = line.claim(target);
      return bound ? [{ ...bound, read }] : [];
    });
    const outputs = (options.outputs ?? []).flatMap(([target, write]) => {
      const bound = line.find(target);
      return bound ? [{ ...bound, write }] : [];
    });
    return {
      sensors: inputs.map((it) => ({
        ...it,
        onBoard: true,
        staleAfter,
        fallback: undefined,
        lag: 0,
      })),
      pins: pins.map((pin) => ({ pin, job: undefined, name: 'a component', site })),
      i2c: i2c ? { site } : undefined,
      load: { unknown: true },
      needsHost: needsHost({ site }, 'a johnny-five component'),
      onBoard: (board, host) =>
        componentDriver({ site, event, inputs, outputs, create, stop }, board, host),
    };
  },
};

/**
 * Any johnny-five component.
 *
 * @example
 * component({
 *   create: (five) => new five.IMU({ controller: 'MPU6050' }),
 *   i2c: true,
 *   inputs: [[robot.pitch, (imu) => imu.accelerometer.pitch]],
 * })
 */
export function component<Part extends object>(options: ComponentOptions<Part>): Channel {
  return declareChannel(COMPONENT, undefined, options as unknown as ComponentOptions<object>);
}
