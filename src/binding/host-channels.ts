// Channels that need Node, so that a sketch cannot hold them.
import type * as JohnnyFive from 'johnny-five';
import { declareChannel, type Channel, type Pin, type Target } from './channels.ts';

/** The options of {@link readHook}. */
export interface ReadHookOptions<T> {
  /** Seconds without a reading after which the sensor is stale. Default: never. */
  readonly staleAfter?: number;
  /** The input's value while it is stale. */
  readonly fallback?: T;
}

/** The options of {@link writeHook}. */
export interface WriteHookOptions<T> {
  /** A last value to write when the run ends, however it ends. */
  readonly park?: T;
}

/** The options of {@link component}. */
export interface ComponentOptions<Part> {
  /** Makes the component, which is on `board` unless it names another. It is called again after each reconnection. */
  create(five: typeof JohnnyFive, board: JohnnyFive.Board): Part;
  /** The pins that it takes, so that they are checked with the others. */
  readonly pins?: readonly Pin[];
  /** Whether it is on the I2C pins. */
  readonly i2c?: boolean;
  /** Inputs, each with how to read it. Anything but a finite number or a boolean is no reading. */
  readonly inputs?: readonly (readonly [Target, (part: Part) => unknown])[];
  /** The event that announces new readings. Default `'data'`. */
  readonly event?: string;
  /** Seconds without a reading after which an input is stale. Default 0.5. */
  readonly staleAfter?: number;
  /** Variables, each with how to write it when it changes. A boolean comes as 0 or 1. */
  readonly outputs?: readonly (readonly [Target, (part: Part, value: number) => unknown])[];
  /** Makes it safe when the run ends. */
  stop?(part: Part): unknown;
}

/** The options of {@link mqttInput}. */
export interface MqttInputOptions<T> {
  /** Such as `'mqtt://127.0.0.1:1883'`. */
  readonly broker: string;
  readonly topic: string;
  /** Seconds without a message after which the input takes `fallback`. */
  readonly staleAfter: number;
  /** The safe value, which the input also has until the first message. */
  readonly fallback: T;
}

/** The options of {@link mqttOutput}. */
export interface MqttOutputOptions<T> {
  readonly broker: string;
  readonly topic: string;
  /** Seconds after which an unchanged value is sent again, as a sign of life. Default 0.1. */
  readonly repeat?: number;
  /** A last value to publish when the run ends. */
  readonly park?: T;
}

/**
 * An input from your own function, called before each tick. It returns undefined for no reading.
 *
 * @example
 * readHook(robot.hour, () => new Date().getHours())
 */
export function readHook<T extends number | boolean>(
  input: Target<T>,
  read: () => NoInfer<T> | undefined,
  options: ReadHookOptions<NoInfer<T>> = {},
): Channel {
  return declareChannel('readHook', input, { ...options, read });
}

/**
 * Calls your own function with a variable's first value, and with each new one.
 *
 * @example
 * writeHook(robot.alarm, (on) => siren.set(on), { park: false })
 */
export function writeHook<T extends number | boolean>(
  variable: Target<T>,
  write: (value: NoInfer<T>) => unknown,
  options: WriteHookOptions<NoInfer<T>> = {},
): Channel {
  return declareChannel('writeHook', variable, { ...options, write });
}

/**
 * Any johnny-five component.
 *
 * @example
 * component({
 *   create: (five) => new five.IMU({ controller: 'MPU6050' }),
 *   i2c: true,
 *   inputs: [[robot.pitch, (imu) => imu.accelerometer.pitch]],
 * })
 */
export function component<Part extends object>(options: ComponentOptions<Part>): Channel {
  return declareChannel('component', undefined, options as unknown as ComponentOptions<object>);
}

/**
 * An input from an MQTT topic, whose messages are a JSON number or boolean.
 *
 * @example
 * mqttInput(legs.go, { broker, topic: 'dog/go', staleAfter: 0.5, fallback: false })
 */
export function mqttInput<T extends number | boolean>(
  input: Target<T>,
  options: MqttInputOptions<NoInfer<T>>,
): Channel {
  return declareChannel('mqttInput', input, options);
}

/**
 * Publishes a variable to an MQTT topic.
 *
 * @example
 * mqttOutput(brain.go, { broker, topic: 'dog/go', park: false })
 */
export function mqttOutput<T extends number | boolean>(
  variable: Target<T>,
  options: MqttOutputOptions<NoInfer<T>>,
): Channel {
  return declareChannel('mqttOutput', variable, options);
}
