import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import { rule, type Rule } from '../../binding/shapes.ts';
import { i2cBus, reserveAddress } from '../i2c-bus.ts';
import { boardSensor, STALENESS } from '../staleness.ts';
import {
  ACCELERATION_RANGES,
  BIAS_SECONDS,
  START_SECONDS,
  DATA_BYTES,
  filterFor,
  FILTERS,
  FIRST_RATE,
  RATE_RANGES,
  type Setup,
} from './chip.ts';
import { Bias, biasSamples, imuDriver } from './host.ts';
import { Mpu6050Model } from './model.ts';
import { imuWiring } from './sketch.ts';

/** The options of {@link mpu6050}. The axes are those printed on its board. */
export interface Mpu6050Options {
  /** Inputs in m/s². Lying flat and still, z is +9.81. */
  readonly acceleration?: {
    readonly x?: Target<number>;
    readonly y?: Target<number>;
    readonly z?: Target<number>;
  };
  /** Inputs in rad/s, right-handed. */
  readonly rate?: {
    readonly x?: Target<number>;
    readonly y?: Target<number>;
    readonly z?: Target<number>;
  };
  /** 0x69 if its AD0 pin is high. Default 0x68. */
  readonly address?: 0x68 | 0x69;
  /** The full scale in g, as the data sheet gives it. Default 4. */
  readonly accelerationRange?: 2 | 4 | 8 | 16;
  /** The full scale in degrees a second. Default 500. */
  readonly rateRange?: 250 | 500 | 1000 | 2000;
  /** Seconds without a reading after which its inputs are stale. Default 0.1, or three samplings. */
  readonly staleAfter?: number;
  /** The value of each of its inputs while they are stale. */
  readonly fallback?: number;
}

const AXES = ['x', 'y', 'z'] as const;

const axes = rule(
  'an object with any of x, y and z, each an input',
  (it) =>
    Object.getPrototypeOf(it ?? 0) === Object.prototype &&
    Object.keys(it!).every((key) => /^[xyz]$/.test(key)),
);
const oneOf = (values: readonly number[]): Rule =>
  rule(`one of ${values.join(', ')}`, (it) => values.includes(it as number));

const IMU: Device<Mpu6050Options> = {
  call: 'mpu6050',
  shape: {
    acceleration: axes,
    rate: axes,
    address: rule('0x68 or 0x69', (it) => it === 0x68 || it === 0x69),
    accelerationRange: oneOf(ACCELERATION_RANGES),
    rateRange: oneOf(RATE_RANGES),
    ...STALENESS,
  },
  resolve(line, _, options) {
    const {
      acceleration = {},
      rate = {},
      address = 0x68,
      accelerationRange = 4,
      rateRange = 500,
    } = options;
    const named = AXES.flatMap((axis, i) => [
      ...(axis in acceleration ? [{ target: acceleration[axis], word: i }] : []),
      ...(axis in rate ? [{ target: rate[axis], word: FIRST_RATE + i }] : []),
    ]);
    if (named.length === 0) {
      line.problems.report(
        line.site,
        'mpu6050() feeds no input',
        'Write: mpu6050({ rate: { z: robot.turnRate } })',
      );
    }
    const inputs = named.flatMap(({ target, word }) => {
      const bound = line.claim(target, 'number');
      return bound ? [{ ...bound, word }] : [];
    });
    i2cBus(line).bytes += DATA_BYTES + 3;
    reserveAddress(line, address, 'an MPU6050');
    const scales = [
      RATE_RANGES.indexOf(rateRange) << 3,
      ACCELERATION_RANGES.indexOf(accelerationRange) << 3,
    ] as const;
    const setupFor = (interval: number): Setup => ({
      address,
      config: [filterFor(interval), ...scales],
    });
    const bias = new Bias(biasSamples(inputs, line.sampling));
    const reply = 7 + 2 * DATA_BYTES;
    return {
      sensors: inputs.map((it) =>
        boardSensor(
          line,
          it,
          options,
          Math.max(0.1, 3 * line.sampling),
          3 * START_SECONDS + BIAS_SECONDS,
        ),
      ),
      delay: line.sampling + FILTERS[filterFor(Math.max(line.period, line.sampling)) - 1]!.delay,
      load: { sample: reply, change: reply },
      onBoard: (board, host) => imuDriver(setupFor(line.period), inputs, bias, board, host),
      sketch: ({ period }) => imuWiring(setupFor(period), inputs),
      emulate({ i2c }) {
        const model = new Mpu6050Model(inputs);
        i2c.set(address, model);
        return model;
      },
    };
  },
};

/**
 * An MPU6050 on the board's I2C pins. It must be still for the first second, in which the gyro's
 * bias is taken.
 *
 * @example
 * mpu6050({ acceleration: { x: robot.ax, z: robot.az }, rate: { y: robot.pitchRate } })
 */
export function mpu6050(options: Mpu6050Options): Channel {
  return declareChannel(IMU, undefined, options);
}
