// ConfigurableFirmata takes a new slot of the Servo library for each servo that is attached, frees
// none until the board reboots, and says nothing when they run out. So the count is kept on the
// board, as a mode that no feature knows on a pin that carries nothing. Only a reboot clears it.
import type { Board } from '../../binding/contract/host.ts';
import { isConfigurable } from '../../binding/contract/io.ts';
import { HardwareError } from '../../hardware/link/medium.ts';

const NO_SLOTS_TAKEN = 0x40;
const MOST_SLOTS = 48;

export function leaksSlots({ io, family }: Board): boolean {
  return isConfigurable(io) && family !== 'r4';
}

/** Records that `count` more slots are taken. Throws if there are not so many. */
export function countSlots(board: Board, count: number): void {
  if (!leaksSlots(board)) return;
  const { io, name, modesFound, sparePin } = board;
  const counts = modesFound.map((mode) => (mode ?? 0) - NO_SLOTS_TAKEN);
  const taken = Math.max(0, ...counts.filter((it) => it <= MOST_SLOTS));
  // It offers a servo on as many pins as it has slots.
  const offered = io.pins.filter((pin) => pin?.supportedModes?.includes(io.MODES.SERVO)).length;
  const slots = Math.min(offered, MOST_SLOTS);
  const fits = taken + count <= slots;
  if (sparePin !== undefined) io.pinMode(sparePin, NO_SLOTS_TAKEN + taken + (fits ? count : 0));
  if (fits) return;
  throw new HardwareError(
    `${name}: ConfigurableFirmata has run out of servo slots: earlier runs took ${taken} of its ${slots}, and this one needs ${count}.\nPress the board's reset button. StandardFirmata reuses its slots.`,
  );
}
