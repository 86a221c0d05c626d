const MOST_ROWS = 8192;
const FEWEST_ROWS = 256;
const MOST_CELLS = 2 ** 21;

/** NaN stands for no value. `low` and `high` hold only for the merged rows. */
export interface Column {
  at: Float64Array;
  low: Float64Array;
  high: Float64Array;
}

/**
 * A run of any length in bounded memory. The newest rows are single ticks. Older ones are merged:
 * each keeps the exact values of its first tick, and the extremes of all its ticks, so that no
 * peak and no visit to a mode is lost.
 */
export class History {
  readonly columns = new Map<string, Column>();
  ticks = new Float64Array(MOST_ROWS);
  length = 0;
  /** How many of the first rows are merged. */
  merged = 0;
  /** The ticks that a merged row covers at most. */
  stride = 1;

  get lastTick(): number {
    return this.length === 0 ? -1 : this.ticks[this.length - 1]!;
  }

  /** The columns with these keys. New ones are empty so far. */
  select(keys: readonly string[]): Column[] {
    const added = keys.filter((key) => !this.columns.has(key));
    const fitting = MOST_CELLS / (this.columns.size + added.length);
    while (this.ticks.length > Math.max(fitting, FEWEST_ROWS)) this.#halve();
    const empty = (): Float64Array => new Float64Array(this.ticks.length).fill(NaN);
    for (const key of added) this.columns.set(key, { at: empty(), low: empty(), high: empty() });
    return keys.map((key) => this.columns.get(key)!);
  }

  /** Adds a later tick, with the values from `row[offset]` on for `columns`. */
  append(tick: number, columns: readonly Column[], row: ArrayLike<number>, offset = 0): void {
    if (this.length === this.ticks.length) this.#compact(this.length);
    const index = this.length++;
    this.ticks[index] = tick;
    for (let i = 0; i < columns.length; i++) columns[i]!.at[index] = row[offset + i]!;
  }

  /** The last row at or before a tick; the first if there is none. */
  rowAt(tick: number): number {
    let [low, high] = [0, this.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.ticks[middle]! <= tick) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  #halve(): void {
    const capacity = this.ticks.length / 2;
    if (this.length > capacity) this.#compact(capacity);
    this.ticks = this.ticks.slice(0, capacity);
    for (const column of this.columns.values()) {
      for (const part of ['at', 'low', 'high'] as const) {
        column[part] = column[part].slice(0, capacity);
      }
    }
  }

  /** Leaves at most half of `capacity` in merged rows, and a quarter in single ticks. */
  #compact(capacity: number): void {
    const { ticks, length, merged, stride: before } = this;
    const end = Math.max(merged, length - capacity / 4);
    while ((ticks[end - 1]! - ticks[0]!) / this.stride > capacity / 2 - 2) this.stride *= 2;
    const { stride } = this;
    // At the same stride, only the last merged row can still grow.
    const first = stride === before ? Math.max(0, merged - 1) : 0;
    const starts = [first];
    for (let row = first + 1; row < end; row++) {
      if (Math.floor(ticks[row]! / stride) > Math.floor(ticks[row - 1]! / stride)) starts.push(row);
    }
    const groups = starts.length;
    starts.push(end);
    for (const { at, low, high } of this.columns.values()) {
      for (let group = 0; group < groups; group++) {
        let least = Infinity;
        let most = -Infinity;
        for (let row = starts[group]!, next = starts[group + 1]!; row < next; row++) {
          const small = row < merged ? low[row]! : at[row]!;
          const large = row < merged ? high[row]! : small;
          if (small < least) least = small;
          if (large > most) most = large;
        }
        at[first + group] = at[starts[group]!]!;
        low[first + group] = least <= most ? least : NaN;
        high[first + group] = least <= most ? most : NaN;
      }
      at.copyWithin(first + groups, end, length).fill(NaN, first + groups + length - end);
    }
    for (let group = 0; group < groups; group++) ticks[first + group] = ticks[starts[group]!]!;
    ticks.copyWithin(first + groups, end, length);
    this.merged = first + groups;
    this.length = this.merged + length - end;
  }
}
