import type { Tracked } from './resolve.ts';
import type { Rig } from './rig.ts';

/** What MuJoCo's state says of a run. A figure that the binding gives no means to measure is null. */
export interface PhysicsResult {
  /** Metres that the tracked body has moved forward; negative if it went backward. */
  readonly distance: number | null;
  /** The integral of the commanded speed, in metres. */
  readonly commandedDistance: number | null;
  /** Metres that the tracked body has moved to the left. */
  readonly drift: number | null;
  /** How far it has turned about the vertical in all, positive to the left. */
  readonly turnedDegrees: number | null;
  /** The largest angle between the tracked body's z axis and the vertical. */
  readonly maxTiltDegrees: number | null;
  /**
   * While any foot was lifted, the least distance in metres from the centre of mass to an edge of
   * the polygon of the other feet, seen from above; negative if it was ever outside.
   */
  readonly minSupportMargin: number | null;
  /** What was estimated in reading the body, and each servo that did not get near its command. */
  readonly notes: readonly string[];
}

type Figures = Omit<PhysicsResult, 'notes'>;

const NOTHING: Figures = {
  distance: null,
  commandedDistance: null,
  drift: null,
  turnedDegrees: null,
  maxTiltDegrees: null,
  minSupportMargin: null,
};

/** Measures the tracked body. */
export class Gauge {
  readonly #rig: Rig;
  readonly #values: Float64Array;
  readonly #tracked: Tracked | undefined;
  readonly #body: number;
  readonly #root: number;
  readonly #feet: readonly { slot: number; body: number }[];
  /** x and y of each foot that is down. */
  readonly #support: Float64Array;
  #positions: Float64Array = new Float64Array();
  #rotations: Float64Array = new Float64Array();
  #centres: Float64Array = new Float64Array();
  #start: readonly [number, number] | undefined;
  #commanded = 0;
  #heading: number | undefined;
  #turned = 0;
  #leastUpright = Infinity;
  #leastMargin = Infinity;

  constructor(rig: Rig, values: Float64Array) {
    const { tracked, wires } = rig.wiring;
    this.#rig = rig;
    this.#values = values;
    this.#tracked = tracked;
    this.#body = tracked === undefined ? 0 : rig.id('body', tracked.name);
    this.#root = rig.model.body_rootid[this.#body];
    this.#feet = wires
      .filter(({ kind }) => kind === 'foot')
      .map(({ slot, name }) => ({ slot, body: rig.id('body', name) }));
    this.#support = new Float64Array(2 * this.#feet.length);
  }

  start(): void {
    const { xpos } = this.#rig.data;
    this.#start = [xpos[3 * this.#body], xpos[3 * this.#body + 1]];
  }

  /** Call for each stretch of time over which the model's values hold. */
  command(seconds: number): void {
    const speed = this.#tracked?.speed;
    if (speed !== undefined) this.#commanded += this.#values[speed]! * seconds;
  }

