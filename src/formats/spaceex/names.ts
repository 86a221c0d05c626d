import { MAX_NAME_LENGTH } from '../../elaborate/variables.ts';

const ROOM_FOR_A_SUFFIX = 10;

/** Hands out names that the language accepts and that differ from each other. */
export class Names {
  readonly #reserved: ReadonlySet<string>;
  readonly #taken = new Set<string>();

  constructor(reserved: readonly string[] = []) {
    this.#reserved = new Set(reserved);
  }

  take(wanted: string): string {
    const legal = wanted
      .replaceAll(/[./\p{Cc}]/gu, '_')
      .slice(0, MAX_NAME_LENGTH - ROOM_FOR_A_SUFFIX)
      .trim();
    const stem = this.#reserved.has(legal) ? `${legal}_` : legal;
    let name = stem;
    for (let n = 2; this.#taken.has(name); n++) name = `${stem}_${n}`;
    this.#taken.add(name);
    return name;
  }
}

/** By dotted path: its shortest tail that no other path ends in, as a configuration would write it. */
export function shortestTails(paths: readonly string[]): Map<string, string> {
  const tailsOf = (path: string): string[] =>
    path.split('.').map((_, i, parts) => parts.slice(-1 - i).join('.'));
  const counts = new Map<string, number>();
  for (const tail of paths.flatMap(tailsOf)) counts.set(tail, (counts.get(tail) ?? 0) + 1);
  return new Map(
    paths.map((path) => [path, tailsOf(path).find((tail) => counts.get(tail) === 1) ?? path]),
  );
}
