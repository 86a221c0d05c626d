// A board that has more to say than the link carries waits in Serial.write, and meanwhile loses
// what it is sent. Bytes lost from a write to a PCA9685 make wild pulses. So every request for
// readings is weighed before it leaves, and what really comes back is measured.
import {
  bytesPerSecond,
  bytesPerTick,
  housekeepingBytes,
  shortestSampling,
  wholeMilliseconds,
} from '../../binding/budget.ts';
import type { Family, Timers } from '../../binding/contract/host.ts';
import { isConfigurable, type Firmata } from '../../binding/contract/io.ts';
import { hex } from '../../binding/pins.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import type { Link } from '../link/link.ts';
import { sleep } from '../link/medium.ts';

const START_SYSEX = 0xf0;
const I2C_REQUEST = 0x76;
const [READ_ONCE, READ_CONTINUOUSLY, STOP_READING] = [1, 2, 3];
const END_SYSEX = 0xf7;
const MODE_BITS = 0x18;
/** How the complaint about a missing I2C device starts, and its length. */
const COMPLAINT = Buffer.of(START_SYSEX, 0x71, ...Buffer.from('I'));
const COMPLAINT_BYTES = 57;
const REPORT_ANALOG = 0xc0;
const ANALOG_BYTES = 3;
/** Each of an AVR's two serial buffers holds so many bytes. */
const BUFFER = 63;
/** A ping, and a look at a PCA9685. */
const HOUSEKEEPING_BYTES = 18;
const PING_REPLY_BYTES = 6;
/** At 100 kHz, with the firmware's own work. Measured on an emulated Uno. */
const I2C_BYTE_SECONDS = 130e-6;
const LONGEST_I2C_WRITE = 30;
/** The share of the link from which it counts as full. */
const FULL = 0.95;
const WINDOW_SECONDS = 0.25;
const LONGEST_JAM_SECONDS = 1;
const RAISE_BAUD = 'raise the baud rate, in the sketch and in the binding';

export const OVERLOADED = `the link is overloaded: components send or ask for more than it carries.\nMake them do so less often, or ${RAISE_BAUD}.`;

interface ContinuousRead {
  readonly address: number;
  readonly count: number;
  readonly request: Buffer;
  /** Whether the board has been told to leave it out, as its device does not answer. */
  paused: boolean;
}

export class Replies {
  /** Until outputs move, a component may ask for all that it needs to set itself up. */
  moving = false;
  readonly #io: Firmata;
  readonly #link: Link;
  readonly #binding: ResolvedBinding;
  readonly #family: Family;
  readonly #time: Timers;
  readonly #refuse: (cause: string) => void;
  readonly #rate: number;
  readonly #analog = new Set<number>();
  readonly #continuous: ContinuousRead[] = [];
  /** When the replies to single reads will have left the board. */
  #clearAt = 0;
  /** When the board will get to each single read that it has not yet. */
  #waiting: number[] = [];
  #swamped = false;
  #looks = 0;
  #jammedWindows = 0;
  #cancel = (): void => {};

