import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import knob from '../../examples/hardware/knob/binding.ts';
import Pointer from '../../examples/hardware/knob/index.ts';
import motors from '../../examples/hardware/rover/binding.ts';
import Rover from '../../examples/hardware/rover/index.ts';
import { charon, ROOT } from '../support/cli.ts';
import { noFirmware, PULSE_NOISE, wire } from '../support/hardware.ts';

describe.skipIf(noFirmware)('the hardware examples', () => {
  it('point where the knob does', async () => {
    const rig = wire(new Pointer(), knob.channels);
    rig.uno.volts[0] = 2;
    let pulse;
    expect(await rig.run(1.5, { 1.5: () => (pulse = rig.uno.pulse(9)) })).toBeUndefined();
    expect(Math.abs(pulse - (600 + 0.4 * 1800))).toBeLessThan(PULSE_NOISE);
  });

  it('back the rover off a bump', async () => {
    const rig = wire(new Rover(), motors.channels, motors.options);
    const seen = [];
    const look = () => seen.push([7, 8].map((pin) => rig.uno.state(pin)).join());
    await rig.run(0.6, { 0: look, 0.2: () => (look(), rig.uno.drive(2, false)), 0.6: look });
    expect(seen).toEqual(['low,low', 'high,low', 'low,high']);
  });
});

it.each([
  ...readdirSync(join(ROOT, 'examples/hardware')).map((it) => `${it}/binding`),
  'rover/servo-wheels',
])('the example %s fits its model, which is proved', async (name) => {
  const binding = `examples/hardware/${name}.ts`;
  const args = ['verify', dirname(binding), '--binding', binding, '--budget', '1'];
  expect(await charon(args)).toMatchObject({ status: 0 });
});
