import { Site } from '../model/site.ts';
import type { Variable } from '../model/variable.ts';

/** A variable of the model, or its dotted path. */
export type Target<T extends number | boolean = number | boolean> = Variable<T> | string;

/** The options of {@link actuator}. The command is `scale * variable + offset`. */
export interface ActuatorOptions {
  /** Default 1. */
  readonly scale?: number;
  /** Default 0. */
  readonly offset?: number;
  /** Seconds between the moments at which a new command is taken; 0 for every tick. */
  readonly frame?: number;
}

/** The options of {@link jointServo} and {@link jointMotor}, as a data sheet gives them. */
export interface JointDriveOptions extends ActuatorOptions {
  /** At stall, in N·m; in newtons for a sliding joint. */
  readonly torque: number;
  /** With no load, in rad/s; in m/s for a sliding joint. */
  readonly speed: number;
}

/** How a reading becomes an input. The value is `scale * reading + offset`. */
export interface ReadingOptions {
  /** Default 1. */
  readonly scale?: number;
  /** Default 0. */
  readonly offset?: number;
  /** A boolean input is true while the value is above this. Default 0. */
  readonly above?: number;
}

/** The options of {@link jointEncoder}. */
export interface JointEncoderOptions {
  /** Counts to a turn of the joint, four to a cycle; to a metre for a sliding joint. */
  readonly counts: number;
  /** The input is the count times this. Default 1. */
  readonly scale?: number;
  /** Counts down as the joint's position rises, as with the two pins swapped. */
  readonly reverse?: boolean;
}

/** The options of {@link imu}. It needs at least one input. */
export interface ImuOptions {
  /** Inputs for the specific force along the chip's axes, in m/s²: level and at rest, z is 9.81. */
  readonly acceleration?: {
    readonly x?: Target<number>;
    readonly y?: Target<number>;
    readonly z?: Target<number>;
  };
  /** Inputs for the rates about the chip's axes, in rad/s, right-handed. */
  readonly rate?: {
    readonly x?: Target<number>;
    readonly y?: Target<number>;
    readonly z?: Target<number>;
  };
  /** Where the chip is in the body's frame, in metres. Default: at its origin. */
  readonly position?: readonly [x: number, y: number, z: number];
  /** How the chip is turned in the body's frame, in radians, as URDF's `rpy`. Default: not at all. */
  readonly orientation?: readonly [roll: number, pitch: number, yaw: number];
  /** Gives the mean since the last tick, in place of a real chip's filter. Default: false. */
  readonly averaged?: boolean;
}

/** The options of {@link rangeFinder}. */
export interface RangeFinderOptions {
  /** Where it is in the body's frame, in metres. Default: at its origin. */
  readonly position?: readonly [x: number, y: number, z: number];
  /** Where it points in the body's frame. Default `[1, 0, 0]`. */
  readonly direction?: readonly [x: number, y: number, z: number];
  /** The farthest that it sees, in metres. Default 4. */
  readonly max?: number;
  /** The reading when there is no echo from between 0.02 m and `max`. Default: `max`. */
  readonly fallback?: number;
}

/** The options of {@link track}. */
export interface TrackOptions {
  /** The commanded speed in m/s, whose integral is the commanded distance. */
  readonly speed?: Target<number>;
  /** Tilt counts only while this is true. Default: always. */
  readonly when?: Target<boolean>;
  /** The run fails if the body tilts further than this, as when it falls. Default: no limit. */
  readonly maxTiltDegrees?: number;
  /** The direction of travel, as the world's x and y. Default `[1, 0]`. */
  readonly forward?: readonly [number, number];
}

/** The options of {@link push}. */
export interface PushOptions {
  /** Seconds from the start of the run. */
  readonly at: number;
  /** Seconds. */
  readonly duration: number;
  /** Newtons along the world's axes, at the body's centre of mass. */
  readonly force: readonly [x: number, y: number, z: number];
}

export type Kind =
  | 'actuator'
  | 'jointServo'
  | 'jointMotor'
  | 'sensor'
  | 'contact'
  | 'jointPosition'
  | 'jointEncoder'
  | 'imu'
  | 'rangeFinder'
  | 'push'
  | 'track'
  | 'foot';

/** One line of a physics binding. It is checked when a run starts. */
export class Link {
  /** @internal */
  readonly kind: Kind;
  /** @internal */
  readonly target: Target | undefined;
  /** @internal The name of an element in the body's file. */
  readonly name: string;
  /** @internal */
  readonly options: object;
  /** @internal */
  readonly site: Site = new Site();

