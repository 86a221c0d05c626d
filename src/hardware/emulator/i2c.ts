import type { AVRTWI, CPU, TWIEventHandler } from 'avr8js';
import type { I2cDevice } from '../../binding/contract/emulator.ts';

const BITS_A_BYTE = 9;

/** Puts devices, by address, on a microcontroller's I2C pins. Each byte takes its real time. */
export function i2cBus(
  cpu: CPU,
  twi: AVRTWI,
  hertz: number,
  devices: ReadonlyMap<number, I2cDevice>,
): TWIEventHandler {
  let device: I2cDevice | undefined;
  const afterByte = (complete: () => void): void =>
    void cpu.addClockEvent(complete, Math.round((BITS_A_BYTE * hertz) / twi.sclFrequency));
  return {
    start: () => twi.completeStart(),
    stop() {
      device?.stop();
      device = undefined;
      twi.completeStop();
    },
    connectToSlave(address, write) {
      device = devices.get(address);
      device?.begin(write);
      afterByte(() => twi.completeConnect(device !== undefined));
    },
    writeByte(byte) {
      device?.write(byte);
      afterByte(() => twi.completeWrite(device !== undefined));
    },
    readByte: () => afterByte(() => twi.completeRead(device?.read() ?? 0xff)),
  };
}
