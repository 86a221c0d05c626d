import type { System } from '../../elaborate/system.ts';
import { checkIsInput, Directory } from '../../engine/inputs.ts';
import { UsageError } from '../../errors.ts';

const MOST_KNOBS = 100;

/** An input that is searched. */
export interface Knob {
  readonly path: string;
  readonly min: number;
  readonly max: number;
  readonly isWhole: boolean;
  readonly initial: number;
}

export const pathOf = (vary: string): string =>
  vary.slice(0, Math.max(0, vary.lastIndexOf('='))).trim();

/** From each `--vary INPUT=MIN:MAX`. */
export function knobsOf(system: System, texts: readonly string[], held: readonly string[]): Knob[] {
  if (texts.length > MOST_KNOBS)
    throw new UsageError(`At most ${MOST_KNOBS} inputs can be varied.`);
  const directory = new Directory(system);
  const taken = new Set(held.map((path) => directory.slot(path).id));
  return texts.map((text) => {
    try {
      const path = pathOf(text);
      const ends = text.slice(text.lastIndexOf('=') + 1).split(':');
      const [min = NaN, max = NaN] = ends.map((end) => (end.trim() === '' ? NaN : Number(end)));
      if (path === '' || ends.length !== 2 || !(min < max && Number.isFinite(max - min)))
        throw new UsageError('Write it as INPUT=MIN:MAX, with MIN below MAX, such as gain=0:5.');
      const slot = directory.slot(path);
      const { id, type, initial, range = [-Infinity, Infinity] } = slot;
      checkIsInput(system, slot, path);
      if (type === 'boolean')
        throw new UsageError(`${path} is a boolean. Tune once with each --set.`);
      if (taken.has(id))
        throw new UsageError(`${path} is given by another option too. Leave one out.`);
      if (min < range[0] || max > range[1])
        throw new UsageError(
          `That is outside the range of ${path}. Keep within ${range.join(':')}.`,
        );
      const isWhole = type === 'integer';
      if (isWhole && !(Number.isInteger(min) && Number.isInteger(max)))
        throw new UsageError(`${path} is a whole number, so MIN and MAX have to be.`);
      taken.add(id);
      return { path, min, max, isWhole, initial };
    } catch (error) {
      throw error instanceof UsageError
        ? new UsageError(`--vary ${text}: ${error.message}`)
        : error;
    }
  });
}

/** Its value at a share of its span. Nine digits are printed, so nine digits are tried. */
export function valueAt({ min, max, isWhole }: Knob, share: number): number {
  const value = isWhole
    ? Math.floor(min + share * (max - min + 1))
    : Number((min + share * (max - min)).toPrecision(9));
  return Math.min(max, Math.max(min, value));
}

/** The search starts from the input's own value, or else from the middle. */
export function startOf({ min, max, isWhole, initial }: Knob): number {
  if (initial < min || initial > max) return 0.5;
  return isWhole ? (initial - min + 0.5) / (max - min + 1) : (initial - min) / (max - min);
}
