import type { Agent } from '../model/agent.ts';
import { Site } from '../model/site.ts';
import { BOARDS, type BoardName } from './boards.ts';
import type { Channel } from './channels.ts';
import { is, rule, whole, within, type Shape } from './shapes.ts';

/** What holds for a whole binding. */
export interface BindingOptions {
  /** Which pins there are. Default `'uno'`; with `'other'`, the board is asked on connecting. */
  readonly board?: BoardName | 'other';
  /** Makes a johnny-five IO plugin to use in place of Firmata on a serial port. */
  readonly io?: () => object | Promise<object>;
  /** That of the sketch. Default 57600. */
  readonly baud?: number;
  /** Seconds between the board's readings of analog and I2C sensors. Default and least: 0.01. */
  readonly sampling?: number;
  /** Seconds without an answer after which the board counts as lost. Default 0.3. */
  readonly timeout?: number;
  /** Whether to keep the model running and reconnect when the board is lost. Default false. */
  readonly reconnect?: boolean;
  /**
   * What the firmware's Servo library is sent. Default: microseconds to a board that is known to
   * take them, and degrees, which are coarser, to any other. Never give an Uno R4 microseconds.
   */
  readonly servoUnits?: 'microseconds' | 'degrees';
}

export const BINDING_SHAPE: Shape = {
  board: rule(
    `one of ${Object.keys(BOARDS).join(', ')} and other`,
    (it) => it === 'other' || Object.hasOwn(BOARDS, String(it)),
  ),
  io: is.callback,
  baud: rule('a whole number from 1200 up', (it) => whole(it, 1200, 12e6)),
  sampling: rule('from 0.01 to 10 seconds', (it) => within(it, 0.01, 10)),
  timeout: rule('0.15 seconds or more', (it) => within(it, 0.15, Infinity)),
  reconnect: is.flag,
  servoUnits: rule(
    "'microseconds' or 'degrees'",
    (it) => it === 'microseconds' || it === 'degrees',
  ),
};

/** Channels, in lists that may be nested. */
export type Channels = readonly (Channel | Channels)[];

/** A map from a model's variables to hardware, made by {@link bind}. */
export class Binding<Robot extends Agent = Agent> {
  readonly channels: (robot: Robot) => Channels;
  readonly options: BindingOptions;
  /** @internal */
  readonly site: Site = new Site();

  /** @internal */
  constructor(channels: (robot: Robot) => Channels, options: BindingOptions) {
    this.channels = channels;
    this.options = options;
  }
}

/**
 * Says where a model's inputs come from and where its outputs go. It is the default export of a
 * binding file. Import the model with `import type`: the function is handed the running instance.
 *
 * @example
 * export default bind((lift: Lift) => [
 *   servo(lift.height, { pin: 9, range: [0, 1] }),
 *   analogInput(lift.speed, { pin: 'A0', range: [0, 0.5] }),
 * ]);
 */
export function bind<Robot extends Agent>(
  channels: (robot: Robot) => Channels,
  options: BindingOptions = {},
): Binding<Robot> {
  return new Binding(channels, options);
}