  /** @internal */
  constructor(kind: Kind, target: Target | undefined, name: string, options: object) {
    this.kind = kind;
    this.target = target;
    this.name = name;
    this.options = options;
  }
}

/** Links, in lists that may be nested. */
export type Links = readonly (Link | Links)[];

/**
 * Sends a variable to an actuator of an MJCF file.
 *
 * @example
 * actuator(arm.elbow, 'elbow', { frame: 0.02 })
 */
export function actuator(variable: Target, name: string, options: ActuatorOptions = {}): Link {
  return new Link('actuator', variable, name, options);
}

/**
 * Fits a hobby servo to a joint, and sends it a variable as the position to hold. Its `frame` is
 * 0.02 s by default.
 *
 * @example
 * jointServo(arm.elbow, 'elbow_joint', { torque: 0.2, speed: 9.5 })
 */
export function jointServo(variable: Target, joint: string, options: JointDriveOptions): Link {
  return new Link('jointServo', variable, joint, options);
}

/**
 * Fits a DC motor to a joint, and sends it a variable as its power, from -1 to 1.
 *
 * @example
 * jointMotor(rover.left, 'left_wheel', { torque: 0.08, speed: 20 })
 */
export function jointMotor(variable: Target, joint: string, options: JointDriveOptions): Link {
  return new Link('jointMotor', variable, joint, options);
}

/**
 * Feeds an input from a sensor of an MJCF file. `index` picks one value of a sensor with several.
 *
 * @example
 * sensor(robot.pitchRate, 'gyro', { index: 1 })
 */
export function sensor(
  input: Target,
  name: string,
  options: ReadingOptions & { readonly index?: number } = {},
): Link {
  return new Link('sensor', input, name, options);
}

/**
 * Feeds an input with the force, in newtons, with which anything presses on a body or URDF link.
 *
 * @example
 * contact(rover.bumped, 'bumper', { above: 0.5 })
 */
export function contact(input: Target, body: string, options: ReadingOptions = {}): Link {
  return new Link('contact', input, body, options);
}

/**
 * Feeds an input with a joint's position, in radians or metres.
 *
 * @example
 * jointPosition(rover.turns, 'left_wheel', { scale: 1 / (2 * Math.PI) })
 */
export function jointPosition(input: Target, joint: string, options: ReadingOptions = {}): Link {
  return new Link('jointPosition', input, joint, options);
}

/**
 * Feeds an input with a joint's travel in whole counts, from 0 at the start, as `encoder` does on
 * hardware.
 *
 * @example
 * jointEncoder(rover.travelled, 'left_wheel', { counts: 1440, scale: 0.2 / 1440 })
 */
export function jointEncoder(
  input: Target<number>,
  joint: string,
  options: JointEncoderOptions,
): Link {
  return new Link('jointEncoder', input, joint, options);
}

/**
 * Fits an accelerometer and a gyro to a body or URDF link, and feeds inputs from them as `mpu6050`
 * does on hardware.
 *
 * @example
 * imu('imu_link', { acceleration: { x: robot.ax, z: robot.az }, rate: { y: robot.pitchRate } })
 */
export function imu(body: string, options: ImuOptions): Link {
  return new Link('imu', undefined, body, options);
}

/**
 * Feeds an input with the metres along a ray from a body or URDF link, as `sonar` does on hardware.
 * The ray passes through that body and all that is fixed to it.
 *
 * @example
 * rangeFinder(rover.ahead, 'base_link', { position: [0.1, 0, 0.02], max: 2 })
 */
export function rangeFinder(
  input: Target<number>,
  body: string,
  options: RangeFinderOptions = {},
): Link {
  return new Link('rangeFinder', input, body, options);
}

/**
 * Pushes a body or URDF link for a while, to see whether the robot recovers.
 *
 * @example
 * push('frame', { at: 2, duration: 0.1, force: [3, 0, 0] })
 */
export function push(body: string, options: PushOptions): Link {
  return new Link('push', undefined, body, options);
}

/**
 * Names the body whose distance and tilt a run reports, and says how far it may tilt.
 *
 * @example
 * track('frame', { maxTiltDegrees: 45 })
 * track('trunk', { speed: dog.brain.v, when: dog.brain.standing })
 */
export function track(body: string, options: TrackOptions = {}): Link {
  return new Link('track', undefined, body, options);
}

/**
 * Names a body as a foot, with the variable that is true while it is lifted. A run then reports
 * how far the centre of mass stays inside the feet that are down.
 *
 * @example
 * foot(dog.rf.airborne, 'rf_paw')
 */
export function foot(lifted: Target<boolean>, body: string): Link {
  return new Link('foot', lifted, body, {});
}
