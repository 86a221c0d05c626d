/** What a run and its page tell each other. The files in this folder run in Node and in the browser. */

/** Names the column, and the box in the diagram, of a mode. An empty path is the agent itself. */
export function modeKey(agent: string, mode: string): string {
  return `m:${agent}/${mode}`;
}

/** Numbers for each shape: x, y, z, then a quaternion as x, y, z, w. */
export const POSE_SIZE = 7;

export function poseKey(index: number): string {
  return `p:${index}`;
}

/** A part of a body, as `src/physics/scene.ts` describes it. */
export interface Shape {
  readonly tracked: boolean;
  readonly body: string;
  readonly type: string;
  readonly size: readonly number[];
  readonly color: readonly number[];
  readonly visible: boolean;
  readonly mesh?: { readonly vertices: readonly number[]; readonly faces: readonly number[] };
}

export interface Quantity {
  readonly path: string;
  readonly column: string;
  readonly type: 'number' | 'integer' | 'boolean';
  readonly unit: string | undefined;
  readonly range: readonly [number, number] | undefined;
  /** Whether the page may set it. */
  readonly settable: boolean;
}

/** An agent's row in the timeline, with the modes that can be its innermost. */
export interface Lane {
  readonly key: string;
  readonly name: string;
  readonly environment: boolean;
  readonly modes: readonly {
    readonly key: string;
    readonly name: string;
    /** For a cross-fade, the names of its two ends. */
    readonly fade: readonly [from: string, to: string] | undefined;
  }[];
}

export type MarkKind =
  'late' | 'fast' | 'loop' | 'fault' | 'diverged' | 'change' | 'refuted' | 'unknown' | 'proved';

/** Something to point out on the diagram and the timeline. */
export interface Notice {
  readonly kind: MarkKind;
  /** A `modeKey`. */
  readonly target: string;
  readonly title: string;
  readonly detail?: string | undefined;
  /** In a report: which of its recordings shows this, and the variables to plot from it. */
  readonly recording?: number | undefined;
  readonly plotted?: readonly string[] | undefined;
}

export interface Mark extends Notice {
  count: number;
  /** When it happened; thinned evenly if that was often. */
  ticks: number[];
}

export const AXES = ['forward', 'left'] as const;
export type Axis = (typeof AXES)[number];

/** The path of the input that each direction steers. */
export type Steering = Readonly<Partial<Record<Axis, string>>>;

/** How far each direction is pushed, from -1 to 1. */
export type Stick = Readonly<Record<Axis, number>>;
export const CENTRED: Stick = { forward: 0, left: 0 };

export interface Heading {
  readonly title: string;
  /** How it runs, such as `simulation with physics`. */
  readonly subtitle: string;
  readonly period: number;
  /** `simulation` has pause and step, and `hardware` a stop button. */
  readonly controls: 'simulation' | 'hardware' | 'none';
  /** Absent if the page steers nothing. */
  readonly steering?: Steering;
}

/** All of a page that changes only with the model's structure. */
export interface Scene extends Heading {
  readonly quantities: readonly Quantity[];
  readonly lanes: readonly Lane[];
  /** Paths of the variables to plot at first. */
  readonly plotted: readonly string[];
  readonly svg: string;
  readonly shapes: readonly Shape[];
}

export interface Status {
  /** One word, such as `running` or `refuted`. */
  readonly state: string;
  /** What went wrong. */
  readonly error?: string | undefined;
  /** A line about the result. */
  readonly note?: string | undefined;
  readonly speed?: number;
  /** The inputs that the page holds, by path. */
  readonly held?: readonly string[];
}

export const SPEEDS: readonly number[] = [0.1, 0.25, 0.5, 1, 2, 5, 10];

export type Command =
  | { readonly do: 'pause' | 'resume' | 'step' | 'restart' | 'stop' }
  | { readonly do: 'speed'; readonly value: number }
  | ({ readonly do: 'steer' } & Stick)
  | { readonly do: 'set'; readonly path: string; readonly value: number | boolean }
  | { readonly do: 'release'; readonly path: string };
