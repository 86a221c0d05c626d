// The parts of a sketch that come from its binding, whatever the devices.
import type { Output } from '../../binding/parts.ts';
import type { Slot } from '../../elaborate/system.ts';
import { commentText, realText } from '../text.ts';
import { singleText } from './header.ts';

const ROLES = { pose: 'kPose', speed: 'kSpeed', power: 'kPower' };

export function inSendingOrder(outputs: readonly Output[]): Output[] {
  return outputs.toSorted((a, b) => (a.outlet.rank ?? 0) - (b.outlet.rank ?? 0));
}

export function mapRow(output: Output): string {
  const { role, gain, offset, min, max, park, slew, ramp, name } = output;
  const { step } = output.outlet;
  const fields = [
    `board::Role::${ROLES[role]}`,
    ...[gain, offset, min, max, park, slew, ramp, 1 / step].map(singleText),
    Math.ceil(min / step),
    Math.floor(max / step),
  ];
  return `// ${commentText(name)}\n{${fields.join(', ')}},`;
}

/** A reading as a value that its slot may hold, as `fitToSlot` makes it. */
export function fitted({ type, range }: Slot, reading: string): string {
  if (type === 'boolean') return / /.test(reading) ? `${reading} != 0` : reading;
  const value = type === 'integer' ? `charon::nearest(${reading})` : reading;
  if (range === undefined) return value;
  const [min, max] = type === 'integer' ? [Math.ceil(range[0]), Math.floor(range[1])] : range;
  return `charon::minimum(charon::maximum(${value}, ${realText(min)}), ${realText(max)})`;
}
