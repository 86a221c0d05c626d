import { dirname, resolve } from 'node:path';
import type * as JohnnyFive from 'johnny-five';
import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import type { Pin } from '../../binding/contract/bound.ts';
import { is, required, rule } from '../../binding/shapes.ts';
import type { Bound } from '../../binding/contract/bound.ts';
import { twinDriver, type PartTwin } from './host.ts';
import { isTaken } from './names.ts';
import { customWiring, namespaceOf, type Port } from './sketch.ts';

export type { PartTwin };

/** The options of {@link customPart}. */
export interface CustomPartOptions {
  /** A `.cpp` file, from the folder of the binding. Its name is that of its namespace. */
  readonly file: string;
  /** What its `read` fills in, in order. */
  readonly inputs?: readonly Target[];
  /** What its `write` is given, in order. */
  readonly outputs?: readonly Target[];
  /** The pins that it takes, so that they are checked with the others. */
  readonly pins?: readonly Pin[];
  /** Whether it is on the I2C pins. */
  readonly i2c?: boolean;
  /** The most seconds by which it is behind the world, or the world behind it. The proof allows for them. */
  readonly delay?: number;
  /** Seconds without a reading after which its inputs are stale. Default 0.5. */
  readonly staleAfter?: number;
  /** The value of each input while they are stale, in order. */
  readonly fallback?: readonly (number | boolean)[];
  /** Makes what stands in for the C++ under `charon run`, on connecting and after each reconnection. */
  twin?(five: typeof JohnnyFive, board: JohnnyFive.Board): PartTwin;
}

const variables = rule('a list of variables', Array.isArray);

const CUSTOM_PART: Device<CustomPartOptions> = {
  call: 'customPart',
  shape: {
    file: required(
      rule(
        "the path of a .cpp file whose name can be that of a namespace, such as 'counter.cpp'",
        (it) =>
          typeof it === 'string' &&
          /(^|[\\/])[A-Za-z]\w*\.cpp$/.test(it) &&
          !isTaken(namespaceOf(it.replaceAll('\\', '/'))),
      ),
    ),
    inputs: variables,
    outputs: variables,
    pins: is.pins,
    i2c: is.flag,
    delay: is.seconds,
    staleAfter: is.positive,
    fallback: rule(
      'a list with a value for each input',
      (it) => Array.isArray(it) && it.every(is.value.test),
    ),
    twin: is.callback,
  },
  resolve(line, _, { pins = [], delay = 0, staleAfter = 0.5, fallback, twin, ...options }) {
    const { site } = line;
    const file = resolve(dirname(site.location?.file ?? '.'), options.file.replaceAll('\\', '/'));
    const name = `${namespaceOf(file)}.cpp`;
    const ports = (bounds: (Bound | undefined)[]): Port[] =>
      bounds.flatMap((it) => (it ? [{ ...it, isBoolean: line.isBoolean(it) }] : []));
    const inputs = ports((options.inputs ?? []).map((it) => line.claim(it)));
    const outputs = ports((options.outputs ?? []).map((it) => line.find(it)));
    line.reserve(`the file name ${name}`, { name: 'a part', site });
    if (fallback !== undefined && fallback.length !== options.inputs?.length) {
      const message = `${name} has ${options.inputs?.length ?? 0} inputs and ${fallback.length} fallbacks`;
      line.problems.report(site, message, 'Give one for each input.');
    }
    const fix = 'Give it a twin. Or: ';
    return {
      sensors: inputs.map((it, i) => ({
        ...it,
        onBoard: true,
        staleAfter,
        fallback: line.value(it, fallback?.[i], 'fallback'),
        lag: 0,
        warmUp: 3,
      })),
      pins: pins.map((pin) => ({ pin: line.pin(pin), job: undefined, name, site })),
      i2c: options.i2c ? { site } : undefined,
      ...(inputs.length > 0 && { delay }),
      ...(outputs.length > 0 && { outputDelay: delay }),
      load: { unknown: twin !== undefined },
      needsSketch: twin ? undefined : { site, what: `the C++ of ${name}`, fix },
      ...(twin && {
        onBoard: (board, host) => twinDriver(twin, { inputs, outputs }, site, board, host),
      }),
      sketch: (plan) => customWiring(file, { inputs, outputs }, plan),
    };
  },
};

/**
 * Any other part, by C++ of your own, which may use any Arduino library. The file defines, in a
 * namespace of its name: `void setup()`; for inputs, `bool read(float&, ...)`, which says whether
 * it has a new reading; and for outputs, `void write(float, ...)` and `void park()`. A boolean is a
 * `bool`.
 *
 * @example
 * customPart({ file: 'memory.cpp', inputs: [robot.stored], outputs: [robot.count] })
 */
export function customPart(options: CustomPartOptions): Channel {
  return declareChannel(CUSTOM_PART, undefined, options);
}
