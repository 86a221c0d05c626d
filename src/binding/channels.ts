import type { Range } from '../expression/tree.ts';
import { Site } from '../model/site.ts';
import type { Variable } from '../model/variable.ts';
import type {
  ComponentOptions,
  MqttInputOptions,
  MqttOutputOptions,
  ReadHookOptions,
  WriteHookOptions,
} from './host-channels.ts';

/** A variable of the model, or its dotted path. */
export type Target<T extends number | boolean = number | boolean> = Variable<T> | string;

/** A pin as printed on the board, such as `9` or `'A0'`, or as an IO plugin names it. */
export type Pin = number | string;

/** One of a PCA9685's outputs, from {@link pca9685}. */
export interface ChipChannel {
  readonly address: number;
  readonly oscillator: number;
  readonly channel: number;
}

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

/** The options of {@link motor}. */
export interface MotorOptions {
  /** The PWM pin that sets the power. */
  readonly pin: Pin;
  /** A pin that is high for forward; or two, of which the second is high for backward. */
  readonly direction?: Pin | readonly [Pin, Pin];
  /** The variable's value at full power. Default 1. */
  readonly full?: number;
  /** The greatest share of full power that is ever sent. Default 1. */
  readonly limit?: number;
  readonly reverse?: boolean;
  /** The most that the power may change, in shares of full power a second. */
  readonly slew?: number;
}

/** The options of {@link pwmOutput}. */
export interface PwmOptions {
  readonly pin: Pin | ChipChannel;
  /** The variable's values for always low and always high. Default `[0, 1]`. */
  readonly range?: Range;
  /** Whether the pin is low, not high, for the top of `range`. */
  readonly invert?: boolean;
  /** The variable's value at rest. Default: the bottom of `range`. */
  readonly park?: number;
}

/** The options of {@link digitalOutput}. */
export interface DigitalOutputOptions {
  readonly pin: Pin;
  /** Whether the pin is low for true. */
  readonly invert?: boolean;
  /** The variable's value at rest. Default false. */
  readonly park?: boolean;
}

/** The options of {@link digitalInput}. */
export interface DigitalInputOptions {
  readonly pin: Pin;
  /** Switches on the pin's own resistor, so that it is high while nothing pulls it low. */
  readonly pullUp?: boolean;
  /** Whether a low pin means true, as with a switch to ground. */
  readonly invert?: boolean;
  /** Seconds for which a new level must last to count. Default 0. */
  readonly debounce?: number;
}

/** The options of {@link analogInput}. */
export interface AnalogInputOptions {
  /** `'A0'`, `'A1'`, ... */
  readonly pin: string;
  /** The variable's values at 0 V and at full scale, in either order. Default `[0, 1]`. */
  readonly range?: readonly [number, number];
  /** Takes the median of this many readings, an odd number, to drop spikes. Default 1. */
  readonly median?: number;
  /** The time constant of a low-pass filter after the median, in seconds. Default 0. */
  readonly smooth?: number;
}

export interface OptionsOf {
  servo: ServoOptions;
  continuousServo: Omit<ServoOptions, 'ramp'>;
  motor: MotorOptions;
  pwmOutput: PwmOptions;
  digitalOutput: DigitalOutputOptions;
  digitalInput: DigitalInputOptions;
  analogInput: AnalogInputOptions;
  constant: { readonly value: number | boolean | undefined };
  linkHealth: object;
  sensorHealth: { readonly sensor: Target };
  readHook: ReadHookOptions<number | boolean> & { readonly read: () => unknown };
  writeHook: WriteHookOptions<number | boolean> & { readonly write: (value: never) => unknown };
  component: ComponentOptions<object>;
  mqttInput: MqttInputOptions<number | boolean>;
  mqttOutput: MqttOutputOptions<number | boolean>;
}

export type Kind = keyof OptionsOf;

