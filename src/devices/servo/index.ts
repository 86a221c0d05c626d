import {
  declareChannel,
  type Channel,
  type Device,
  type Line,
  type Target,
} from '../../binding/channels.ts';
import { is, required } from '../../binding/shapes.ts';
import type { Range } from '../../expression/tree.ts';
import type { Bound, Pin } from '../../binding/contract/bound.ts';
import { jointMap, NARROWEST_LIMITS } from '../../binding/joints.ts';
import type { JointOutput, NominalJoint, Outlet, Part } from '../../binding/parts.ts';
import type { Problems } from '../../elaborate/diagnostics.ts';
import { chipOutlet, isChip, pinOrChannel, type ChipChannel } from '../pca9685/channels.ts';
import { levelBytes } from '../pin-writes.ts';
import { checkFirmware, servoTerminal } from './host.ts';
import { SHORTEST_PIN_PULSE } from './scale.ts';
import { sendPulse, servoWiring } from './sketch.ts';

/** The options of {@link servo} and {@link continuousServo}. */
export interface ServoOptions {
  readonly pin: Pin | ChipChannel;
  /** The variable's values at the two ends of `pulse`. */
  readonly range: Range;
  /** Microseconds. Default `[1000, 2000]`, which every servo takes. */
  readonly pulse?: Range;
  /** Microseconds that no pulse ever leaves. Default: `pulse`. A calibration can only narrow it. */
  readonly limits?: Range;
  /** Mirrors the motion about the middle of `pulse`. A calibration replaces it. */
  readonly reverse?: boolean;
  /** Microseconds added to every pulse. A calibration replaces it. */
  readonly trim?: number;
  /** The most that the pulse may change, in microseconds a second. A calibration replaces it. */
  readonly slew?: number;
  /** The variable's value at rest. Default: its value at instant 0; 0 for a continuous servo. */
  readonly park?: number;
  /** Microseconds a second on the way from and to the park pose. Default 1000. */
  readonly ramp?: number;
}

const SHORTEST_PULSE = 400;
const LONGEST_PULSE = 2600;
const DEFAULT_RAMP = 1000;

const SHAPE = {
  pin: required(pinOrChannel),
  range: required(is.range),
  pulse: is.range,
  limits: is.range,
  reverse: is.flag,
  trim: is.number,
  slew: is.positive,
  park: is.number,
};

const SERVO: Device<ServoOptions> = {
  call: 'servo',
  shape: { ...SHAPE, ramp: is.positive },
  resolve: (line, target, options) => resolveServo('pose', line, target, options),
};

const CONTINUOUS_SERVO: Device<ServoOptions> = {
  call: 'continuousServo',
  shape: SHAPE,
  resolve: (line, target, options) => resolveServo('speed', line, target, options),
};

/**
 * A positional servo.
 *
 * @example
 * servo(arm.elbow, { pin: 9, range: [0, Math.PI], pulse: [600, 2400] })
 */
export function servo(variable: Target<number>, options: ServoOptions): Channel {
  return declareChannel(SERVO, variable, options);
}

/**
 * A continuous-rotation servo, whose pulse sets its speed. It stops at once when the run ends.
 *
 * @example
 * continuousServo(rover.left, { pin: 10, range: [-1, 1], pulse: [1300, 1700] })
 */
export function continuousServo(
  variable: Target<number>,
  options: Omit<ServoOptions, 'ramp'>,
): Channel {
  return declareChannel(CONTINUOUS_SERVO, variable, options);
}

function resolveServo(
  role: 'pose' | 'speed',
  line: Line,
  target: Target | undefined,
  options: ServoOptions,
): Part | undefined {
  const bound = line.find(target, 'number');
  if (bound === undefined) return undefined;
  const { range, pulse = [1000, 2000], limits = pulse, reverse = false, trim = 0 } = options;
  const park = options.park ?? (role === 'pose' ? line.start(bound) : 0);
  const nominal = { range, pulse, limits, reverse, trim, slew: options.slew ?? Infinity, park };
  checkServo(role, options, nominal, bound, line.problems);
  const ramp = role === 'pose' ? (options.ramp ?? DEFAULT_RAMP) : Infinity;
  const through = (outlet: Outlet): JointOutput[] => [
    { ...bound, ...jointMap(nominal, {}), role, ramp, outlet },
  ];
  if (isChip(options.pin)) {
    return { outputs: through(chipOutlet(line, bound, options.pin, 'microseconds')) };
  }
  const pin = line.pin(options.pin);
  const { onPins } = line.share('servo timers', servoTimers);
  return {
    outputs: through({
      terminal: (board, output, host) =>
        servoTerminal(board, board.pin(pin), output as JointOutput, host),
      leastOnHost: SHORTEST_PIN_PULSE,
      step: 1,
      send: sendPulse(onPins.push(pin) - 1),
    }),
    pins: [{ ...bound, pin, job: 'servo' }],
    load: { tick: levelBytes(pin) },
  };
}

/** The servos on pins share the board's timers, and its Servo library. */
function servoTimers(): Part & { readonly onPins: Pin[] } {
  const onPins: Pin[] = [];
  return {
    onPins,
    onBoard: (board, host) => ({ prepare: () => checkFirmware(board, onPins.length, host) }),
    sketch: ({ board }) => servoWiring(onPins, board),
  };
}

function checkServo(
  role: 'pose' | 'speed',
  options: ServoOptions,
  nominal: NominalJoint,
  { name, site }: Bound,
  problems: Problems,
): void {
  const [min, max] = nominal.limits;
  const span = `the pulses of ${name}, ${min} to ${max} µs,`;
  const { park, offset, gain } = jointMap(nominal, {});
  if (min < SHORTEST_PULSE || max > LONGEST_PULSE || max - min < NARROWEST_LIMITS) {
    problems.report(
      site,
      `${span} are not those of a servo`,
      `Give microseconds from ${SHORTEST_PULSE} to ${LONGEST_PULSE}, at least ${NARROWEST_LIMITS} apart.`,
    );
  } else if (
    (options.park !== undefined || role === 'speed') &&
    Math.abs(offset + gain * nominal.park - park) >
      Math.abs(role === 'pose' ? nominal.trim : 0) + 0.5
  ) {
    problems.report(
      site,
      `${name} parks at ${nominal.park}, outside its travel`,
      "Give a park in the variable's own units, within range and limits.",
    );
  }
}
