// The host's half of src/codegen/tether/link.ts.
import { crc32 } from 'node:zlib';
import {
  KINDS,
  OVERHEAD_BYTES,
  LONGEST_PAYLOAD,
  TETHER_VERSION,
} from '../../codegen/tether/protocol.ts';

export interface Hello {
  readonly version: number;
  readonly hash: number;
  /** The last run since the board's reset, or 0. */
  readonly run: number;
}

export function encodeFrame(kind: keyof typeof KINDS, payload: Uint8Array, seed: number): Buffer {
  const body = Buffer.of((TETHER_VERSION << 4) | KINDS[kind], ...payload);
  const frame = Buffer.alloc(body.length + OVERHEAD_BYTES - 1);
  body.copy(frame, 1);
  frame.writeUInt32LE(crc32(body, seed), 1 + body.length);
  for (let at = 1, last = 0; at < frame.length; at++) {
    if (frame[at] === 0) [frame[last], last] = [at - last, at];
  }
  return frame;
}

/** Finds the frames in a stream of bytes, wherever it starts and whatever noise is in it. */
export class Deframer {
  #pending: number[] = [];

  /** Each with its checksum, which has not been tested. */
  *read(chunk: Uint8Array): Generator<Buffer> {
    for (const byte of chunk) {
      if (byte !== 0) {
        if (this.#pending.length <= LONGEST_PAYLOAD + OVERHEAD_BYTES) this.#pending.push(byte);
        continue;
      }
      const frame = Buffer.from(this.#pending.splice(0));
      let at = 0;
      while (at < frame.length) {
        const distance = frame[at]!;
        frame[at] = 0;
        at += distance;
      }
      if (at === frame.length && frame.length >= OVERHEAD_BYTES - 1) yield frame.subarray(1);
    }
  }
}

/** What follows the first byte, if the frame is sound and of that kind. */
export function payloadOf(
  frame: Buffer,
  kind: keyof typeof KINDS,
  seed: number,
): Buffer | undefined {
  const body = frame.subarray(0, -4);
  const sound =
    (body[0]! & 0x0f) === KINDS[kind] && crc32(body, seed) === frame.readUInt32LE(body.length);
  return sound ? body.subarray(1) : undefined;
}

/** A tether of any version greets so. */
export function helloIn(frame: Buffer): Hello | undefined {
  const payload = payloadOf(frame, 'hello', 0);
  if (payload === undefined || payload.length < 5) return undefined;
  return { version: frame[0]! >> 4, hash: payload.readUInt32LE(), run: payload[4]! };
}
