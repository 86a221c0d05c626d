// The telemetry frame, which the sketch writes and the host reads. docs/on-board.md has its table.
import { createHash } from 'node:crypto';
import { modalAgents } from '../elaborate/describe.ts';
import { groupBy } from '../elaborate/graph.ts';
import type { AgentNode, Slot, System, VariableNode } from '../elaborate/system.ts';

export const FRAME_START = [0xc4, 0x7a] as const;
export const FRAME_VERSION = 1;
export const TELEMETRY_BAUD = 115_200;
/** The share of the serial link that telemetry may take. */
const LINK_SHARE = 0.8;

/** Byte offsets. Every version starts with the first three fields, and ends with its checksum. */
export const FRAME = {
  version: 2,
  length: 3,
  model: 5,
  tick: 9,
  overruns: 15,
  fault: 17,
  agent: 18,
  place: 20,
  values: 22,
} as const;

export const CHECKSUM_BYTES = 2;
/** The sketch keeps a whole frame in its RAM. */
export const LONGEST_FRAME = 1024;

export interface FrameLayout {
  /** A hash of all that the model computes, and its period. */
  readonly model: number;
  /** One variable for each slot that has any. A boolean takes a byte, and a number four. */
  readonly values: readonly (readonly [VariableNode, Slot])[];
  /** Each has two bytes, for its innermost active mode. */
  readonly agents: readonly AgentNode[];
  readonly bytes: number;
}

export function frameLayout(system: System, period: number): FrameLayout {
  const bySlot = groupBy(system.variables, ({ slot }) => slot);
  const values = Array.from(bySlot, ([slot, [first]]) => [first!, system.slots[slot]!] as const);
  const agents = modalAgents(system);
  const size = values.reduce((sum, [, { type }]) => sum + (type === 'boolean' ? 1 : 4), 0);
  const meaning = JSON.stringify([period, system], (key, value) =>
    key === 'site' ? undefined : value,
  );
  return {
    model: createHash('sha256').update(meaning).digest().readUInt32LE(),
    values,
    agents,
    bytes: FRAME.values + size + 2 * agents.length + CHECKSUM_BYTES,
  };
}

/** Ticks from one frame to the next, so that the frames fit the link. A byte takes ten bits. */
export function frameTicks({ bytes }: FrameLayout, period: number): number {
  return Math.ceil((10 * bytes) / TELEMETRY_BAUD / (LINK_SHARE * period));
}

/** CRC-16/MCRF4XX. */
export function checksum(bytes: Uint8Array): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x8408 : crc >>> 1;
  }
  return crc;
}

/** The shortest decimal that stands for the same 32-bit number: 0.02, not 0.019999999552965164. */
export function shortestSingle(value: number): number {
  const single = Math.fround(value);
  // Below 1e-38 a number has fewer digits. Above, one that needs under 6 is the same with 6.
  const fewest = Math.abs(single) < 2 ** -126 ? 1 : 6;
  for (let digits = fewest; digits <= 9 && single !== 0; digits++) {
    const shorter = Number(single.toPrecision(digits));
    if (Math.fround(shorter) === single) return shorter;
  }
  return single;
}
