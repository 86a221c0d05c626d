import { RunError } from '../faults.ts';
import type { Probes } from './probes.ts';

/** Not a simple fraction, so that a periodic margin cannot look straight by coincidence. */
const SPLIT = 1 / Math.sqrt(5);
/** A stride is trusted if each margin stays this many times further from zero than from its chord. */
const CLEARANCE = 4;
/** A bend below this, relative to the operands, is rounding. */
const NOISE = 1e-13;
/** The shortest stride that a bend can force, and the furthest step off an exact root. */
const FINEST = 2 ** 12;

/** A stretch of solution. Times are in ticks. */
export interface Stretch {
  readonly from: number;
  readonly to: number;
  /** Two times that are closer than this are one. */
  readonly resolution: number;
  /** Puts the state at a time in the stretch, or barely beyond it. */
  moveTo(time: number): void;
}

/**
 * Finds the first moment at which a margin changes sign. It walks with a stride of its own, which
 * grows from small and shrinks where a margin bends towards zero, because a guard can come and go
 * within a step that the solver finds easy.
 */
export class Watch {
  /** The margins at the last calm moment, and just after the crossing that `search` found. */
  before: Float64Array;
  after: Float64Array;
  readonly #middle: Float64Array;
  readonly #probes: Probes;
  #stride = 0;

  constructor(probes: Probes) {
    const margins = (): Float64Array => new Float64Array(probes.boundaries.length);
    this.#probes = probes;
    [this.before, this.after, this.#middle] = [margins(), margins(), margins()];
  }

  /** Starts from the present state. Returns whether it is calm. */
  begin(): boolean {
    [this.before, this.after] = [this.after, this.before];
    const calm = this.#probes.observe(this.before);
    const { before, after } = this;
    for (let id = 0; id < before.length; id++) {
      if (Number.isNaN(after[id]) && !Number.isNaN(before[id])) this.slowDown();
    }
    return calm;
  }

  /** Nothing is known yet of how fast a margin that has just come into play can turn. */
  slowDown(): void {
    this.#stride = 0;
  }

  /** The time just after the first crossing, or undefined if there is none. */
  search(stretch: Stretch): number | undefined {
    const { to, resolution } = stretch;
    const finest = FINEST * resolution;
    let calm = stretch.from;
    let changed = Infinity;
    while (calm < to) {
      if (changed - calm <= resolution) return this.#stepOff(stretch, changed);
      const stride = Math.max(this.#stride, finest);
      const end = Math.min(calm + stride, (calm + changed) / 2, to);
      const middle = calm + SPLIT * (end - calm);
      if (this.#differsAt(stretch, middle, this.#middle)) changed = middle;
      else if (this.#differsAt(stretch, end, this.after)) changed = end;
      else if (stride > finest && end - calm > finest && this.#bendsTowardsZero()) {
        this.#stride = (end - calm) / 2;
      } else {
        this.#stride = Math.max(stride, 2 * (end - calm));
        [this.before, this.after] = [this.after, this.before];
        calm = end;
      }
    }
    return undefined;
  }

  /** Moves to a time and observes it as `after`. */
  look(stretch: Stretch, time: number): void {
    this.#differsAt(stretch, time, this.after);
  }

  /** Goes strictly past the root, and past those that only rounding sets apart from it. */
  #stepOff(stretch: Stretch, root: number): number {
    const { before, after } = this;
    for (let steps = 1; steps <= FINEST; steps *= 4) {
      const time = root + steps * stretch.resolution;
      if (!this.#differsAt(stretch, time, after)) break;
      if (!after.some((margin, id) => margin === 0 && this.#arrives(id, before))) return time;
    }
    return root;
  }

  /** A condition's margin rests at zero throughout its slack, so there is no stepping off it. */
  #arrives(id: number, before: Float64Array): boolean {
    return Math.abs(before[id]!) > 0 && this.#probes.boundaries[id]!.kind !== 'condition';
  }

  #differsAt(stretch: Stretch, time: number, margins: Float64Array): boolean {
    stretch.moveTo(time);
    try {
      if (!this.#probes.observe(margins)) return true;
    } catch (error) {
      // A fault counts only if no switch comes before it; it is met again when it is first.
      if (error instanceof RunError) return true;
      throw error;
    }
    const { before } = this;
    for (let id = 0; id < margins.length; id++) {
      if (changedSign(before[id]!, margins[id]!)) return true;
    }
    return false;
  }

  #bendsTowardsZero(): boolean {
    const { before, after } = this;
    for (let id = 0; id < before.length; id++) {
      const [a, m, b] = [before[id]!, this.#middle[id]!, after[id]!];
      const bend = Math.abs(m - a - SPLIT * (b - a));
      const nearest = Math.min(Math.abs(a), Math.abs(m), Math.abs(b));
      if (CLEARANCE * bend > nearest && bend > NOISE * this.#probes.scales[id]!) return true;
    }
    return false;
  }
}

/** Zero is a sign of its own. NaN, for a margin that was not evaluated, differs from none. */
export function changedSign(before: number, after: number): boolean {
  return Math.abs(Math.sign(before) - Math.sign(after)) > 0;
}