  /** `refuse` is told why the run has to end. */
  constructor(
    io: Firmata,
    link: Link,
    binding: ResolvedBinding,
    family: Family,
    time: Timers,
    refuse: (cause: string) => void,
  ) {
    this.#io = io;
    this.#link = link;
    this.#binding = binding;
    this.#family = family;
    this.#time = time;
    this.#refuse = refuse;
    this.#rate = bytesPerSecond(binding);
    // A Leonardo's link is USB all the way, which has flow control and no baud rate.
    if (family === 'leonardo') return;
    link.admits = (message) => this.#admits(message);
    // By the time that a complaint is whole, the next is already holding the board up.
    let tail = Buffer.alloc(0);
    link.on('data', (data: Buffer) => {
      if (this.#continuous.length === 0) return;
      const heard = Buffer.concat([tail, data]);
      tail = heard.subarray(1 - COMPLAINT.length);
      if (heard.includes(COMPLAINT)) this.#expect(COMPLAINT_BYTES);
    });
    this.#watch(0);
  }

  /** Whether the board is about to wait for its replies to leave. */
  get blocking(): boolean {
    return (this.#clearAt - this.#time.now()) * this.#rate > BUFFER;
  }

  /** Whether that has gone on for so long that the outputs cannot be said to follow the model. */
  get jammed(): boolean {
    return this.#jammedWindows * WINDOW_SECONDS > LONGEST_JAM_SECONDS;
  }

  /** Listens to both directions while nothing moves, and refuses if the ticks would not fit too. */
  async measure(): Promise<void> {
    const [link, binding] = [this.#link, this.#binding];
    if (this.#family === 'leonardo') return;
    // What components send to set themselves up does not count.
    await sleep(this.#time, link.backlog);
    const [sent, started] = [link.sent, this.#time.now()];
    await sleep(this.#time, 3 * WINDOW_SECONDS);
    const own = (link.sent - sent) / (this.#time.now() - started) - housekeepingBytes(binding);
    const left = this.#rate - housekeepingBytes(binding) - own;
    if (own < 0.02 * this.#rate || bytesPerTick(binding) / binding.period < left) return;
    const period = wholeMilliseconds(bytesPerTick(binding) / left);
    const fix = left > 0 ? `A period of ${period} s would fit. Or` : 'Make them send less, or';
    this.#refuse(
      `the link is too slow: the components send ${Math.round(own)} bytes a second by themselves, a tick writes up to ${bytesPerTick(binding)}, and ${binding.baud} baud carries ${this.#rate} a second.\n${fix} ${RAISE_BAUD}.`,
    );
  }

  stop(): void {
    this.#cancel();
  }

  #admits(message: Buffer): boolean {
    const [first = 0, second, address = 0, flags = 0] = message;
    if ((first & 0xf0) === REPORT_ANALOG) {
      if (second === 0) return (this.#analog.delete(first), true);
      this.#analog.add(first);
      return this.#fits(`A${first & 0x0f}`) || (this.#analog.delete(first), false);
    }
    if (first !== START_SYSEX || second !== I2C_REQUEST) return true;
    const count = message.at(-3)! | (message.at(-2)! << 7);
    const mode = (flags >> 3) & 3;
    if (mode === READ_ONCE) {
      const arrival = this.#time.now() + this.#link.backlog;
      this.#waiting = this.#waiting.filter((at) => at > arrival);
      this.#swamped ||=
        this.moving && message.length * (this.#waiting.length + 1) > BUFFER - HOUSEKEEPING_BYTES;
      // A reply that is no longer than its request holds nothing up.
      if (this.#swamped && replyBytes(count) > message.length)
        return (this.#refuse(OVERLOADED), false);
      this.#waiting.push(this.#clearAt - BUFFER / this.#rate);
      this.#expect(replyBytes(count));
    } else if (mode === STOP_READING) {
      const index = this.#continuous.findIndex((it) => it.address === address);
      this.#continuous.splice(Math.max(index, 0), 1);
    } else if (mode === READ_CONTINUOUSLY) {
      const read = { address, count, request: message, paused: false };
      this.#continuous.push(read);
      if (!this.#fits(`the I2C device at ${hex(address)}`)) return (this.#continuous.pop(), false);
      const reply = `I2C-reply-${address}-${message.length > 7 ? message[4]! | (message[5]! << 7) : 0}`;
      this.#io.on(`failed-${reply}`, () => this.#pause(read, true));
      this.#io.on(reply, () => this.#pause(read, false));
    }
    return true;
  }

  #expect(bytes: number): void {
    const spare = Math.max(0.25, 1 - this.#sampled / this.#binding.sampling / this.#rate);
    const from = Math.max(this.#clearAt, this.#time.now() + this.#link.backlog);
    this.#clearAt = from + bytes / (spare * this.#rate);
  }

  /** StandardFirmata complains of a missing device at every sampling, which alone fills the link. */
  #pause(read: ContinuousRead, paused: boolean): void {
    if (read.paused === paused || !this.#continuous.includes(read)) return;
    // Some versions take the wrong read out of their list, so all are stopped and started again.
    for (const { address } of this.#continuous.filter((it) => !it.paused)) {
      this.#link.send(Buffer.of(START_SYSEX, I2C_REQUEST, address, STOP_READING << 3, END_SYSEX));
    }
    read.paused = paused;
    for (const it of this.#continuous) if (!it.paused) this.#link.send(it.request);
  }

  /** Asks one missing device once, to see whether it is back. */
  #lookForMissing(): void {
    const missing = this.#continuous.filter(({ paused }) => paused);
    const read = missing[this.#looks++ % missing.length];
    if (read === undefined) return;
    const request = Buffer.from(read.request);
    request[3] = (request[3]! & ~MODE_BITS) | (READ_ONCE << 3);
    this.#link.write(request);
  }

  /** Bytes at each sampling. */
  get #sampled(): number {
    const replies = this.#continuous.reduce((sum, { count }) => sum + replyBytes(count), 0);
    return replies + ANALOG_BYTES * this.#analog.size;
  }

  #fits(last: string): boolean {
    const binding = this.#binding;
    const { sampling, baud } = binding;
    const bytes = this.#sampled;
    if (bytes / sampling > FULL * this.#rate) {
      this.#refuse(
        `the link is too slow for the sensors: with ${last}, the board would send ${bytes} bytes every ${sampling} s, and ${baud} baud carries ${Math.floor(this.#rate * sampling)}.\nGive the binding sampling: ${shortestSampling(binding, bytes)}, or ${RAISE_BAUD}.`,
      );
      return false;
    }
    if (this.#unread() <= BUFFER || this.#family === 'unknown' || this.#family === 'r4')
      return true;
    this.#refuse(
      `with ${last}, the board would take so long over each sampling, ${bytes} bytes, that it lost some of what it is sent.\nRead fewer I2C devices, or drive fewer outputs from this board.`,
    );
    return false;
  }

  /** The most bytes that can pile up on an AVR, which reads nothing while it samples. */
  #unread(): number {
    const binding = this.#binding;
    const onBus = (count: number): number => count * I2C_BYTE_SECONDS * this.#rate;
    const read = this.#continuous.reduce((sum, { count }) => sum + count + 3, 0);
    const configurable = isConfigurable(this.#io);
    // ConfigurableFirmata waits until each reply has left.
    const deaf =
      onBus(read) + Math.max(0, this.#sampled - (configurable ? -PING_REPLY_BYTES : BUFFER));
    // Parking starts right after a tick.
    const ticks = 2 + Math.floor(deaf / this.#rate / binding.period);
    const sent = ticks * bytesPerTick(binding) + HOUSEKEEPING_BYTES;
    // It also samples between any two messages, with what came during an I2C write still unread.
    const afterWrite = configurable
      ? Math.min(deaf + onBus(LONGEST_I2C_WRITE), sent - bytesPerTick(binding) - BUFFER)
      : 0;
    return Math.max(Math.min(deaf, sent), afterWrite);
  }

  /** A stalled host gets its bytes in a heap, so one full window proves nothing. */
  #watch(fullWindows: number): void {
    const [received, started] = [this.#link.received, this.#time.now()];
    this.#cancel = this.#time.after(WINDOW_SECONDS, () => {
      this.#jammedWindows = this.blocking ? this.#jammedWindows + 1 : 0;
      if (!this.blocking) this.#lookForMissing();
      const rate = (this.#link.received - received) / (this.#time.now() - started);
      if (rate <= (FULL + 0.02) * this.#rate) return this.#watch(0);
      this.#watch(fullWindows + 1);
      if (fullWindows !== 1) return;
      this.#refuse(
        `the board sends ${Math.round(rate)} bytes a second, which fills the link, so it may lose what it is sent.\nLook for an input that chatters or a component that reads too often, or ${RAISE_BAUD}.`,
      );
    });
  }
}

function replyBytes(count: number): number {
  return 7 + 2 * count;
}
