// From the HC-SR04's data sheet.

/** Metres for each microsecond of echo: there and back, at 343 m/s. */
export const METRES_A_MICROSECOND = 343e-6 / 2;
export const NEAREST = 0.02;
export const FARTHEST = 4;
/** Seconds for a ping to die away, before any sonar sends the next. */
export const TURN_SECONDS = 0.06;
