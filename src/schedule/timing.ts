/** Forgives the rounding in a quotient such as 0.3 / 0.1, and nothing that a user could mean. */
const ROUNDING = 1e-12;

/** A delay has passed when `elapsed ticks >= seconds * ticksPerSecond(period)`. */
export function ticksPerSecond(period: number): number {
  return (1 - ROUNDING) / period;
}

/** The first instant at or after a time. */
export function firstTickFrom(seconds: number, period: number): number {
  return Math.ceil(seconds * ticksPerSecond(period));
}

/** The last instant at or before a time. */
export function lastTickBy(seconds: number, period: number): number {
  return Math.floor((seconds / period) * (1 + ROUNDING));
}

/** A time for people to read: `0.06`, not `0.060000000000000005`. */
export function secondsText(seconds: number): string {
  return String(Number(seconds.toPrecision(12)));
}
