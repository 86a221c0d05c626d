import type { ChipChannel } from './channels.ts';

export type { ChipChannel };

/**
 * A PCA9685 on the board's I2C pins, running at 50 Hz. Its `oscillator` is nominally 25 MHz.
 *
 * @example
 * const chip = pca9685({ address: 0x40 });
 * servo(arm.elbow, { pin: chip.channel(0), range: [0, Math.PI], pulse: [500, 2500] })
 */
export function pca9685(
  options: { readonly address?: number; readonly oscillator?: number } = {},
): {
  channel(channel: number): ChipChannel;
} {
  return { channel: (channel) => ({ address: 0x40, oscillator: 25e6, ...options, channel }) };
}
