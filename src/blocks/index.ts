export { ComplementaryFilter, type ComplementaryFilterOptions } from './complementary-filter.ts';
export { DeadBand, type DeadBandOptions } from './dead-band.ts';
export { Debounce, type DebounceOptions } from './debounce.ts';
export { Delay, type DelayOptions } from './delay.ts';
export { Gain, type GainOptions } from './gain.ts';
export { Hysteresis, type HysteresisOptions } from './hysteresis.ts';
export { Integrator, type IntegratorOptions } from './integrator.ts';
export { Keyframes, type KeyframesOptions } from './keyframes.ts';
export { LowPass, type LowPassOptions } from './low-pass.ts';
export { Odometry, type OdometryOptions } from './odometry.ts';
export { P, type POptions } from './p.ts';
export type { Limits } from './parameters.ts';
export { PID, type PIDOptions } from './pid.ts';
export { PIDT1, type PIDT1Options } from './pidt1.ts';
export { RateLimit, type RateLimitOptions } from './rate-limit.ts';
export { Saturation } from './saturation.ts';
export { Sum, type SumOptions } from './sum.ts';
export {
  TimeProportionedRelay,
  type TimeProportionedRelayOptions,
} from './time-proportioned-relay.ts';
export { TrapezoidalMove, type TrapezoidalMoveOptions } from './trapezoidal-move.ts';
export { TwoLinkIK, type TwoLinkIKOptions } from './two-link-ik.ts';
