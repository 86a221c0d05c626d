import { present, variablesOf } from '../elaborate/describe.ts';
import type { System, VariableNode } from '../elaborate/system.ts';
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
  /** By slot of the model as declared: the variable that a puppet follows. A rule may rewire it. */
  readonly paths?: ReadonlyMap<number, string>;
  /** `values` are by those slots. */
  poses(values: ArrayLike<number>, into?: Float32Array): Float32Array;
}

export interface FeedOptions {
  readonly period: number;
  readonly body?: Body | undefined;
  /** A puppet's values, for the feed of the next structure to go on from. */
  readonly posed?: number[];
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
  const variables = variablesOf(system);
  const columns = new Map(variables.map((it) => [columnOf(system, it), it.slot]));
  const slots = Int32Array.from(columns.values());
  const modes = present(system.modes);
  const keys = [
    ...columns.keys(),
    ...modes.map((mode) => keyOf(system, mode)),
    ...(body ? poseKeys(body) : []),
  ];
  const row = new Float64Array(keys.length);
  let poses: Float32Array | undefined;
  let posedAt = -Infinity;
  const asDeclared =
    body?.paths && system.rules.length > 0
      ? followed(body.paths, variables, options.posed ?? [])
      : undefined;
  sink.describe(outlineOf(system, settable), keys);
  return (tick, values, activity) => {
    for (let i = 0; i < slots.length; i++) row[i] = values[slots[i]!]!;
    for (let i = 0; i < modes.length; i++)
      row[slots.length + i] = activity.isActive(modes[i]!.id) ? 1 : 0;
    if (body !== undefined && (tick - posedAt) * period >= POSE_INTERVAL) {
      posedAt = tick;
      row.set(
        (poses = body.poses(asDeclared?.(values) ?? values, poses)),
        slots.length + modes.length,
      );
    }
    sink.append(tick, row);
  };
}

/** Copies each variable's value to its first slot in `posed`. One that has gone keeps its last. */
function followed(
  paths: ReadonlyMap<number, string>,
  variables: readonly VariableNode[],
  posed: number[],
): (values: ArrayLike<number>) => number[] {
  const slots = new Map(variables.map(({ path, slot }) => [path, slot]));
  return (values) => {
    for (const [first, path] of paths) posed[first] = values[slots.get(path)!] ?? posed[first] ?? 0;
    return posed;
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
