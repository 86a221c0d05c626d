import {
  declareChannel,
  type Channel,
  type Device,
  type Line,
  type Target,
} from '../../binding/channels.ts';
import { is, required, rule, within } from '../../binding/shapes.ts';
import type { Range } from '../../expression/tree.ts';
import type { Bound, LevelMap, Pin } from '../../binding/contract/bound.ts';
import type { Board, BoardDriver, Host } from '../../binding/contract/host.ts';
import type { SketchPlan, Wiring } from '../../binding/contract/sketch.ts';
import { jointMap, NARROWEST_LIMITS, reversesStop } from '../../binding/joints.ts';
import type { JointOutput, NominalJoint, Outlet, Part } from '../../binding/parts.ts';
import type { Problems } from '../../elaborate/diagnostics.ts';
import { DEAD_BAND, withDeadBand } from '../dead-band.ts';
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
  /** A boolean of the model. While it is true the servo gets no pulses, and goes limp. */
  readonly release?: Target<boolean>;
}

/** The options of {@link continuousServo}. */
export interface ContinuousServoOptions extends Omit<ServoOptions, 'ramp'> {
  /** Microseconds around its stop in which it does not turn. Any other command gets past them. */
  readonly deadBand?: number;
  /** For an ESC: seconds for which it gets the pulse for `park` before the model starts. */
  readonly arm?: number;
}

type AnyOptions = ServoOptions & ContinuousServoOptions;

const SHORTEST_PULSE = 400;
const LONGEST_PULSE = 2600;
const DEFAULT_RAMP = 1000;
const ATTACH_BYTES = 8;

const SHAPE = {
  pin: required(pinOrChannel),
  range: required(is.range),
  pulse: is.range,
  limits: is.range,
  reverse: is.flag,
  trim: is.number,
  slew: is.positive,
  park: is.number,
  release: is.variable,
};

const SERVO: Device<ServoOptions> = {
  call: 'servo',
  shape: { ...SHAPE, ramp: is.positive },
  resolve: (line, target, options) => resolveServo('pose', line, target, options),
};

const CONTINUOUS_SERVO: Device<ContinuousServoOptions> = {
  call: 'continuousServo',
  shape: {
    ...SHAPE,
    deadBand: rule('from 0 to 400 microseconds', (it) => within(it, 0, 400)),
    arm: rule('from 0 to 60 seconds', (it) => within(it, 0, 60)),
  },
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
 * A continuous-rotation servo with a dead band, or an ESC. It stops at once when the run ends.
 *
 * @example
 * continuousServo(boat.throttle, { pin: 9, range: [0, 1], arm: 3 })
 */
export function continuousServo(variable: Target<number>, options: ContinuousServoOptions): Channel;
/**
 * A continuous-rotation servo, whose pulse sets its speed. It stops at once when the run ends.
 *
 * @example
 * continuousServo(rover.left, { pin: 10, range: [-1, 1], pulse: [1300, 1700] })
 */
export function continuousServo(
  variable: Target<number>,
  options: Omit<ServoOptions, 'ramp'>,
): Channel;
export function continuousServo(
  variable: Target<number>,
  options: ContinuousServoOptions,
): Channel {
  return declareChannel(CONTINUOUS_SERVO, variable, options);
}

function resolveServo(
  role: 'pose' | 'speed',
  line: Line,
  target: Target | undefined,
  options: AnyOptions,
): Part | undefined {
  const bound = line.find(target, 'number');
  if (bound === undefined) return undefined;
  const { range, pulse = [1000, 2000], limits = pulse, reverse = false, trim = 0 } = options;
  const park = options.park ?? (role === 'pose' ? line.start(bound) : 0);
  const nominal = { range, pulse, limits, reverse, trim, slew: options.slew ?? Infinity, park };
  checkServo(role, options, nominal, bound, line.problems);
  const ramp = role === 'pose' ? (options.ramp ?? DEFAULT_RAMP) : Infinity;
  const { arm, deadBand = 0 } = options;
  const release = options.release !== undefined ? line.find(options.release, 'boolean') : undefined;
  if (release && arm) {
    line.problems.report(
      line.site,
      `${bound.name} has both arm and release, and a released ESC is no longer armed`,
      'Remove one of them.',
    );
  }
  if (arm && reversesStop(nominal, false)) {
    line.problems.report(
      line.site,
      `reversed, the ESC of ${bound.name} would be armed and stopped with a pulse that drives it`,
      "Remove reverse, and swap two of the motor's wires.",
    );
  }
  const ends = ({ gain, offset }: LevelMap): Range => {
    const levels = range.map((value) => offset + gain * value);
    return [Math.min(...levels), Math.max(...levels)];
  };
  const through = (plain: Outlet): Part => {
    const outlet = deadBand > 0 ? withDeadBand(plain, deadBand, ends) : plain;
    const output: JointOutput = {
      ...bound,
      ...jointMap(nominal, {}),
      role,
      ramp,
      arm,
      release,
      outlet,
    };
    return { outputs: [output], sketch: () => (deadBand > 0 ? DEAD_BAND : {}) };
  };
  if (isChip(options.pin)) return through(chipOutlet(line, bound, options.pin, 'microseconds'));
  const pin = line.pin(options.pin);
  const timers = line.share('servo timers', () => new ServoTimers());
  const index = timers.onPins.push(pin) - 1;
  if (release) timers.released = bound;
  return {
    ...through({
      terminal: (board, output, host) =>
        servoTerminal(board, board.pin(pin), output as JointOutput, host),
      meter: (board) => () => board.pulse(Number(pin)) || undefined,
      leastOnHost: SHORTEST_PIN_PULSE,
      step: 1,
      send: () => sendPulse(index),
    }),
    pins: [{ ...bound, pin, job: 'servo' }],
    needsAvr: {
      site: line.site,
      what: `a servo on a pin for ${bound.name}`,
      fix: 'Put it on a PCA9685.',
    },
    load: { tick: release ? ATTACH_BYTES + levelBytes(pin) : levelBytes(pin) },
  };
}

/** The servos on pins share the board's timers, and its Servo library. */
class ServoTimers implements Part {
  readonly onPins: Pin[] = [];
  /** One that the model may release. */
  released: Bound | undefined;

  onBoard(board: Board, host: Host): BoardDriver {
    return { prepare: () => checkFirmware(board, this.onPins.length, this.released, host) };
  }

  sketch({ board }: SketchPlan): Wiring {
    return servoWiring(this.onPins, board);
  }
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
