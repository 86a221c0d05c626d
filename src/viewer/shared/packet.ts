import { History } from './history.ts';
import type { Mark, Scene, Status } from './scene.ts';

/** What a page knows already. Each number grows when that part changes. */
export interface Versions {
  readonly run: number;
  readonly scene: number;
  readonly marks: number;
}

/** All of a packet but its rows. A part that the page has is left out. */
export interface News {
  readonly versions?: Versions;
  readonly scene?: Scene | undefined;
  readonly marks?: readonly Mark[] | undefined;
  readonly status: Status;
}

interface Header extends News {
  readonly keys: readonly string[];
  readonly rows: number;
  /** Present if the rows are the whole history. */
  readonly whole?: { readonly merged: number; readonly stride: number };
}

const WORD = Float64Array.BYTES_PER_ELEMENT;

/**
 * The length of a JSON header, the header, the ticks, and then each column. It holds the rows after
 * the tick `since`, or all rows if some of those have been merged.
 */
export function encodePacket(news: News, history: History, since = -1): Uint8Array {
  const { length, merged, stride, ticks, columns } = history;
  const follows = length > 0 && since >= ticks[merged]!;
  const first = follows ? history.rowAt(since) + 1 : 0;
  const keys = first < length ? [...columns.keys()] : [];
  const header: Header = {
    ...news,
    keys,
    rows: length - first,
    ...(!follows && { whole: { merged, stride } }),
  };
  const parts: Float64Array[] = [ticks.subarray(first, length)];
  for (const key of keys) {
    const { at, low, high } = columns.get(key)!;
    parts.push(at.subarray(first, length));
    if (!follows) parts.push(low.subarray(0, merged), high.subarray(0, merged));
  }
  const text = new TextEncoder().encode(JSON.stringify(header));
  let at = 1 + Math.ceil(text.length / WORD);
  const words = new Float64Array(parts.reduce((sum, part) => sum + part.length, at));
  words[0] = text.length;
  for (const part of parts) {
    words.set(part, at);
    at += part.length;
  }
  const bytes = new Uint8Array(words.buffer);
  bytes.set(text, WORD);
  return bytes;
}

/** Returns `known` with the packet's rows added, or a new history if it holds a whole one. */
export function decodePacket(buffer: ArrayBuffer, known: History): News & { history: History } {
  const words = new Float64Array(buffer);
  const text = new TextDecoder().decode(new Uint8Array(buffer, WORD, words[0]));
  const { keys, rows, whole, ...news } = JSON.parse(text) as Header;
  let at = 1 + Math.ceil(words[0]! / WORD);
  const take = (count: number): Float64Array => words.subarray(at, (at += count));
  const history = whole ? new History() : known;
  const columns = history.select(keys);
  const ticks = take(rows);
  if (whole) {
    Object.assign(history, whole, { length: rows }).ticks.set(ticks);
    for (const column of columns) {
      column.at.set(take(rows));
      column.low.set(take(whole.merged));
      column.high.set(take(whole.merged));
    }
  } else {
    const values = columns.map(() => take(rows));
    ticks.forEach((tick, row) => {
      const cells = values.map((column) => column[row]!);
      history.append(tick, columns, cells);
    });
  }
  return { ...news, history };
}
