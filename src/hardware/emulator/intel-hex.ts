import { UsageError } from '../../errors.ts';

const DATA = 0;

/** The flash memory that an Intel HEX file describes. */
export function flashFrom(hex: string, size: number): Uint16Array {
  const flash = new Uint8Array(size).fill(0xff);
  hex.split(/\r?\n/).forEach((line, index) => {
    if (line.trim() === '') return;
    const record = Buffer.from(line.trim().slice(1), 'hex');
    const sum = record.reduce((total, byte) => total + byte, 0);
    if (!line.startsWith(':') || record.length !== (record[0] ?? 0) + 5 || sum % 256 !== 0) {
      throw new UsageError(`Line ${index + 1} of the firmware is not Intel HEX.`);
    }
    if (record[3] !== DATA) return;
    const [address, data] = [record.readUInt16BE(1), record.subarray(4, -1)];
    if (address + data.length > size) throw new UsageError(`The firmware is over ${size} bytes.`);
    flash.set(data, address);
  });
  return new Uint16Array(flash.buffer);
}
