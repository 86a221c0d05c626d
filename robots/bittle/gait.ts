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
  /** In a turn at 1 rad/s, paws skid away this share of a stride, and the body creeps on at so many m/s. */
  readonly skid: Value;
  readonly creep: Value;
}

export const GAIT = {
  frequency: 5,
  duty: 0.6,
  height: 0.0795,
  lift: 0.009,
  centre: -0.001,
  steer: 0.024,
  correct: 0.1,
  skid: 0.14,
  creep: 0.055,
} satisfies Gait;

/** The stride, in metres, that gives each speed. Paws slip and servos lag, so it is measured. */
export const SPEEDS = [-0.223, -0.15, -0.077, 0, 0.059, 0.095, 0.133, 0.189, 0.265, 0.376, 0.429];
export const STRIDES = [
  -0.024, -0.016, -0.008, 0.0009, 0.008, 0.012, 0.018, 0.024, 0.032, 0.04, 0.046,
];

/** At each rate of turn, the most speed that the outer legs' servos leave. */
export const TURNS = [0.3, 0.6, 1];
export const TOP_SPEEDS = [0.4, 0.28, 0.2];
