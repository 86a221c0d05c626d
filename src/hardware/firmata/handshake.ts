import { messageOf } from '../../errors.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import type { Firmata, Io } from '../../binding/contract/io.ts';
import { createFirmata } from './io.ts';
import type { Link } from '../link/link.ts';
import { atMost, HardwareError, until, type Time } from '../link/medium.ts';

/** A board that resets on opening speaks first, and its boot loader is best left alone. */
const FIRST_QUESTION_SECONDS = 1.5;
const QUESTION_INTERVAL = 0.5;
const HANDSHAKE_SECONDS = 6;
const PLUGIN_SECONDS = 15;

const REPORT_VERSION = Buffer.of(0xf9);
const QUERY_FIRMWARE = Buffer.of(0xf0, 0x79, 0xf7);
const QUERY_CAPABILITIES = Buffer.of(0xf0, 0x6b, 0xf7);
const QUERY_ANALOG_PINS = Buffer.of(0xf0, 0x69, 0xf7);
/** A Mega's list of what its pins can do. */
const LONGEST_ANSWER = 800;
const CLOSE_SECONDS = 1;
const UPLOAD =
  'Upload File > Examples > Firmata > StandardFirmata from the Arduino IDE, or run charon flash --firmata.';

/** firmata-io asks each question only once; this asks until the board answers, or `isOther`. */
export async function shakeHands(
  link: Link,
  { baud, timeout }: ResolvedBinding,
  time: Time,
  signal: AbortSignal,
  isOther: () => boolean,
): Promise<Firmata | undefined> {
  const io = createFirmata(link);
  clearTimeout(io.reportVersionTimeoutId);
  const over = (): boolean => io.isReady || isOther() || link.unplugged || signal.aborted;
  await until(time, FIRST_QUESTION_SECONDS, over);
  const limit = HANDSHAKE_SECONDS + timeout;
  for (let t = FIRST_QUESTION_SECONDS; t < limit && !over(); t += QUESTION_INTERVAL) {
    if (io.firmware.name === undefined) {
      link.write(Buffer.concat([REPORT_VERSION, QUERY_FIRMWARE]));
    } else if (!(await until(time, (10 * LONGEST_ANSWER) / baud, over))) {
      // Either answer may have lost a byte, and the second only makes sense with the first.
      Object.assign(io, { pins: [], analogPins: [] });
      link.write(Buffer.concat([QUERY_CAPABILITIES, QUERY_ANALOG_PINS]));
    }
    await until(time, QUESTION_INTERVAL, over);
  }
  signal.throwIfAborted();
  if (isOther()) return undefined;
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
  if (problem !== undefined || !io.isReady) await closePlugin(io);
  signal.throwIfAborted();
  if (problem !== undefined) throw failed(`could not start: ${problem}`);
  if (!io.isReady) throw failed(`was not ready after ${PLUGIN_SECONDS} s.`);
  return io;
}

/** A plugin that is given up must let go of its port, or the next one cannot open it. */
export async function closePlugin(io: Io): Promise<void> {
  const owner: Partial<Record<string, unknown>> = Object(Reflect.get(io, 'transport') ?? io);
  const close = owner['close'] ?? owner['destroy'] ?? owner['end'];
  if (typeof close !== 'function') return;
  const closed = new Promise<unknown>((done) => {
    // A serial port calls back. A socket does not, and would take a function for an error.
    if (close === owner['close'] && close.length > 0) close.call(owner, done);
    else done(close.call(owner));
  });
  // It may have closed itself.
  await atMost(CLOSE_SECONDS, closed).catch(() => {});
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
