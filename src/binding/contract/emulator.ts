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
}
