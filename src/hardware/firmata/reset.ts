// Firmata's reset makes each digital pin an output, and from 2.5 on leaves its level as it was. A
// pull-up then becomes a high output across its switch, and a servo in mid-pulse stays high.
import type { Timers } from '../../binding/contract/host.ts';
import type { Firmata } from '../../binding/contract/io.ts';
import { until } from '../link/medium.ts';
import { pinsWith } from './identity.ts';

/** The answers are longer than the questions, so more at once could overflow the board's buffer. */
const QUESTIONS_AT_ONCE = 24;

/** By pin: the mode that the last program left it in, if the board says. */
export async function findModes(
  io: Firmata,
  time: Timers,
  patience: number,
  over: () => boolean,
): Promise<(number | undefined)[]> {
  const pins = [...io.pins.keys()];
  const modes = pins.map((): number | undefined => undefined);
  for (let first = 0; first < pins.length; first += QUESTIONS_AT_ONCE) {
    const asked = pins.slice(first, first + QUESTIONS_AT_ONCE);
    for (const pin of asked) io.queryPinState(pin, () => (modes[pin] = io.pins[pin]!.mode));
    await until(time, patience, () => modes[asked.at(-1)!] !== undefined || over());
  }
  for (const pin of pins) {
    io.removeAllListeners(`pin-state-${pin}`);
    io.pins[pin]!.mode = undefined;
  }
  return modes;
}

/** Clears the last run's settings. What was an input, and each of `inputs`, is one afterwards. */
export function resetSafely(
  io: Firmata,
  modes: readonly (number | undefined)[],
  inputs: readonly number[],
): void {
  const { INPUT, PULLUP, SERVO } = io.MODES;
  const digital = pinsWith(io, INPUT);
  const wereInputs = digital.filter((pin) => [INPUT, PULLUP].includes(modes[pin]));
  const mayBeHigh = digital.filter((pin) => [INPUT, PULLUP, SERVO, undefined].includes(modes[pin]));
  for (const pin of mayBeHigh) io.pinMode(pin, INPUT);
  io.reset();
  for (const pin of mayBeHigh) io.pins[pin]!.mode = undefined;
  for (const pin of new Set([...inputs, ...wereInputs])) io.pinMode(pin, INPUT);
}

/** Switches every pull-up off, so that the next program's reset is harmless too. */
export function dropPullUps(io: Firmata): void {
  const { INPUT, PULLUP } = io.MODES;
  for (const pin of pinsWith(io, INPUT)) {
    if (![INPUT, PULLUP].includes(io.pins[pin]!.mode)) continue;
    io.updateDigitalPort(pin, 0);
    io.pinMode(pin, INPUT);
  }
}

/**
 * firmata-io sends an input's last level with every write to its port. After a reboot that pin is
 * an output, and would be driven high. Firmata 2.4 needs the bit, as it is its only pull-up.
 */
export function keepReadingsOutOfWrites(io: Firmata): void {
  if (pinsWith(io, io.MODES.PULLUP).length === 0) return;
  io.on('digital-read', ({ pin }: { pin: number }) => (io.ports[pin >> 3]! &= ~(1 << (pin & 7))));
}
