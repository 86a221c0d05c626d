// From the MPU6050's register map.

export const REGISTERS = { config: 0x1a, data: 0x3b, power: 0x6b } as const;
/** Awake, and clocked by the gyro. */
export const AWAKE = 0x01;
/** Three accelerations, the temperature and three rates, each of 16 bits with the high byte first. */
export const DATA_BYTES = 14;
export const FIRST_RATE = 4;
export const GRAVITY = 9.80665;
/** The full scales, by the number in bits 3 and 4 of their registers: in g, and in degrees a second. */
export const ACCELERATION_RANGES = [2, 4, 8, 16];
export const RATE_RANGES = [250, 500, 1000, 2000];
/** Its low-pass filters, from number 1: hertz, and the seconds by which each holds a reading back. */
export const FILTERS = [
  { hertz: 184, delay: 0.002 },
  { hertz: 94, delay: 0.003 },
  { hertz: 44, delay: 0.0049 },
  { hertz: 21, delay: 0.0085 },
];
/** Seconds: for the gyro to start, and then to average its bias over. */
export const START_SECONDS = 0.1;
export const BIAS_SECONDS = 0.5;

export interface Setup {
  readonly address: number;
  /** What goes into CONFIG, GYRO_CONFIG and ACCEL_CONFIG, which are neighbours. */
  readonly config: readonly [filter: number, rates: number, accelerations: number];
}

/** SI units for one count of a word of the data. */
export function unitOf({ config }: Pick<Setup, 'config'>, word: number): number {
  if (word < FIRST_RATE) return (GRAVITY * ACCELERATION_RANGES[config[2] >> 3]!) / 32_768;
  return ((Math.PI / 180) * RATE_RANGES[config[1] >> 3]!) / 32_768;
}

/** The widest that keeps out what readings so many seconds apart would alias. */
export function filterFor(interval: number): number {
  const index = FILTERS.findIndex(({ hertz }) => hertz <= 0.5 / interval);
  return index < 0 ? FILTERS.length : index + 1;
}
