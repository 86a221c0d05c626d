import { MAX_POINTS } from '../expression/table.ts';
import { Agent } from '../model/agent.ts';
import { expr, type Value } from '../model/expression.ts';
import type { Variable } from '../model/variable.ts';
import { lookup } from '../model/lookup.ts';
import { Parameters } from './parameters.ts';

const MAX_CHANNELS = 100;

/** The options of {@link Keyframes}. Each `Value` may be a variable or an expression of the parent. */
export interface KeyframesOptions {
  /** A row for each frame, with a number for each output. */
  readonly frames: readonly (readonly number[])[];
  /** Seconds from one frame to the next: one time for all, or a list with one for each step. */
  readonly frameTime: number | readonly number[];
  /** Whether the last frame leads back to the first, which is one more step. Default false. */
  readonly loop?: boolean;
  /** Whether each frame holds until the next. Default: a line between them. */
  readonly stepped?: boolean;
  /** 0 pauses, and a negative speed plays backwards. Default 1. */
  readonly speed?: Value;
  /** While this is true, it is at the first frame. */
  readonly reset?: Value;
}

/**
 * Plays a table of poses, such as a gait. On an AVR the table stays in flash.
 *
 * @example
 * const frames = [[90, 45], [120, 60], [60, 30]];
 * const wave = this.agent('wave', new Keyframes({ frames, frameTime: 0.3, loop: true }));
 * this.connect(wave.out[0]!, this.shoulder);
 */
export class Keyframes extends Agent {
  /** One for each column. Their names are `out0`, `out1` and so on. */
  readonly out: readonly Variable<number>[];
  /** Whether it has reached its last frame. Never, if it loops. */
  readonly done: Variable<boolean> = this.output('done', false);

  constructor(options: KeyframesOptions) {
    super();
    const known = ['frames', 'frameTime', 'loop', 'stepped', 'speed', 'reset'] as const;
    const example = 'frames: [[90, 45], [120, 60]], frameTime: 0.3';
    const parameters = new Parameters('Keyframes', options, known, example);
    const [loop, stepped] = [parameters.flag('loop'), parameters.flag('stepped')];
    checkFrames(parameters, options?.frames);
    const frames = loop ? [...options.frames, options.frames[0]!] : options.frames;
    const { xs, unit } = timeline(parameters, options.frameTime, frames.length - 1);
    const speed = parameters.value(this, 'speed', 1);
    const reset = parameters.value(this, 'reset', false);

    const end = xs.at(-1)!;
    const stored = this.local('position', 0);
    const position = reset === false ? stored : expr`${reset} ? 0 : ${stored}`;
    const ahead = expr`${position} + ${speed} * (dt / ${unit})`;
    this.next(stored, loop ? expr`wrap(${ahead}, 0, ${end})` : expr`clamp(${ahead}, 0, ${end})`);
    // A sum of periods may fall just short of a frame's time, which must not cost a tick.
    const rounded = expr`${position} + 1e-3 * dt / ${unit}`;
    this.define(this.done, loop ? false : expr`${rounded} >= ${end}`);
    this.out = frames[0]!.map((first, column) => {
      const out = this.output(`out${column}`, first);
      const ys = frames.map((frame) => frame[column]!);
      this.define(out, lookup(stepped ? rounded : position, xs, ys, { stepped }));
      return out;
    });
  }
}

function checkFrames(parameters: Parameters<KeyframesOptions>, frames: unknown): void {
  if (!Array.isArray(frames) || frames.length < 2 || frames.length >= MAX_POINTS) {
    return parameters.refuse(`needs frames to be a list of 2 to ${MAX_POINTS - 1} rows`);
  }
  const width = Array.isArray(frames[0]) ? frames[0].length : 0;
  if (width === 0 || width > MAX_CHANNELS) {
    parameters.refuse(`needs each frame to be a list of 1 to ${MAX_CHANNELS} numbers`);
  }
  const bad = frames.findIndex(
    (row) => !Array.isArray(row) || row.length !== width || ![...row].every(Number.isFinite),
  );
  if (bad >= 0)
    parameters.refuse(`needs frames[${bad}] to be ${width} finite numbers, like the first`);
}

/** Even frames are counted, so that an AVR stores their positions as small whole numbers. */
function timeline(
  parameters: Parameters<KeyframesOptions>,
  frameTime: KeyframesOptions['frameTime'],
  steps: number,
): { xs: number[]; unit: number } {
  if (!Array.isArray(frameTime)) {
    return {
      xs: Array.from({ length: steps + 1 }, (_, i) => i),
      unit: parameters.positive('frameTime'),
    };
  }
  const times: number[] = [...frameTime];
  if (times.length !== steps || !times.every((time) => Number.isFinite(time) && time > 0)) {
    parameters.refuse(
      `needs frameTime to be a time above 0, or ${steps} of them: one for each step`,
    );
  }
  const xs = [0];
  for (const time of times) xs.push(xs.at(-1)! + time);
  return { xs, unit: 1 };
}
