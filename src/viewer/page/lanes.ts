import type { History } from '../shared/history.ts';
import type { Lane } from '../shared/scene.ts';
import { colorOf } from './format.ts';

const PALE = '4d';

/** A stretch of pixels, and the modes that were active at some time within each of them. */
export interface Stretch {
  readonly start: number;
  end: number;
  readonly modes: readonly Lane['modes'][number][];
}

/** A visit shorter than a pixel gets one, which it shares with its neighbours. */
export function stretchesOf(
  lane: Lane,
  history: History,
  [from, to]: readonly [number, number],
  pixels: number,
): Stretch[] {
  const seen = Array.from({ length: pixels }, (): Lane['modes'][number][] => []);
  const { ticks, merged, length } = history;
  const [first, last] = [history.rowAt(from), Math.min(history.rowAt(to), length - 1)];
  const pixel = (row: number): number => {
    const tick = ticks[Math.min(row, length - 1)]!;
    return Math.min(Math.max(0, Math.round(((tick - from) / (to - from)) * pixels)), pixels);
  };
  for (const mode of lane.modes) {
    const column = history.columns.get(mode.key);
    if (column === undefined) continue;
    const visited = (row: number): boolean => (row < merged ? column.high : column.at)[row] === 1;
    for (let row = first; row <= last; row++) {
      if (!visited(row)) continue;
      const start = Math.min(pixel(row), pixels - 1);
      while (row < last && visited(row + 1)) row++;
      const end = Math.max(pixel(row + 1), start + 1);
      for (let x = start; x < end; x++) if (seen[x]!.at(-1) !== mode) seen[x]!.push(mode);
    }
  }
  const stretches: Stretch[] = [];
  seen.forEach((modes, x) => {
    const open = stretches.at(-1);
    const same =
      open?.modes.length === modes.length && modes.every((it, i) => it === open.modes[i]);
    if (same) open.end++;
    else stretches.push({ start: x, end: x + 1, modes });
  });
  return stretches;
}

/**
 * By mode name, so that like agents match. The first sub-mode of each mode, which is usually the
 * one that it rests in, is pale: the others then stand out, as a leg's swing does in a gait chart.
 */
export function colorsOf(lanes: readonly Lane[]): Map<string, { fill: string; pale: boolean }> {
  const colors = new Map<string, { fill: string; pale: boolean }>();
  for (const { modes } of lanes) {
    const parents = new Set<string>();
    for (const { name } of modes.filter(({ fade }) => !fade)) {
      const parent = name.slice(0, name.lastIndexOf('/') + 1);
      const pale = !parents.has(parent);
      for (const { index } of name.matchAll(/^|(?<=\/)/g)) parents.add(name.slice(0, index));
      if (!colors.has(name))
        colors.set(name, { fill: colorOf(colors.size) + (pale ? PALE : ''), pale });
    }
  }
  return colors;
}
