import { EventEmitter } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { BoardName } from '../../binding/boards.ts';
import type { Clock } from '../../runtime/clock.ts';
import type { Medium, Port, Time } from '../link/medium.ts';
import { explainOpenFailure } from '../link/serial.ts';
import { CHIPS, EmulatedUno, emulatedName } from './uno.ts';

/** Seconds between two deliveries of the board's bytes, as over USB. */
const USB_FRAME = 0.001;
/** Seconds of emulated time between turns of the event loop. */
const SLICE = 0.01;
const BAUD_TOLERANCE = 0.05;

export function emulatedBench(hex: string, board: BoardName): Bench {
  return new Bench(new EmulatedUno(hex, CHIPS[board]), emulatedName(board));
}

/**
 * An emulated Uno on the end of a cable, in lock step with the host: each tick is one period of the
 * board's time. A slow computer slows both alike, so the board never seems silent or behind.
 */
export class Bench implements Medium, Time {
  readonly uno: EmulatedUno;
  readonly time: Time = this;
  /** An Uno does; a Leonardo does not. */
  resetsOnOpen = true;
  /** The USB identity of its port. */
  usb: string | undefined = '2341:0043';
  /** Whether what the board says is lost. */
  mute = false;
  readonly #name: string;
  #plugged = true;
  #port: (Port & { baud: number }) | undefined;
  #said: number[] = [];
  readonly #timers: { at: number; call: () => void }[] = [];

  constructor(uno: EmulatedUno, name = 'emulated Uno') {
    this.#name = name;
    this.uno = uno;
    this.uno.onSerial = (byte) => void this.#said.push(byte);
  }

  async open(baud: number): Promise<Port> {
    if (!this.#plugged) throw explainOpenFailure(this.#name, 'No such device');
    if (this.resetsOnOpen) this.uno.reset();
    const port = Object.assign(new EventEmitter(), {
      path: this.#name,
      usb: this.usb,
      baud,
      write: (bytes: Buffer): void => {
        if (this.#port === port) this.uno.send(this.#overTheWire(bytes, baud));
      },
      close: (done: () => void): void => {
        if (this.#port === port) this.#port = undefined;
        done();
      },
    });
    this.#port = port;
    return port;
  }

  unplug(): void {
    const port = this.#port;
    this.#plugged = false;
    this.#port = undefined;
    port?.emit('close');
  }

  plugIn(): void {
    this.#plugged = true;
  }

  now(): number {
    return this.uno.time;
  }

  after(seconds: number, call: () => void): () => void {
    const timer = { at: this.now() + seconds, call };
    const timers = this.#timers;
    timers.splice(timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    return () => void (timers.includes(timer) && timers.splice(timers.indexOf(timer), 1));
  }

  async during<T>(work: Promise<T>): Promise<T> {
    let settled = false;
    const settle = (): void => void (settled = true);
    work.then(settle, settle);
    for (await nextTurn(); !settled; await nextTurn()) {
      this.#advanceTo(Math.min(this.now() + SLICE, this.#timers[0]?.at ?? Infinity));
    }
    return work;
  }

  ticking(pace: Clock, period: number, signal: AbortSignal): Clock {
    let due = 0;
    return {
      start: () => {
        due = this.now();
        pace.start();
      },
      untilNextTick: async () => {
        // As on the real clock, a deadline that has passed is skipped.
        due += period * Math.max(1, Math.ceil((this.now() - due) / period));
        for (; this.now() < due && !signal.aborted; await nextTurn()) {
          this.#advanceTo(Math.min(due, this.now() + SLICE));
        }
        await pace.untilNextTick();
      },
    };
  }

  #advanceTo(end: number): void {
    do {
      const next = Math.min(end, this.#timers[0]?.at ?? Infinity);
      this.uno.advance(Math.max(1e-7, Math.min(USB_FRAME, next - this.now())));
      const [port, said] = [this.#port, this.#said.splice(0)];
      if (port && said.length > 0 && !this.mute) {
        port.emit('data', this.#overTheWire(Buffer.from(said), port.baud));
      }
      while ((this.#timers[0]?.at ?? Infinity) <= this.now()) this.#timers.shift()!.call();
    } while (this.now() < end);
  }

  /** At the wrong rate a receiver samples the bits at the wrong moments. */
  #overTheWire(bytes: Buffer, baud: number): Buffer {
    if (Math.abs(this.uno.baud / baud - 1) <= BAUD_TOLERANCE) return bytes;
    return Buffer.from(bytes.map((byte) => ((byte & 1) * 0x06) | ((byte & 2) * 0x0c) | 0x80));
  }
}
