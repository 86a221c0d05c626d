import type { System } from '../elaborate/system.ts';
import { keyOf } from './diagram/chart.ts';
import type { Sink } from './journal.ts';
import { columnOf, outlineOf } from './outline.ts';
import { POSE_SIZE, poseKey, type Shape } from './shared/scene.ts';

/** A body's pose is worked out no more often than this, in seconds of the run. */
const POSE_INTERVAL = 0.0099;

/** What to draw in 3D. */
export interface Body {
  readonly shapes: readonly Shape[];
  /** Whether its pose follows from the values alone, and so can be worked out afterwards. */
  readonly puppet: boolean;
  /** `values` are by slot. */
  poses(values: ArrayLike<number>, into?: Float32Array): Float32Array;
}

export interface FeedOptions {
  readonly period: number;
  readonly body?: Body | undefined;
  /** Which free slots the page may set. Default: none. */
  readonly settable?: ((slot: number) => boolean) | undefined;
}

/** Takes one instant: values by slot (NaN if unknown), and whether each mode is active, by id. */
export type Feed = (
  tick: number,
  values: ArrayLike<number>,
  activity: { isActive(mode: number): boolean },
) => void;

export function poseKeys({ shapes }: Body): string[] {
  return Array.from({ length: shapes.length * POSE_SIZE }, (_, i) => poseKey(i));
}

/** Describes a system to a sink, and returns what turns its instants into rows. */
export function openFeed(sink: Sink, system: System, options: FeedOptions): Feed {
  const { period, body, settable = () => false } = options;
  const columns = new Map(system.variables.map((it) => [columnOf(system, it), it.slot]));
  const slots = Int32Array.from(columns.values());
  const modes = system.modes.length;
  const keys = [
    ...columns.keys(),
    ...system.modes.map((mode) => keyOf(system, mode)),
    ...(body ? poseKeys(body) : []),
  ];
  const row = new Float64Array(keys.length);
  let poses: Float32Array | undefined;
  let posedAt = -Infinity;
  sink.describe(outlineOf(system, settable), keys);
  return (tick, values, activity) => {
    for (let i = 0; i < slots.length; i++) row[i] = values[slots[i]!]!;
    for (let i = 0; i < modes; i++) row[slots.length + i] = activity.isActive(i) ? 1 : 0;
    if (body !== undefined && (tick - posedAt) * period >= POSE_INTERVAL) {
      posedAt = tick;
      row.set((poses = body.poses(values, poses)), slots.length + modes);
    }
    sink.append(tick, row);
  };
}

/** The activity in which these modes, and all around them, are active. */
export function activityOf({ modes }: System, innermost: Iterable<number>): Parameters<Feed>[2] {
  const active = new Set<number>();
  for (const mode of innermost) {
    for (let at: number | undefined = mode; at !== undefined; at = modes[at]?.parent)
      active.add(at);
  }
  return { isActive: (mode) => active.has(mode) };
}
