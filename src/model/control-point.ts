import type { Mode } from './mode.ts';
import { Site } from './site.ts';
import { DECLARED } from './variable.ts';

/**
 * A place on a mode's boundary where control enters or leaves.
 *
 * @example
 * readonly done: ControlPoint = this.exitPoint('done');
 */
export class ControlPoint {
  /** @internal The name is undefined for the default entry, and on the exit side for `anySubmode`. */
  readonly [DECLARED]: { mode: Mode; side: 'entry' | 'exit'; name: string | undefined; site: Site };

  /** @internal */
  constructor(mode: Mode, side: 'entry' | 'exit', name: string | undefined) {
    this[DECLARED] = { mode, side, name, site: new Site() };
  }
}

export function isAnySubmode(end: unknown): end is ControlPoint {
  return (
    end instanceof ControlPoint && end[DECLARED].side === 'exit' && end[DECLARED].name === undefined
  );
}
