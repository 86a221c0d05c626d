import { UsageError } from '../../errors.ts';
import type { Location } from '../../model/site.ts';

/** An element of the model, such as `<flow>`, or a key of the configuration. */
export interface Origin extends Location {
  readonly element: string;
}

/** The text of an element or key, and where it stands. */
export interface Snippet {
  readonly text: string;
  readonly at: Origin;
}

export function refuse({ file, line, element }: Origin, cause: string, fix: string): never {
  throw new UsageError(`${file}:${line}: ${element}: ${cause}\n${fix}`);
}

/** A user's text, short enough for a message. */
export function excerpt(text: string): string {
  const line = text.trim().replaceAll(/\s+/g, ' ');
  return line.length > 60 ? `${line.slice(0, 60)}…` : line;
}

export function lineBreaksIn(text: string): number {
  return text.split('\n').length - 1;
}
