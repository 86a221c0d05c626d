import { groupBy } from '../elaborate/graph.ts';
import type { Slot } from '../elaborate/system.ts';
import { UsageError } from '../errors.ts';

const PLAIN_NUMBER = /^-?\d+(\.\d+)?$/;
const NUMBER = /^[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?$/i;
/** Thousands that cannot be a decimal: another mark follows them, or they are set off by a fixed space. */
const GROUPED =
  /^[+-]?[1-9]\d{0,2}([.,'\u00a0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+|(?<![.,]\d{3}))$/;
const MAYBE_THOUSANDS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
// Spreadsheets write TRUE and FALSE in their own language.
const TRUE = new Set(['true', 'yes', 'on', 'high', 'wahr', 'vrai', 'verdadero', 'vero', 'waar']);
const FALSE = new Set(['false', 'no', 'off', 'low', 'falsch', 'faux', 'falso', 'onwaar']);

/** A number with a decimal point or comma, or undefined. */
export function parseNumber(cell: string): number | undefined {
  if (PLAIN_NUMBER.test(cell)) return Number(cell);
  const text = cell.replace(/^'/, '').replaceAll('\u2212', '-');
  const grouping = GROUPED.exec(text)?.[1];
  const plain = grouping === undefined ? text : text.replaceAll(grouping, '');
  return NUMBER.test(plain) ? Number(plain.replace(',', '.')) : undefined;
}

export function parseBoolean(cell: string): boolean | undefined {
  const word = cell.toLowerCase();
  if (TRUE.has(word) || parseNumber(cell) === 1) return true;
  return FALSE.has(word) || parseNumber(cell) === 0 ? false : undefined;
}

/** Text as a value of the slot's type; the text itself if it is none, for the error to show. */
export function parseValue(text: string, { type }: Slot): number | boolean | string {
  return (type === 'boolean' ? parseBoolean(text) : parseNumber(text)) ?? text;
}

/** `speed (m/s)` and `speed [m/s]`. */
export function splitUnit(cell: string): { name: string; unit: string } {
  const start = /[)\]]$/.test(cell) ? cell.search(/[([]/) : -1;
  if (start <= 0) return { name: cell, unit: '' };
  return { name: cell.slice(0, start).trim(), unit: cell.slice(start + 1, -1).trim() };
}

/** Gives a heading the spelling of the one name that it matches in any letter case, if one does. */
export function caseFolder(names: readonly string[]): (heading: string) => string {
  const folded = (text: string): string => text.normalize().toLowerCase();
  const alike = groupBy(names, folded);
  return (heading) => {
    const [only, second] = alike.get(folded(heading)) ?? [];
    return only !== undefined && second === undefined ? only : heading;
  };
}

/** Refuses a file in which a mark such as the one in `1,250` could be read two ways. */
export class DecimalMarks {
  readonly #usual: string;
  readonly #seen = new Map<string, { line: number; cell: string; certain: boolean }>();

  constructor(usual: '.' | ',') {
    this.#usual = usual;
  }

  see(cell: string, line: number): void {
    const mark = cell[Math.max(cell.lastIndexOf(','), cell.lastIndexOf('.'))];
    if (mark === undefined || this.#seen.get(mark)?.certain || parseNumber(cell) === undefined)
      return;
    const certain = !MAYBE_THOUSANDS.test(cell);
    if (certain || !this.#seen.has(mark)) this.#seen.set(mark, { line, cell, certain });
  }

  check(file: string): void {
    const [first, second] = this.#seen;
    if (first !== undefined && second !== undefined) {
      throw new UsageError(
        `${file}:${second[1].line}: ${second[1].cell} and ${first[1].cell} (line ${first[1].line}) use different marks. Use one decimal mark and no thousands separators.`,
      );
    }
    if (first !== undefined && first[0] !== this.#usual && !first[1].certain) {
      throw new UsageError(
        `${file}:${first[1].line}: ${first[1].cell} could be a decimal or have a thousands separator. Write it with "${this.#usual}" as the decimal mark, or with no separator.`,
      );
    }
  }
}
