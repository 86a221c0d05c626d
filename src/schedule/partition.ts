import { groupBy, type Access } from '../elaborate/graph.ts';
import type { Step } from '../elaborate/steps.ts';

/**
 * A node of an agent's reduced evaluation graph. From outside, only `reads` and `writes` matter.
 *
 * - `nonDirect` computes outputs from state alone.
 * - `direct` computes outputs from a particular set of inputs.
 * - `state` feeds no output, only derivatives and guards.
 * - `loop` holds steps whose order depends on the active modes.
 */
export interface Block extends Access {
  readonly kind: 'nonDirect' | 'direct' | 'state' | 'loop';
  readonly parts: readonly Part[];
}

export type Part = Step | Block;

export function isBlock(part: Part): part is Block {
  return 'parts' in part;
}

/** Which resources cross an agent's boundary. */
export interface Boundary {
  isInput(resource: number): boolean;
  isOutput(resource: number): boolean;
  /** An input that everything in the agent waits for alike, so that it separates nothing. */
  isClock(resource: number): boolean;
}

/** A set of inputs, one bit each. */
type Inputs = bigint;
const FEEDS_NO_OUTPUT: Inputs = -1n;

/**
 * Grey-box partitioning (Burmester et al., appendix A) of parts given in dependency order.
 *
 * A part is labelled with the inputs common to all the outputs that it feeds, and parts with equal
 * labels form a block. An output's block then waits for exactly the inputs that the output
 * depends on, so no embedding sees a loop that the equations do not have.
 */
export function partition(parts: readonly Part[], boundary: Boundary): Block[] {
  const labels = labelsOf(parts, boundary);
  const everywhere = new Usage(parts);
  return [...groupBy(parts, (part) => labels.get(part)!)].map(([label, members]) => {
    const inside = new Usage(members);
    return {
      kind: label === FEEDS_NO_OUTPUT ? 'state' : label === 0n ? 'nonDirect' : 'direct',
      parts: members,
      reads: [...inside.readers.keys()].filter(
        (r) => boundary.isInput(r) || everywhere.writers.get(r) !== inside.writers.get(r),
      ),
      writes: [...inside.writers.keys()].filter(
        (r) => boundary.isOutput(r) || everywhere.readers.get(r) !== inside.readers.get(r),
      ),
    };
  });
}

function labelsOf(parts: readonly Part[], boundary: Boundary): Map<Part, Inputs> {
  const dependsOn = new Map<number, Inputs>();
  let nextBit = 1n;
  const inputsOf = (resource: number): Inputs => {
    let inputs = dependsOn.get(resource);
    if (inputs === undefined) {
      const isNew = boundary.isInput(resource) && !boundary.isClock(resource);
      dependsOn.set(resource, (inputs = isNew ? nextBit : 0n));
      if (isNew) nextBit <<= 1n;
    }
    return inputs;
  };
  for (const { reads, writes } of parts) {
    const inputs = reads.reduce((all, resource) => all | inputsOf(resource), 0n);
    for (const resource of writes) dependsOn.set(resource, inputsOf(resource) | inputs);
  }

  const labels = new Map<Part, Inputs>();
  const wantedBy = new Map<number, Inputs>();
  for (const part of parts.toReversed()) {
    let label = FEEDS_NO_OUTPUT;
    for (const resource of part.writes) {
      label &= wantedBy.get(resource) ?? FEEDS_NO_OUTPUT;
      if (boundary.isOutput(resource)) label &= inputsOf(resource);
    }
    if (label !== FEEDS_NO_OUTPUT && part.writes.every((r) => inputsOf(r) === 0n)) label = 0n;
    labels.set(part, label);
    for (const resource of part.reads) {
      wantedBy.set(resource, (wantedBy.get(resource) ?? FEEDS_NO_OUTPUT) & label);
    }
  }
  return labels;
}

/** How many of some parts read and write each resource. */
class Usage {
  readonly readers = new Map<number, number>();
  readonly writers = new Map<number, number>();

  constructor(parts: readonly Part[]) {
    for (const { reads, writes } of parts) {
      for (const r of reads) this.readers.set(r, (this.readers.get(r) ?? 0) + 1);
      for (const r of writes) this.writers.set(r, (this.writers.get(r) ?? 0) + 1);
    }
  }
}
