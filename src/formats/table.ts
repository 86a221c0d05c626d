import { CsvError, parse } from 'csv-parse/sync';
import { UsageError } from '../errors.ts';

export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

export interface Table {
  readonly delimiter: string;
  readonly header: Row;
  /** Without blank rows and comments. */
  readonly rows: readonly Row[];
}

const DELIMITERS = [',', ';', '\t', '|'];
/** The space tells it from a spreadsheet's #N/A. */
const COMMENT = /^#(\s|$)/;
export const MAX_TITLE_LINES = 50;

/**
 * Reads delimited text as spreadsheets save it. The header is the first line that has a key cell
 * beside others; it decides the delimiter, and whatever stands above it is a title.
 */
export function parseTable(
  text: string,
  file: string,
  isKey: (cell: string) => boolean,
): Table | undefined {
  const plain = text.replaceAll(/\r+\n?/g, '\n');
  let offset = 0;
  for (const [above, line] of plain.split('\n', MAX_TITLE_LINES + 1).entries()) {
    const delimiter = DELIMITERS.find((candidate) => {
      const cells = line.split(candidate).map((cell) =>
        cell
          .trim()
          .replace(/^"(.*)"$/, '$1')
          .trim(),
      );
      return cells.filter(Boolean).length > 1 && cells.some(isKey);
    });
    if (delimiter !== undefined) {
      const [header, ...rows] = parseRows(plain.slice(offset), file, delimiter, above);
      return {
        delimiter,
        header: header!,
        rows: rows.filter(({ cells }) => !COMMENT.test(cells[0]!)),
      };
    }
    offset += line.length + 1;
  }
  return undefined;
}

function parseRows(text: string, file: string, delimiter: string, linesAbove: number): Row[] {
  const rows: Row[] = [];
  try {
    // Control-Z ends some DOS exports.
    parse(text.endsWith('\x1a') ? text.slice(0, -1) : text, {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      trim: delimiter !== '\t',
      on_record: (record: string[], { lines }) => {
        const cells = record.map((cell) => cell.replaceAll('\u200b', '').trim());
        if (cells.some(Boolean)) rows.push({ line: linesAbove + lines, cells });
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const line = (rows.at(-1)?.line ?? linesAbove) + 1;
    throw new UsageError(`${file}:${line}: a quotation mark is out of place. Close or remove it.`);
  }
  return rows;
}
