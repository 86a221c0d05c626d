import { checkHosted } from '../../binding/hosted.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import { CharonError } from '../../errors.ts';
import { FirmataBoard } from '../firmata/board.ts';
import { Connection } from '../firmata/connection.ts';
import { shakeHands, startPlugin } from '../firmata/handshake.ts';
import { Link, type Traffic } from '../link/link.ts';
import { HardwareError } from '../link/medium.ts';
import { TetherBoard } from '../tether/board.ts';
import { checkTethered } from '../tether/budget.ts';
import { Deframer, helloIn, type Hello } from '../tether/frames.ts';
import type { Actuators } from './actuators.ts';
import type { BoardLink, Surroundings } from './board-link.ts';

/** Why Firmata cannot run a binding, if it cannot. */
export function firmataRefusal(binding: ResolvedBinding): CharonError | undefined {
  try {
    if (!binding.byHand) checkHosted(binding);
    return undefined;
  } catch (error) {
    if (error instanceof CharonError) return error;
    throw error;
  }
}

/** Throws, before any port is opened, if neither Firmata nor a tether could run the binding. */
export function checkRunnable(binding: ResolvedBinding, emulated: boolean | undefined): void {
  const refusal = firmataRefusal(binding);
  if (refusal === undefined) return;
  if (emulated || binding.io) throw refusal;
  try {
    checkTethered(binding);
  } catch (error) {
    // Whichever is nearer to working.
    throw binding.parts.some(({ needsSketch }) => needsSketch) ? error : refusal;
  }
}

/** Connects to whatever is on the board. A tether greets by itself; Firmata may need asking. */
export async function openBoard(
  binding: ResolvedBinding,
  actuators: Actuators,
  traffic: Traffic,
  around: Surroundings,
): Promise<BoardLink> {
  const { medium, signal } = around;
  const { time } = medium;
  let link: Link | undefined;
  let hello: Hello | undefined;
  try {
    link = binding.io
      ? undefined
      : new Link(await medium.open(binding.baud), time, binding, traffic);
    const deframer = new Deframer();
    const listen = (data: Buffer): void => {
      for (const frame of deframer.read(data)) hello ??= helloIn(frame);
    };
    link?.on('data', listen);
    const io = await (link
      ? shakeHands(link, binding, time, signal, () => hello !== undefined)
      : startPlugin(binding.io!, binding, time, signal));
    link?.off('data', listen);
    if (io === undefined) return new TetherBoard(link!, hello!, binding, actuators, around);
    if (!binding.byHand) checkHosted(binding);
    const connection = await Connection.open(io, link, binding, time, traffic, around);
    return new FirmataBoard(connection, binding, actuators, around);
  } catch (error) {
    await link?.close();
    // A binding that needs a tether should say so, whatever else is wrong with the board.
    const refusal = hello || signal.aborted ? undefined : firmataRefusal(binding);
    if (refusal === undefined || !(error instanceof HardwareError)) throw error;
    around.log(error.message);
    throw refusal;
  }
}
