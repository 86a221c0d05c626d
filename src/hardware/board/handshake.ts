import { messageOf } from '../../errors.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import type { Firmata, Io } from '../../binding/contract/io.ts';
import { createFirmata } from './io.ts';
import type { Link } from '../link/link.ts';
import { HardwareError, until, type Time } from '../link/medium.ts';

/** A board that resets on opening speaks first, and its boot loader is best left alone. */
const FIRST_QUESTION_SECONDS = 1.5;
const QUESTION_INTERVAL = 0.5;
const HANDSHAKE_SECONDS = 6;
const PLUGIN_SECONDS = 15;

const REPORT_VERSION = Buffer.of(0xf9);
const QUERY_FIRMWARE = Buffer.of(0xf0, 0x79, 0xf7);
const UPLOAD = 'Upload File > Examples > Firmata > StandardFirmata from the Arduino IDE.';

/** firmata-io asks only once, after 5 s; this asks until the board answers. */
export async function shakeHands(
  link: Link,
  { baud, timeout }: ResolvedBinding,
  time: Time,
  signal: AbortSignal,
): Promise<Firmata> {
  const io = createFirmata(link);
  clearTimeout(io.reportVersionTimeoutId);
  const over = (): boolean => io.isReady || link.unplugged || signal.aborted;
  await until(time, FIRST_QUESTION_SECONDS, over);
  const limit = HANDSHAKE_SECONDS + timeout;
  for (let t = FIRST_QUESTION_SECONDS; t < limit && !over(); t += QUESTION_INTERVAL) {
    if (io.firmware.name === undefined) link.write(Buffer.concat([REPORT_VERSION, QUERY_FIRMWARE]));
    await until(time, QUESTION_INTERVAL, over);
  }
  signal.throwIfAborted();
  if (io.isReady) return io;
  throw new HardwareError(`${link.path}: ${diagnose(link, io, baud)}`);
}

export async function startPlugin(
  create: NonNullable<ResolvedBinding['io']>,
  { site }: ResolvedBinding,
  time: Time,
  signal: AbortSignal,
): Promise<Io> {
  const failed = (cause: string): HardwareError =>
    new HardwareError(`${site}: the IO plugin ${cause}\nSee that plugin's instructions.`);
  let io: Io;
  try {
    io = (await create()) as Io;
  } catch (error) {
    throw failed(`could not start: ${messageOf(error)}`);
  }
  if (typeof io?.on !== 'function' || typeof io.pinMode !== 'function') {
    throw failed('is not one: io must return an instance, as in io: () => new RaspiIO().');
  }
  let problem: string | undefined;
  io.on('error', (error) => (problem ??= messageOf(error)));
  await until(time, PLUGIN_SECONDS, () => io.isReady || problem !== undefined || signal.aborted);
  signal.throwIfAborted();
  if (problem !== undefined) throw failed(`could not start: ${problem}`);
  if (!io.isReady) throw failed(`was not ready after ${PLUGIN_SECONDS} s.`);
  return io;
}

/** A wrong baud rate and a wrong sketch both time out; what came in tells them apart. */
function diagnose({ greeting, unplugged }: Link, io: Firmata, baud: number): string {
  if (unplugged) return 'the board was unplugged while connecting.\nCheck its cable and power.';
  if (io.firmware.name !== undefined) {
    return `wrong sketch: it speaks Firmata, but does not list its pins.\n${UPLOAD}`;
  }
  if (greeting.length === 0) {
    return `no answer: the board is probably running another sketch.\n${UPLOAD}`;
  }
  const text = Buffer.from(greeting).toString();
  const odd = text.match(/[^\P{C}\t\r\n]|\uFFFD/gu)?.length ?? 0;
  if (odd <= text.length / 20) {
    const said = text.replaceAll(/[\p{C}\s]+/gu, ' ').trim();
    return `wrong sketch: the board prints ${JSON.stringify(said.slice(0, 40))}, which is not Firmata.\n${UPLOAD}`;
  }
  return `wrong baud rate: the board's bytes make no sense at ${baud} baud.\nGive the binding the baud of the sketch's Firmata.begin(). StandardFirmata uses 57600.`;
}
