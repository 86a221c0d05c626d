import {
  checksum,
  CHECKSUM_BYTES,
  FRAME,
  FRAME_START,
  FRAME_VERSION,
  frameLayout,
  LONGEST_FRAME,
  shortestSingle,
  type FrameLayout,
} from '../../codegen/frame.ts';
import { FAULT_KINDS, type BoardFaultKind } from '../../codegen/runtime.ts';
import type { System } from '../../elaborate/system.ts';
import { UsageError } from '../../errors.ts';

export interface BoardFault {
  readonly kind: BoardFaultKind;
  readonly agent: number;
  /** Of the model; for a chip, its address. */
  readonly place: number;
}

/** One instant, as a sketch reported it. */
export interface Frame {
  readonly tick: number;
  readonly overruns: number;
  readonly fault: BoardFault | undefined;
  /** By slot. NaN for one that has no variable. */
  readonly values: Float64Array;
  /** The innermost active mode of each agent that has sub-modes. */
  readonly modes: readonly number[];
}

/** Finds the frames in a stream of bytes, wherever it starts and whatever noise is in it. */
export class FrameReader {
  /** Bytes that were part of no whole frame. */
  skipped = 0;
  readonly #system: System;
  readonly #layout: FrameLayout;
  readonly #source: string;
  #pending = Buffer.alloc(0);

  /** `source` names the port in errors. */
  constructor(system: System, period: number, source: string) {
    this.#system = system;
    this.#layout = frameLayout(system, period);
    this.#source = source;
  }

  /** Throws at a whole frame of another model or version. */
  *read(chunk: Uint8Array): Generator<Frame> {
    this.#pending = Buffer.concat([this.#pending, chunk]);
    while (this.#pending.length >= FRAME.model) {
      const bytes = this.#pending;
      const length = bytes.readUInt16LE(FRAME.length);
      const starts = bytes[0] === FRAME_START[0] && bytes[1] === FRAME_START[1];
      const plausible = starts && length >= FRAME.model + CHECKSUM_BYTES && length <= LONGEST_FRAME;
      if (plausible && bytes.length < length) return;
      const end = length - CHECKSUM_BYTES;
      const whole = plausible && checksum(bytes.subarray(0, end)) === bytes.readUInt16LE(end);
      const frame = whole ? this.#decode(bytes.subarray(0, length)) : undefined;
      this.#pending = bytes.subarray(frame ? length : 1);
      if (frame) yield frame;
      else this.skipped++;
    }
  }

  /** Undefined for what no sketch would send, which a checksum lets through now and then. */
  #decode(bytes: Buffer): Frame | undefined {
    const { agents, modes, slots } = this.#system;
    const layout = this.#layout;
    if (bytes[FRAME.version] !== FRAME_VERSION) {
      throw new UsageError(
        `${this.#source}: the sketch sends telemetry of version ${bytes[FRAME.version]}, and this charon-ts reads version ${FRAME_VERSION}.\nBuild and upload the sketch again.`,
      );
    }
    if (bytes.length !== layout.bytes || bytes.readUInt32LE(FRAME.model) !== layout.model) {
      throw new UsageError(
        `${this.#source}: the sketch was built from another model, or with another period.\nName the model and --period that it was built with, or build and upload it again.`,
      );
    }
    const values = new Float64Array(slots.length).fill(NaN);
    let at: number = FRAME.values;
    for (const [, { id, type }] of layout.values) {
      values[id] = type === 'boolean' ? bytes[at]! : shortestSingle(bytes.readFloatLE(at));
      at += type === 'boolean' ? 1 : 4;
    }
    const innermost = layout.agents.map((_, i) => bytes.readUInt16LE(at + 2 * i));
    const kind = FAULT_KINDS[bytes[FRAME.fault]!];
    const agent = bytes.readUInt16LE(FRAME.agent);
    if (kind === undefined || agent >= agents.length) return undefined;
    if (innermost.some((mode, i) => modes[mode]?.agent !== layout.agents[i]!.id)) return undefined;
    return {
      tick: bytes.readUIntLE(FRAME.tick, FRAME.overruns - FRAME.tick),
      overruns: bytes.readUInt16LE(FRAME.overruns),
      fault: kind === 'none' ? undefined : { kind, agent, place: bytes.readUInt16LE(FRAME.place) },
      values,
      modes: innermost,
    };
  }
}
