// What a device's model is given on the emulator.

export interface I2cDevice {
  /** It has been addressed. */
  begin(write: boolean): void;
  write(byte: number): void;
  read(): number;
  stop(): void;
}

export interface EmulatedBoard {
  /** The chips on its I2C pins, by address. */
  readonly i2c: Map<number, I2cDevice>;
  /** In seconds. */
  readonly time: number;
  /** Calls back at that very cycle, whether or not the board is reset meanwhile. */
  after(seconds: number, call: () => void): void;
  /** Holds an input pin high or low; undefined leaves it to its pull-up. */
  drive(pin: number, level: boolean | undefined): void;
  /** Calls back at each edge of an output pin. */
  watch(pin: number, onEdge: (high: boolean) => void): void;
  /** Whether the sketch drives a pin high. */
  isHigh(pin: number): boolean;
  /** The width of a pin's last pulse in microseconds, or 0 if its pulses have stopped. */
  pulse(pin: number): number;
  /** At A0, A1 and so on. */
  readonly volts: number[];
}

/** A device's model, as a twin joins it to the world. Values are in the variables' own units. */
export interface EmulatedDevice {
  /**
   * Shows one of its sensors the truth, or breaks it with undefined. The next call comes after
   * `seconds`. That is 0 before the run starts, while the robot is held still.
   */
  sense?(slot: number, value: number | undefined, seconds: number): void;
  /** For a part that `follows` a variable: how far it has moved that since power-up. */
  travel?(): number;
}

/** The level that a part is getting, or undefined while it gets no pulses. */
export type LevelMeter = () => number | undefined;
