// The parts of a sketch that come from its binding, whatever the devices.
import type { Output } from '../../binding/parts.ts';
import { commentText } from '../text.ts';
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
