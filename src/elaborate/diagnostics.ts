import { CharonError } from '../errors.ts';
import type { Site } from '../model/site.ts';

/** One mistake in a model. */
export interface Diagnostic {
  /** `file:line` of the declaration at fault. */
  readonly at: string;
  readonly message: string;
  readonly fix: string;
}

const MOST_SHOWN = 50;

/**
 * Thrown by `compile` for a model with mistakes. It holds all of them.
 *
 * @example
 * try {
 *   compile(new Robot(), { period: 0.02 });
 * } catch (error) {
 *   if (error instanceof ModelError) console.log(error.diagnostics.length);
 * }
 */
export class ModelError extends CharonError {
  override name = 'ModelError';
  readonly diagnostics: readonly Diagnostic[];

  constructor(diagnostics: readonly Diagnostic[]) {
    const shown = diagnostics.slice(0, MOST_SHOWN);
    const paragraphs = shown.map(({ at, message, fix }) => `${at}: ${message}\n${fix}`);
    if (diagnostics.length > MOST_SHOWN) {
      paragraphs.push(`... and ${diagnostics.length - MOST_SHOWN} more errors.`);
    }
    super(paragraphs.join('\n\n'));
    this.diagnostics = diagnostics;
  }
}

/** Collects mistakes. One that repeats in every instance of a class is kept once. */
export class Problems {
  readonly #found = new Map<string, Diagnostic>();

  report(site: Site, message: string, fix: string, sameAs: string = message): void {
    const at = site.toString();
    const key = `${at} ${sameAs}`;
    if (!this.#found.has(key)) this.#found.set(key, { at, message, fix });
  }

  throwIfAny(): void {
    if (this.#found.size === 0) return;
    const byPlace = new Intl.Collator('en', { numeric: true });
    throw new ModelError([...this.#found.values()].sort((a, b) => byPlace.compare(a.at, b.at)));
  }

  /** Reports each key of an options object that is not known, as it is probably misspelt. */
  checkKeys(site: Site, options: unknown, call: string, known: readonly string[]): boolean {
    const fix = (): string => `The options of ${call} are ${known.join(', ')}.`;
    if (typeof options !== 'object' || options?.constructor !== Object) {
      this.report(site, `the options of ${call} must be an object`, fix());
      return false;
    }
    for (const key of Object.keys(options)) {
      if (!known.includes(key)) this.report(site, `unknown option ${key}`, fix());
    }
    return true;
  }
}
