import type { Site } from '../../model/site.ts';

/** A pin as printed on the board, such as `9` or `'A0'`, or as an IO plugin names it. */
export type Pin = number | string;

/** A variable that a line of a binding names. */
export interface Bound {
  readonly slot: number;
  /** The variable's path. */
  readonly name: string;
  readonly site: Site;
}

/**
 * A level is `offset + gain * value`, clamped to `[min, max]`. It is in microseconds for a pulse,
 * and otherwise a share of full power, which may be signed.
 */
export interface LevelMap {
  readonly gain: number;
  readonly offset: number;
  readonly min: number;
  readonly max: number;
}
