import { closeSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { replaceFile } from './atomic-write.ts';

/** Consecutive rows with the same number of cells. */
export interface Stretch {
  rows: number;
  readonly width: number;
}

/**
 * Gives a CSV file a longer header, and pads its earlier rows to match, in constant memory. No cell
 * may hold a line break. The file is replaced only once the new one is whole.
 */
export function widenCsv(file: string, header: string, stretches: readonly Stretch[]): void {
  const draft = `${file}.${process.pid}.tmp`;
  try {
    copyWidened(file, draft, header, stretches);
    replaceFile(draft, file);
  } finally {
    rmSync(draft, { force: true });
  }
}

function copyWidened(
  file: string,
  draft: string,
  header: string,
  stretches: readonly Stretch[],
): void {
  const { width } = stretches.at(-1)!;
  const source = openSync(file, 'r');
  try {
    const target = openSync(draft, 'w');
    try {
      writeFileSync(target, header);
      const block = Buffer.allocUnsafe(2 ** 18);
      let [stretch, left] = [-1, 1];
      for (let length = readSync(source, block); length > 0; length = readSync(source, block)) {
        // Latin-1 keeps every byte as it is, even where a block ends inside a character.
        const pieces = block.toString('latin1', 0, length).split('\n');
        const padded = pieces.map((piece, i) => {
          const own = stretches[stretch];
          if (i === pieces.length - 1) return own ? piece : '';
          for (left--; left === 0 && stretch + 1 < stretches.length;)
            left = stretches[++stretch]!.rows;
          return own ? `${piece}${','.repeat(width - own.width)}\n` : '';
        });
        writeFileSync(target, padded.join(''), 'latin1');
      }
    } finally {
      closeSync(target);
    }
  } finally {
    closeSync(source);
  }
}
