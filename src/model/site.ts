import { dirname, isAbsolute, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

export interface Location {
  readonly file: string;
  readonly line: number;
}

const LIBRARY = dirname(dirname(fileURLToPath(import.meta.url))) + sep;
const FRAME = /^\s*at (?:async )?(?:.*? \((.*):(\d+):\d+\)|(.*):(\d+):\d+)$/;
const FRAMES_KEPT = 8;

let pinned: Location | undefined;

/** Where something was declared. The stack is only read if somebody asks. */
export class Site {
  #source: Error | Location | undefined;

  constructor() {
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = FRAMES_KEPT;
    this.#source = pinned ?? new Error();
    Error.stackTraceLimit = limit;
  }

  get location(): Location | undefined {
    if (this.#source instanceof Error) this.#source = firstOutsideLibrary(this.#source);
    return this.#source;
  }

  /** `file:line`, relative to the working directory when the file is below it. */
  toString(): string {
    const { location } = this;
    return location === undefined ? 'model' : `${displayPath(location.file)}:${location.line}`;
  }

  toJSON(): string {
    return this.toString();
  }
}

/** Credits everything that `declare` declares to one place, for models read from a file. */
export function declaredAt<T>(location: Location, declare: () => T): T {
  const outer = pinned;
  pinned = location;
  try {
    return declare();
  } finally {
    pinned = outer;
  }
}

/** The innermost frame of an error's stack that is the user's code. */
export function firstOutsideLibrary(error: Error): Location | undefined {
  for (const text of (error.stack ?? '').split('\n')) {
    const frame = FRAME.exec(text);
    const place = frame?.[1] ?? frame?.[3];
    if (frame === null || place === undefined || place.startsWith('node:')) continue;
    const file = place.startsWith('file:') ? fileURLToPath(place) : place;
    if (!file.startsWith(LIBRARY)) return { file, line: Number(frame[2] ?? frame[4]) };
  }
  return undefined;
}

export function displayPath(file: string): string {
  const near = relative(process.cwd(), file);
  return near.startsWith('..') || isAbsolute(near) ? file : near;
}
