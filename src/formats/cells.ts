import { UsageError } from '../errors.ts';
import type { Table } from './table.ts';

const NUMBER = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
const MAYBE_THOUSANDS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
// Spreadsheets write TRUE and FALSE in their own language.
const TRUE = new Set(['true', 'yes', 'on', 'wahr', 'vrai', 'verdadero', 'vero', 'waar']);
const FALSE = new Set(['false', 'no', 'off', 'falsch', 'faux', 'falso', 'onwaar']);

/** A number with a decimal point or comma, or undefined. */
export function parseNumber(cell: string): number | undefined {
  const text = cell.replace(/^'/, '').replaceAll('\u2212', '-');
  return NUMBER.test(text) ? Number(text.replace(',', '.')) : undefined;
}

export function parseBoolean(cell: string): boolean | undefined {
  const word = cell.toLowerCase();
  if (TRUE.has(word) || parseNumber(cell) === 1) return true;
  return FALSE.has(word) || parseNumber(cell) === 0 ? false : undefined;
}

/** Refuses a table in which a mark such as the one in `1,250` could be read two ways. */
export function checkDecimalMarks(table: Table, columns: readonly number[], file: string): void {
  const usual = table.delimiter === ';' ? ',' : '.';
  const seen = new Map<string, { line: number; cell: string; certain: boolean }>();
  for (const { line, cells } of table.rows) {
    for (const column of columns) {
      const cell = cells[column] ?? '';
      const mark = /[.,]/.exec(cell)?.[0];
      if (mark === undefined || seen.get(mark)?.certain || parseNumber(cell) === undefined)
        continue;
      const certain = !MAYBE_THOUSANDS.test(cell);
      if (certain || !seen.has(mark)) seen.set(mark, { line, cell, certain });
    }
  }
  const [first, second] = seen;
  if (first !== undefined && second !== undefined) {
    throw new UsageError(
      `${file}:${second[1].line}: ${second[1].cell} and ${first[1].cell} (line ${first[1].line}) use different marks. Use one decimal mark and no thousands separators.`,
    );
  }
  if (first !== undefined && first[0] !== usual && !first[1].certain) {
    throw new UsageError(
      `${file}:${first[1].line}: ${first[1].cell} could be a decimal or have a thousands separator. Write it with "${usual}" as the decimal mark, or with no separator.`,
    );
  }
}
