import type { Value } from 'charon-ts';

/** The numbers that shape a trot. tuning.ts makes inputs of them, for `charon tune`. */
export interface Gait {
  /** Strides a second. */
  readonly frequency: Value;
  /** The share of a stride for which a paw is down. */
  readonly duty: Value;
  /** Metres from a hip down to its paw. */
  readonly height: Value;
  readonly lift: Value;
  /** Metres from a hip forward to the middle of its stride. */
  readonly centre: Value;
  /** Metres of stride on either side for each rad/s of turn, and for each radian off the heading. */
  readonly steer: Value;
  readonly correct: Value;
  /** Paws skid in a turn, so the stride is longer by this share for each rad/s. */
  readonly skid: Value;
}

export const GAIT = {
  frequency: 4,
  duty: 0.45,
  height: 0.076,
  lift: 0.008,
  centre: -0.013,
  steer: 0.02,
  correct: 0.05,
  skid: 0.4,
} satisfies Gait;

/** The stride, in metres, that gives each speed. Paws slip and servos lag, so it is measured. */
export const SPEEDS = [-0.15, -0.097, -0.033, 0, 0.032, 0.124, 0.219, 0.4];
export const STRIDES = [-0.0203, -0.014, -0.007, -0.0028, 0.0012, 0.0118, 0.0235, 0.0443];
