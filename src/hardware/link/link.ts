import { EventEmitter } from 'node:events';
import { bytesPerSecond, totalLoad } from '../../binding/budget.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import { atMost, type Port, type Time } from './medium.ts';

const KEPT_FOR_DIAGNOSIS = 256;
const CLOSE_SECONDS = 1;
/**
 * A rebooting board keeps only the first 64 bytes that it is sent. An I2C write that was cut off
 * would take what follows as its data, and so as pulse widths; this ends it first.
 */
const END_SYSEX = Buffer.of(0xf7);

/** What went over a run's links, across reconnections. */
export class Traffic {
  bytes = 0;
  /** Seconds that the longest queue of bytes took to send. */
  worstBacklog = 0;
  /** Seconds until the slowest answer to a ping. */
  worstPing = 0;
  /** Ticks whose writes were left out because the link was behind. */
  heldTicks = 0;
  reconnections = 0;
}

/**
 * The transport under Firmata or a tether. It joins writes into batches and counts their bytes, as neither the
 * driver nor the operating system says how far behind the wire is.
 */
export class Link extends EventEmitter {
  readonly path: string;
  readonly usb: string | undefined;
  /** The first bytes that came. */
  readonly greeting: number[] = [];
  unplugged = false;
  /** Bytes so far. */
  sent = 0;
  received = 0;
  /** Is shown each message, and may keep it from being sent. */
  admits: (message: Buffer) => boolean = () => true;
  readonly #port: Port;
  readonly #time: Time;
  readonly #bytesPerSecond: number;
  readonly #traffic: Traffic;
  #guard: Buffer[];
  #batch: Buffer[] = [];
  #idleAt = 0;
  #closed = false;

  constructor(port: Port, time: Time, binding: ResolvedBinding, traffic: Traffic) {
    super();
    this.path = port.path;
    this.usb = port.usb;
    this.#port = port;
    this.#time = time;
    this.#bytesPerSecond = bytesPerSecond(binding);
    this.#guard = totalLoad(binding, 'guarded') > 0 ? [END_SYSEX] : [];
    this.#traffic = traffic;
    port.on('data', (data: Buffer) => {
      this.received += data.length;
      if (this.greeting.length < KEPT_FOR_DIAGNOSIS) {
        this.greeting.push(...data.subarray(0, KEPT_FOR_DIAGNOSIS));
      }
      try {
        if (!this.#closed) this.emit('data', data);
      } catch (error) {
        this.emit('garbled', error);
      }
    });
    const gone = (): void => {
      if (this.#closed || this.unplugged) return;
      this.unplugged = true;
      this.emit('close');
    };
    port.on('error', gone).on('close', gone);
  }

  /** Seconds until all that was written has left. */
  get backlog(): number {
    return Math.max(0, this.#idleAt - this.#time.now());
  }

  write(bytes: Buffer, done?: () => void): void {
    if (this.admits(bytes)) this.send(bytes);
    done?.();
  }

  /** The board turns out not to speak Firmata. */
  dropFirmata(): void {
    this.#guard = [];
    this.removeAllListeners();
  }

  /** Adds to the batch, unasked. */
  send(bytes: Buffer): void {
    if (this.#batch.push(bytes) === 1) queueMicrotask(() => this.flush());
  }

  flush(): void {
    if (this.#batch.length === 0) return;
    const bytes = Buffer.concat([...this.#guard, ...this.#batch]);
    this.#batch = [];
    if (this.#closed || this.unplugged) return;
    const backlog = this.backlog + bytes.length / this.#bytesPerSecond;
    this.#idleAt = this.#time.now() + backlog;
    this.sent += bytes.length;
    this.#traffic.bytes += bytes.length;
    this.#traffic.worstBacklog = Math.max(this.#traffic.worstBacklog, backlog);
    this.#port.write(bytes);
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.flush();
    this.#closed = true;
    await atMost(CLOSE_SECONDS, new Promise<void>((done) => this.#port.close(() => done())));
  }
}
