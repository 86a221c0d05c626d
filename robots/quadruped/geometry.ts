// A robot of Petoi Bittle's size. Lengths are in metres. A paw's position is measured from its
// hip: x forward, y up.

export const THIGH = 0.045;
export const SHANK = 0.05;

/** The paw's height at rest, before getting up. */
export const Y_CROUCH = -0.045;
/** The paw's height when standing on level ground. */
export const Y_STAND = -0.065;
/** The height at which a step swings forward. */
export const Y_TOP = Y_STAND + 0.012;
/** A paw that has felt no ground by here stops looking for it. */
export const Y_LIFT = Y_STAND - 0.003;
/** A contact felt above this is a stuck sensor, not the ground. */
export const Y_HIGHEST_GROUND = Y_STAND + 0.007;

export const STRIDE = 0.04;
/** A paw this far back stops pushing and waits for its turn. */
export const X_STOP = -0.032;

/** How far past a guard a paw may safely travel. It bounds the period: see `charon verify`. */
export const OVERLAP = 0.01;
export const Y_LIMIT = Y_LIFT - OVERLAP;
export const Y_UPPER_LIMIT = Y_TOP + OVERLAP;
export const X_LIMIT = -X_STOP + OVERLAP;

/** Speeds of the body, in m/s. A swinging paw moves three times as fast. */
export const SPEED = 0.02;
export const MAX_SPEED = 0.03;
export const GET_UP_SECONDS = 1;
