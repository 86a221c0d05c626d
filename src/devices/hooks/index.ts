import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import { is, required } from '../../binding/shapes.ts';
import { needsHost } from '../needs-host.ts';
import { readingDriver, writingDriver } from './host.ts';

/** The options of {@link readHook}. */
export interface ReadHookOptions<T> {
  /** Seconds without a reading after which the sensor is stale. Default: never. */
  readonly staleAfter?: number;
  /** The input's value while it is stale. */
  readonly fallback?: T;
}

/** The options of {@link writeHook}. */
export interface WriteHookOptions<T> {
  /** A last value to write when the run ends, however it ends. */
  readonly park?: T;
}

const READ_HOOK: Device<ReadHookOptions<unknown> & { readonly read: () => unknown }> = {
  call: 'readHook',
  shape: { read: required(is.callback), staleAfter: is.positive, fallback: is.value },
  resolve(line, target, { read, staleAfter = Infinity, ...options }) {
    const bound = line.claim(target);
    if (bound === undefined) return undefined;
    const fallback = line.value(bound, options.fallback, 'fallback');
    const hook = { ...bound, isBoolean: line.isBoolean(bound) };
    return {
      sensors: [{ ...bound, onBoard: false, staleAfter, fallback, lag: 0 }],
      needsHost: needsHost(bound, 'a read hook'),
      onHost: (host) => readingDriver(hook, read, host),
    };
  },
};

const WRITE_HOOK: Device<WriteHookOptions<unknown> & { write(value: number | boolean): unknown }> =
  {
    call: 'writeHook',
    shape: { write: required(is.callback), park: is.value },
    resolve(line, target, options) {
      const bound = line.find(target);
      if (bound === undefined) return undefined;
      const park = line.value(bound, options.park, 'park');
      const hook = { ...bound, isBoolean: line.isBoolean(bound) };
      return {
        needsHost: needsHost(bound, 'a write hook'),
        onHost: (host) => writingDriver(hook, options.write, park, host),
      };
    },
  };

/**
 * An input from your own function, called before each tick. It returns undefined for no reading.
 *
 * @example
 * readHook(robot.hour, () => new Date().getHours())
 */
export function readHook<T extends number | boolean>(
  input: Target<T>,
  read: () => NoInfer<T> | undefined,
  options: ReadHookOptions<NoInfer<T>> = {},
): Channel {
  return declareChannel(READ_HOOK, input, { ...options, read });
}

/**
 * Calls your own function with a variable's first value, and with each new one.
 *
 * @example
 * writeHook(robot.alarm, (on) => siren.set(on), { park: false })
 */
export function writeHook<T extends number | boolean>(
  variable: Target<T>,
  write: (value: NoInfer<T>) => unknown,
  options: WriteHookOptions<NoInfer<T>> = {},
): Channel {
  return declareChannel(WRITE_HOOK, variable, { ...options, write });
}