  /** Call after every step of MuJoCo, so that no peak between two ticks is missed. */
  sample(): void {
    if (this.#tracked === undefined) return;
    // A view is emptied when MuJoCo's memory grows.
    if (this.#positions.length === 0) {
      const { xpos, xmat, subtree_com } = this.#rig.data;
      [this.#positions, this.#rotations, this.#centres] = [xpos, xmat, subtree_com];
    }
    this.#followHeading(this.#rotations);
    const { when } = this.#tracked;
    if (when === undefined || this.#values[when] !== 0) {
      this.#leastUpright = Math.min(this.#leastUpright, this.#rotations[9 * this.#body + 8]!);
    }

    const feet = this.#feet;
    let down = 0;
    for (let i = 0; i < feet.length; i++) {
      const { slot, body } = feet[i]!;
      if (this.#values[slot] !== 0) continue;
      this.#support[2 * down] = this.#positions[3 * body]! - this.#centres[3 * this.#root]!;
      this.#support[2 * down + 1] =
        this.#positions[3 * body + 1]! - this.#centres[3 * this.#root + 1]!;
      down++;
    }
    if (down === 0 || down === feet.length) return;
    this.#leastMargin = Math.min(this.#leastMargin, marginAtOrigin(this.#support, down));
  }

  /** The twist about the vertical, which unlike a yaw angle does not jump when the body pitches over. */
  #followHeading(rotations: Float64Array): void {
    const at = 9 * this.#body;
    const sine = rotations[at + 3]! - rotations[at + 1]!;
    const cosine = rotations[at]! + rotations[at + 4]!;
    // Upside down it has none.
    if (sine * sine + cosine * cosine < 1e-4) return;
    const heading = Math.atan2(sine, cosine);
    const change = heading - (this.#heading ?? heading);
    this.#turned += change - 2 * Math.PI * Math.round(change / (2 * Math.PI));
    this.#heading = heading;
  }

  /** The largest so far; 0 if none has counted. */
  get tiltDegrees(): number {
    return (Math.acos(Math.max(-1, Math.min(1, this.#leastUpright))) * 180) / Math.PI;
  }

  result(): Figures {
    if (this.#tracked === undefined || this.#start === undefined) return NOTHING;
    const { mujoco, model, data } = this.#rig;
    mujoco.mj_kinematics(model, data);
    this.#followHeading(data.xmat);
    const dx = data.xpos[3 * this.#body] - this.#start[0];
    const dy = data.xpos[3 * this.#body + 1] - this.#start[1];
    const [x, y] = this.#tracked.forward;
    return {
      distance: dx * x + dy * y,
      commandedDistance: this.#tracked.speed === undefined ? null : this.#commanded,
      drift: dy * x - dx * y,
      turnedDegrees: (this.#turned * 180) / Math.PI,
      maxTiltDegrees: this.#leastUpright === Infinity ? null : this.tiltDegrees,
      minSupportMargin: this.#leastMargin === Infinity ? null : this.#leastMargin,
    };
  }
}

/**
 * How far the origin is inside the nearest edge of the convex hull of `count` points, given as x
 * and y. It is positive only inside, and never positive for a hull with no area.
 */
export function marginAtOrigin(points: Float64Array, count: number): number {
  let least = Infinity;
  for (let a = 0; a < 2 * count; a += 2) {
    const ax = points[a]!;
    const ay = points[a + 1]!;
    for (let b = 0; b < 2 * count; b += 2) {
      const dx = points[b]! - ax;
      const dy = points[b + 1]! - ay;
      // An edge of the hull has no point to its right.
      let isEdge = dx !== 0 || dy !== 0;
      for (let c = 0; isEdge && c < 2 * count; c += 2) {
        isEdge = dx * (points[c + 1]! - ay) - dy * (points[c]! - ax) >= -1e-15;
      }
      if (isEdge) least = Math.min(least, (dy * ax - dx * ay) / Math.sqrt(dx * dx + dy * dy));
    }
  }
  return least === Infinity ? -Math.hypot(points[0]!, points[1]!) : least;
}

export function resultText(result: PhysicsResult): string {
  const { distance, commandedDistance: commanded, maxTiltDegrees, minSupportMargin } = result;
  if (distance === null)
    return 'nothing measured. Add track() to the binding for distance and tilt.';
  const turned = result.turnedDegrees ?? 0;
  // The distance is straight ahead, and so no share of a path that curves.
  const share =
    commanded && Math.abs(turned) < 30 ? ` (${Math.round((100 * distance) / commanded)}%)` : '';
  const of = commanded === null ? '' : ` of ${commanded.toFixed(3)} m commanded${share}`;
  const parts = [`moved ${distance.toFixed(3)} m${of}`];
  if (Math.abs(turned) >= 10)
    parts.push(`turned ${Math.abs(turned).toFixed(0)}° to the ${turned > 0 ? 'left' : 'right'}`);
  if (maxTiltDegrees !== null) parts.push(`tilted at most ${maxTiltDegrees.toFixed(1)}°`);
  if (minSupportMargin !== null) {
    const side = minSupportMargin > 0 ? 'at least % mm inside' : 'up to % mm outside';
    const millimetres = Math.abs(1000 * minSupportMargin).toFixed(1);
    parts.push(`centre of mass ${side.replace('%', millimetres)} the supporting feet`);
  }
  return parts.join(', ');
}
