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
}
