import { statSync } from 'node:fs';

const POLL_MS = 150;

function stampOf(file: string): string {
  try {
    const { ino, size, mtimeMs } = statSync(file);
    return `${ino} ${size} ${mtimeMs}`;
  } catch {
    return 'missing';
  }
}

/**
 * Notices when files are saved. It polls, which unlike `fs.watch` survives editors that save by
 * renaming, network drives and containers. A change counts once the files have stopped changing.
 */
export class SourceWatch {
  readonly #stamps = new Map<string, string>();
  readonly #timer: NodeJS.Timeout;
  #unsettled = false;

  constructor(onChange: () => void) {
    this.#timer = setInterval(() => {
      const before = this.#unsettled;
      this.#unsettled = false;
      for (const [file, stamp] of this.#stamps) {
        this.#stamps.set(file, stampOf(file));
        this.#unsettled ||= this.#stamps.get(file) !== stamp;
      }
      if (before && !this.#unsettled) onChange();
    }, POLL_MS);
  }

  add(files: Iterable<string>): void {
    for (const file of files) if (!this.#stamps.has(file)) this.#stamps.set(file, stampOf(file));
  }

  keepOnly(files: readonly string[]): void {
    for (const file of this.#stamps.keys()) if (!files.includes(file)) this.#stamps.delete(file);
    this.add(files);
  }

  close(): void {
    clearInterval(this.#timer);
  }
}
