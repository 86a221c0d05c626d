import { describe, expect, it } from 'vitest';
import watchBinding from '../../examples/hardware/hooks/binding.ts';
import Watch from '../../examples/hardware/hooks/index.ts';
import knob from '../../examples/hardware/knob/binding.ts';
import Pointer from '../../examples/hardware/knob/index.ts';
import level from '../../examples/hardware/level/binding.ts';
import Tray from '../../examples/hardware/level/index.ts';
import motors from '../../examples/hardware/rover/binding.ts';
import Rover from '../../examples/hardware/rover/index.ts';
import wheels from '../../examples/hardware/rover/servo-wheels.ts';
import { noFirmware, PULSE_NOISE, resolve, wire } from './harness.ts';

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
    await rig.run(1.1, { 0.4: look, 0.7: () => (look(), rig.uno.drive(2, false)), 1.1: look });
    expect(seen).toEqual(['low,low', 'high,low', 'low,high']);
  });
});

it('the other examples fit their models', () => {
  expect(resolve(new Rover(), wheels.channels).outputs).toHaveLength(2);
  expect(resolve(new Tray(), level.channels).hostOnly).toHaveLength(1);
  expect(resolve(new Watch(), watchBinding.channels).board).toBeUndefined();
});
