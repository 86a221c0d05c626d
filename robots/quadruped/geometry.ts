// A robot of Petoi Bittle's size. Lengths are in metres. A paw's position is measured from its
// hip: x forward, y up.

export const THIGH = 0.045;
export const SHANK = 0.05;

/** The paw's height at rest, before getting up. */
export const Y_CROUCH = -0.0451;
/** The paw's height when standing on level ground. */
export const Y_STAND = -0.062;
/** The height at which a step swings forward. */
export const Y_TOP = Y_STAND + 0.011;
/** A paw that has felt no ground by here stops looking for it. */
export const Y_LIFT = Y_STAND - 0.001;
/** A contact felt above this is a stuck sensor, not the ground. */
export const Y_HIGHEST_GROUND = Y_STAND + 0.003;

/**
 * Paws start this far off a round position, as they do in height. One that landed exactly on a guard
 * would leave the tick of its switch to rounding, which differs on a microcontroller.
 */
export const X_OFFSET = -0.00005;

export const STRIDE = 0.06;
/** The middle of the stride is under the centre of mass, which the knees draw back. */
export const X_MIDDLE = -0.007;
export const X_FRONT = X_MIDDLE + STRIDE / 2;
/** A hind paw may lift once the two paws that will carry the body are, on average, back here. */
export const X_BALANCED = X_MIDDLE - STRIDE / 4;
/** A paw this far back stops pushing and waits for its turn. */
export const X_STOP = X_MIDDLE - STRIDE / 2 - 0.006;

/** The body's mean speed, in m/s. */
export const SPEED = 0.02;
export const MAX_SPEED = 0.03;
/** A paw's speeds, as multiples of that. With these a stride takes about STRIDE / speed. */
export const PACE = { push: 4, up: 7, forward: 9, down: 3 };
export const GET_UP_SPEED = 0.02;

/** How far past a guard a paw may safely travel: 0.12 s at top speed. See `charon verify`. */
export const overlap = (pace: number): number => pace * MAX_SPEED * 0.12;