/** A call as it was received, unchecked: resolving a binding reports every mistake. */
export type Declaration<K extends Kind = Kind> = {
  [P in K]: { kind: P; target: Target | undefined; options: OptionsOf[P]; site: Site };
}[K];

export const DECLARATION = Symbol('declaration');

/** One line of a binding. */
export interface Channel {
  /** @internal */
  readonly [DECLARATION]: Declaration;
}

export function declareChannel<K extends Kind>(
  kind: K,
  target: Target | undefined,
  options: OptionsOf[K],
): Channel {
  return { [DECLARATION]: { kind, target, options, site: new Site() } as Declaration };
}

/**
 * A positional servo.
 *
 * @example
 * servo(arm.elbow, { pin: 9, range: [0, Math.PI], pulse: [600, 2400] })
 */
export function servo(variable: Target<number>, options: ServoOptions): Channel {
  return declareChannel('servo', variable, options);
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
  return declareChannel('continuousServo', variable, options);
}

/**
 * A DC motor behind a driver or an H-bridge. It stops at once when the run ends.
 *
 * @example
 * motor(rover.left, { pin: 5, direction: [7, 8], slew: 4 })
 */
export function motor(variable: Target<number>, options: MotorOptions): Channel {
  return declareChannel('motor', variable, options);
}

/**
 * A pin whose duty cycle follows a number.
 *
 * @example
 * pwmOutput(lamp.brightness, { pin: 3 })
 */
export function pwmOutput(variable: Target<number>, options: PwmOptions): Channel {
  return declareChannel('pwmOutput', variable, options);
}

/**
 * A pin that follows a boolean.
 *
 * @example
 * digitalOutput(thermostat.heating, { pin: 13 })
 */
export function digitalOutput(variable: Target<boolean>, options: DigitalOutputOptions): Channel {
  return declareChannel('digitalOutput', variable, options);
}

/**
 * A boolean input read from a pin.
 *
 * @example
 * digitalInput(dog.rf.ground, { pin: 10, pullUp: true, invert: true })
 */
export function digitalInput(input: Target<boolean>, options: DigitalInputOptions): Channel {
  return declareChannel('digitalInput', input, options);
}

/**
 * A number read from an analog pin: filtered, scaled, then kept within the input's declared range.
 *
 * @example
 * analogInput(thermostat.temperature, { pin: 'A0', range: [-50, 450], median: 5, smooth: 0.5 })
 */
export function analogInput(input: Target<number>, options: AnalogInputOptions): Channel {
  return declareChannel('analogInput', input, options);
}

/**
 * An input that keeps one value: the one given, or else its initial one. `--set` overrides it.
 *
 * @example
 * constant(dog.speed, 0.01)
 */
export function constant<T extends number | boolean>(
  input: Target<T>,
  value?: NoInfer<T>,
): Channel {
  return declareChannel('constant', input, { value });
}

/**
 * An input that is true while the board is connected and answering. Use it with `reconnect`.
 *
 * @example
 * linkHealth(robot.online)
 */
export function linkHealth(input: Target<boolean>): Channel {
  return declareChannel('linkHealth', input, {});
}

/**
 * An input that is true while another has fresh readings. That sensor going stale then no longer
 * stops the run: the model decides.
 *
 * @example
 * sensorHealth(robot.sonarWorks, robot.distance)
 */
export function sensorHealth(input: Target<boolean>, sensor: Target): Channel {
  return declareChannel('sensorHealth', input, { sensor });
}

/**
 * A PCA9685 on the board's I2C pins, running at 50 Hz. Its `oscillator` is nominally 25 MHz.
 *
 * @example
 * const chip = pca9685({ address: 0x40 });
 * servo(arm.elbow, { pin: chip.channel(0), range: [0, Math.PI], pulse: [500, 2500] })
 */
export function pca9685(
  options: { readonly address?: number; readonly oscillator?: number } = {},
): {
  channel(channel: number): ChipChannel;
} {
  return { channel: (channel) => ({ address: 0x40, oscillator: 25e6, ...options, channel }) };
}
