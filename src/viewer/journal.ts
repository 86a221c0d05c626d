import { layOut } from './diagram/layout.ts';
import { svgOf } from './diagram/svg.ts';
import { unite, type Outline } from './outline.ts';
import { History, type Column } from './shared/history.ts';
import type { Heading, Mark, Notice, Scene, Shape } from './shared/scene.ts';

const MOST_MARKS = 500;
const MOST_TICKS_A_MARK = 400;

/** Where the rows of a run go. */
export interface Sink {
  /** Before the first row, and whenever the structure changes. `keys` name the cells of a row. */
  describe(outline: Outline, keys: readonly string[]): void;
  /** The row is reused afterwards. */
  append(tick: number, row: Float64Array): void;
  notice(notice: Notice, tick?: number): void;
}

/** All that has been seen of one run, in bounded memory. */
export class Journal implements Sink {
  readonly history = new History();
  readonly #marks = new Map<string, Mark & { gap: number }>();
  #outline: Outline | undefined;
  #columns: Column[] = [];

  get marks(): Mark[] {
    return [...this.#marks.values()];
  }

  describe(outline: Outline, keys: readonly string[]): void {
    this.#outline = this.#outline ? unite(this.#outline, outline) : outline;
    this.#columns = this.history.select(keys);
  }

  append(tick: number, row: Float64Array, offset = 0): void {
    if (tick > this.history.lastTick) this.history.append(tick, this.#columns, row, offset);
  }

  notice(notice: Notice, tick?: number): void {
    const key = `${notice.kind} ${notice.target} ${notice.title}`;
    let mark = this.#marks.get(key);
    if (mark === undefined) {
      const repeats = notice.kind === 'late' || notice.kind === 'loop' || notice.kind === 'change';
      if (repeats && this.#marks.size >= MOST_MARKS) return;
      this.#marks.set(key, (mark = { ...notice, count: 0, ticks: [], gap: 0 }));
    }
    mark.count++;
    if (tick === undefined || tick - (mark.ticks.at(-1) ?? -Infinity) <= mark.gap) return;
    mark.ticks.push(tick);
    // Thinned by distance, so that a lone one survives a crowd elsewhere.
    while (mark.ticks.length > MOST_TICKS_A_MARK) {
      const gap = (mark.gap = 2 * mark.gap + 1);
      let last = -Infinity;
      mark.ticks = mark.ticks.filter((it) => it - last > gap && (last = it) === it);
    }
  }

  async scene(heading: Heading, shapes: readonly Shape[]): Promise<Scene> {
    const { chart, ...rest } = this.#outline!;
    return { ...heading, ...rest, shapes, svg: svgOf(await layOut(chart)) };
  }
}
