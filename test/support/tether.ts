import { generateTether } from '../../src/codegen/tether/sketch.ts';
import { Bench } from '../../src/hardware/emulator/bench.ts';
import { CHIPS, EmulatedUno } from '../../src/hardware/emulator/uno.ts';

import { resolve, wire } from './hardware.ts';
import { build } from './sketch.ts';

export async function tetherHex(robot, channels, options = {}) {
  const binding = resolve(robot, channels, options);
  const board = options.board === 'other' ? 'uno' : options.board;
  return (await build((name) => generateTether(binding, name), { board })).hex;
}

/** As `wire`, with the binding's tether on the board. `models` are those of its devices. */
export async function tether(robot, channels, { period, calibration, hex, ...options } = {}) {
  hex ??= await tetherHex(robot, channels, options);
  const bench = new Bench(new EmulatedUno(hex, CHIPS[options.board] ?? CHIPS.uno));
  return wire(robot, channels, { ...options, period, calibration, bench });
}
