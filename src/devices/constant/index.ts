import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import { is } from '../../binding/shapes.ts';

const CONSTANT: Device<{ readonly value: number | boolean | undefined }> = {
  call: 'constant',
  shape: { value: is.value },
  resolve(line, target, options) {
    const bound = line.claim(target);
    if (bound === undefined) return undefined;
    const value = line.value(bound, options.value, 'value') ?? line.initial(bound);
    return { constants: [{ ...bound, value }] };
  },
};

/**
 * An input that keeps one value: the one given, or else its initial one. `--set` overrides it.
 *
 * @example
 * constant(dog.speed, 0.01)
 */
export function constant<T extends number | boolean>(
  input: Target<T>,
  value?: NoInfer<T>,
): Channel {
  return declareChannel(CONSTANT, input, { value });
}
