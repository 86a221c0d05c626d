// A device as the layers see it, once a binding has been checked against its model.
import type { Problems } from '../elaborate/diagnostics.ts';
import type { Range } from '../expression/tree.ts';
import type { Site } from '../model/site.ts';
import type { Bound, LevelMap, Pin } from './contract/bound.ts';
import type { EmulatedBoard, EmulatedDevice, LevelMeter } from './contract/emulator.ts';
import type { Board, BoardDriver, Host, HostDriver, Terminal } from './contract/host.ts';
import type { SketchPlan, Wiring } from './contract/sketch.ts';

/** One device in a binding. It has only the members that it needs. */
export interface Part {
  readonly outputs?: readonly Output[];
  /** A variable that it follows by itself, with no level in between. */
  readonly follows?: Bound;
  readonly sensors?: readonly SensorSpec[];
  readonly constants?: readonly Constant[];
  readonly health?: readonly Health[];
  readonly pins?: readonly PinUse[];
  /** Set if it is on the I2C pins. */
  readonly i2c?: { readonly site: Site } | undefined;
  /** Seconds from a change in the world to a reading of it, the link aside. */
  readonly delay?: number;
  /** Seconds from a tick until the world has its result, the link aside. */
  readonly outputDelay?: number;
  readonly speedLimits?: readonly SpeedLimit[];
  /** Set if it takes the first of the servos' timers: what it is called, in the plural. */
  readonly takesTimer?: string;
  readonly load?: LinkLoad;
  /** Why it cannot be in a sketch: a sentence that starts with its place. */
  needsHost?(): string;
  /** Set if only the sketch of an AVR board can hold it, with what to use on another. */
  readonly needsAvr?: { readonly site: Site; readonly what: string; readonly fix?: string };
  /** Whether it would lose its place if the model ran on without the board. */
  readonly keepsPosition?: Site;
  /** Why Firmata cannot run it. */
  readonly needsSketch?:
    { readonly site: Site; readonly what: string; readonly fix?: string } | undefined;
  /** Reports what can only be seen once every line has been resolved. */
  check?(problems: Problems): void;
  onBoard?(board: Board, host: Host): BoardDriver;
  onHost?(host: Host): HostDriver;
  sketch?(plan: SketchPlan): Wiring;
  /** Puts its model on an emulated board, and returns it. */
  emulate?(board: EmulatedBoard): EmulatedDevice | void;
}

/** A level that follows a variable, within limits and rates that the layers keep. */
export interface Output extends Bound, LevelMap {
  /**
   * A `pose` is pulses that start last, ramp from and to `park`, and are released. A `speed` is
   * pulses that go to `park` at once when the run ends. `power` is at `park` before and after.
   */
  readonly role: 'pose' | 'speed' | 'power';
  readonly park: number;
  /** Levels a second: always, and on the way from and to `park`. Either may be infinite. */
  readonly slew: number;
  readonly ramp: number;
  readonly outlet: Outlet;
  /** Seconds for which it must be at `park` before it takes any other level. */
  readonly arm?: number | undefined;
  /** A boolean that stops its pulses while it is true. */
  readonly release?: Bound | undefined;
}

/** Where a level goes. */
export interface Outlet {
  terminal(board: Board, output: Output, host: Host): Terminal;
  /** The least level that can be sent from a host. */
  readonly leastOnHost?: number;
  /** The clock that its pulses are counted in, if that can be calibrated. */
  readonly clock?: ChipClock;
  /** In a sketch: the smallest change of level, and the statement that sends so many `steps`. */
  readonly step: number;
  send(output: Output): string;
  /** On an emulated board: the level that comes out of it. */
  meter(board: EmulatedBoard, output: Output): LevelMeter;
  /** Set if steps are changed on the way to another outlet. A tether has the host do that. */
  readonly through?: { readonly outlet: Outlet; change(steps: number, output: Output): number };
  /** A sketch sends in this order. Default 0. */
  readonly rank?: number;
}

/** A chip's oscillator. While it is being calibrated, the pulses follow it. */
export interface ChipClock {
  /** Its key in a calibration. */
  readonly key: string;
  /** Hertz: as the binding gives it, and as calibrated. */
  readonly declared: number;
  oscillator: number;
  /** The frames a second that the chip puts out, if `oscillator` is right. */
  frameRate(): number;
}

/** An output in microseconds, which can be calibrated. */
export interface JointOutput extends Output {
  /** What the map was made from. */
  readonly nominal: NominalJoint;
  readonly calibration: JointCalibration;
  /** Set while it is being calibrated: how far its limits may be moved. */
  readonly reach?: Range;
}

/** A joint as its binding declares it. */
export interface NominalJoint {
  readonly range: Range;
  readonly pulse: Range;
  readonly limits: Range;
  readonly reverse: boolean;
  readonly trim: number;
  readonly slew: number;
  /** In the variable's units. */
  readonly park: number;
}

/** What was measured on one joint, in microseconds. */
export interface JointCalibration {
  readonly trim?: number;
  readonly reverse?: boolean;
  readonly min?: number;
  readonly max?: number;
  readonly slew?: number;
}

/** An input that a device feeds. */
export interface SensorSpec extends Bound {
  /** Whether its readings come through the board. */
  readonly onBoard: boolean;
  readonly staleAfter: number;
  readonly fallback: number | undefined;
  /** Seconds by which its filters hold a reading back. */
  readonly lag: number;
  /** Seconds that its first reading may take, besides `staleAfter`. It is waited for so long. */
  readonly warmUp?: number;
  /** Whether the caller holds it at a value, so that its readings do not count. */
  readonly held?: boolean;
}

/** The fastest that a device can follow a variable. */
export interface SpeedLimit extends Bound {
  /** In the variable's units. */
  readonly perSecond: number;
  /** The same as the device counts it, such as `5000 steps a second`. */
  readonly text: string;
}

export interface Constant extends Bound {
  readonly value: number;
}

export interface Health extends Bound {
  /** The slot that it watches; undefined for the link. */
  readonly sensor: number | undefined;
}

export interface PinUse {
  readonly pin: Pin;
  /** Undefined if any pin will do. */
  readonly job: 'input' | 'interrupt' | 'digital' | 'servo' | 'pwm' | 'analog' | undefined;
  readonly name: string;
  readonly site: Site;
}

/** Bytes on a Firmata link, at worst. */
export interface LinkLoad {
  /** To the board: in each tick, and besides that in each second. */
  readonly tick?: number;
  readonly second?: number;
  /** From the board: at each sampling, and to report one change. */
  readonly sample?: number;
  readonly change?: number;
  /** Whether a write of its that was cut off would take the bytes that follow for its own. */
  readonly guarded?: boolean;
  /** Whether it sends more, which can only be measured. */
  readonly unknown?: boolean;
}
