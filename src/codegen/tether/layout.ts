// What goes over a tether for one binding. The sketch and the host both work it out from here.
import { createHash } from 'node:crypto';
import type { Bound } from '../../binding/contract/bound.ts';
import type { Reading, Wiring } from '../../binding/contract/sketch.ts';
import type { Output } from '../../binding/parts.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import { UsageError } from '../../errors.ts';
import { Variable } from '../../model/variable.ts';
import { checkedBoard, inSendingOrder, type SketchBoard } from '../arduino/wiring.ts';
import { refuse } from '../refusals.ts';
import { LONGEST_PAYLOAD, STATUS_HEAD_BYTES } from './protocol.ts';

export interface TetherLayout {
  readonly board: SketchBoard;
  /** Of the wiring alone: a change to the model, or a calibration within the binding's limits, leaves it as it is. */
  readonly hash: number;
  readonly wiring: readonly Wiring[];
  /** As the binding declares them, each with its place among the binding's outputs. */
  readonly outputs: readonly (Output & { readonly index: number })[];
  /** The variables that devices take as they are. */
  readonly values: readonly Bound[];
  /** Those that are a bit each, and then those that are a number. */
  readonly levels: readonly Reading[];
  readonly numbers: readonly Reading[];
  /** Of the payloads. */
  readonly setBytes: number;
  readonly statusBytes: number;
}

/** Throws unless a tether can hold the binding. */
export function tetherLayout(binding: ResolvedBinding): TetherLayout {
  const { parts, sampling, site } = binding;
  refuse(
    parts.flatMap((part) => (part.onBoard && part.needsHost?.()) || []),
    'It needs Firmata on the board. For a tether, use one of the channels or a customPart().',
  );
  const board = checkedBoard(binding);
  const values: Bound[] = [];
  const value = (bound: Bound): string => `hostLink.values[${values.push(bound) - 1}]`;
  const plan = { board, period: sampling, tick: 'hostLink.period', sampling, value };
  const wiring = parts.flatMap((part) => part.sketch?.(plan) ?? []);
  const declared = parts.flatMap((part) => part.outputs ?? []);
  // A host can only lower a slew, so one that a calibration raises is compiled in.
  const slews = declared.map(({ slew }, index) => Math.max(slew, binding.outputs[index]!.slew));
  const outputs = inSendingOrder(
    declared.map((it, index) => ({ ...it, slew: slews[index]!, index })),
  );
  const readings = wiring.flatMap((it) => it.readings ?? []);
  const levels = readings.filter(({ isLevel }) => isLevel);
  const numbers = readings.filter(({ isLevel }) => !isLevel);
  const setBytes = 1 + 2 * outputs.length + 4 * values.length;
  const statusBytes = numbers.reduce(
    (sum, { isNew }) => sum + (isNew ? 5 : 4),
    STATUS_HEAD_BYTES + Math.ceil(levels.length / 8),
  );
  if (Math.max(setBytes, statusBytes) > LONGEST_PAYLOAD) {
    throw new UsageError(
      `${site}: a frame of this binding would have ${Math.max(setBytes, statusBytes)} bytes, and a tether has room for ${LONGEST_PAYLOAD}.\nUse a second board.`,
    );
  }
  const clocks = outputs.flatMap(({ outlet }) => outlet.clock?.oscillator ?? []);
  const sources = wiring.flatMap(({ sources = {} }) =>
    Object.values(sources).map((it) => it.replaceAll('\r', '')),
  );
  const facts = [
    board,
    binding.baud,
    sampling,
    binding.timeout,
    binding.wiring,
    clocks,
    slews,
    sources,
  ];
  const hash = createHash('sha256')
    .update(JSON.stringify(facts, canonical))
    .digest()
    .readUInt32LE();
  return { board, hash, wiring, outputs, values, levels, numbers, setBytes, statusBytes };
}

/** Neither the order of options counts, nor which variables they name. */
function canonical(_: string, value: unknown): unknown {
  if (value instanceof Variable) return 'a variable';
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
