// The I2C bus of a sketch, which its chips share.
import type { Line } from '../binding/channels.ts';
import type { SketchPlan, Wiring } from '../binding/contract/sketch.ts';
import type { Part } from '../binding/parts.ts';
import { hex } from '../binding/pins.ts';
import { lines } from '../codegen/text.ts';
import type { Site } from '../model/site.ts';

const [STANDARD, FAST] = [100_000, 400_000];
const BITS_A_BYTE = 9;

export class I2cBus implements Part {
  readonly i2c: { readonly site: Site };
  /** What a tick transfers. */
  bytes = 0;

  constructor(site: Site) {
    this.i2c = { site };
  }

  /** The slower rate bears longer wires, so it is kept unless it would take a tenth of the period. */
  sketch({ period, board }: SketchPlan): Wiring {
    const hertz = (BITS_A_BYTE * this.bytes) / STANDARD <= period / 10 ? STANDARD : FAST;
    // Twice what the longest transfer takes, so that a stuck bus holds no tick up for long.
    const microseconds = Math.ceil((2e6 * BITS_A_BYTE * 33) / hertz);
    return {
      connect: lines(
        'Wire.begin();',
        `Wire.setClock(${hertz});`,
        board !== 'other' && `Wire.setWireTimeout(${microseconds}, true);`,
      ),
    };
  }
}

export function i2cBus(line: Line): I2cBus {
  return line.share('i2c', () => new I2cBus(line.site));
}

export function reserveAddress(line: Line, address: number, name: string): void {
  line.reserve(`the I2C address ${hex(address)}`, { name, site: line.site });
}
