import { History } from '../shared/history.ts';
import type { Command, Mark, Scene, Status } from '../shared/scene.ts';

const FEWEST_TICKS = 4;

/** One part of the page. */
export interface View {
  readonly element: HTMLElement;
  draw(): void;
  dispose?(): void;
}

/** What the page knows and where the user is looking. Times are in ticks. */
export class Store {
  scene!: Scene;
  history = new History();
  marks: readonly Mark[] = [];
  status: Status = { state: 'loading' };
  /** A report's recordings. */
  recordings: readonly History[] = [];
  /** Undefined until the user has chosen. */
  plotted: readonly string[] | undefined;
  /** The box on which the diagram is centred; undefined until the user has chosen. */
  focus: string | undefined;
  /** Undefined while it follows the newest tick. */
  cursor: number | undefined;
  /** Absent in a report. */
  send: ((command: Command) => void) | undefined;
  /** The length of the visible stretch; `Infinity` for the whole run. */
  span = Infinity;
  /** Its end; undefined while it follows the newest tick. */
  end: number | undefined;
  onChange = (): void => {};

  update(change: Partial<Store> = {}): void {
    Object.assign(this, change);
    this.onChange();
  }

  /** Whether the arrow keys steer. Otherwise they step. */
  get steerable(): boolean {
    return !!this.send && !!this.scene.steering && this.status.state === 'running';
  }

  get firstTick(): number {
    return this.history.ticks[0]!;
  }

  /** The row at the cursor. */
  get row(): number {
    return this.history.rowAt(this.cursor ?? Infinity);
  }

  get tick(): number {
    return this.history.ticks[this.row]!;
  }

  get window(): [from: number, to: number] {
    const { firstTick, span } = this;
    const last = Math.max(this.history.lastTick, firstTick + 1);
    if (span === Infinity) return [firstTick, last];
    const from = Math.max(firstTick, Math.min(this.end ?? last, last) - span);
    return [from, from + span];
  }

  cell(column: string, row = this.row): number {
    return this.history.columns.get(column)?.at[row] ?? NaN;
  }

  /** Moves the cursor, and the window if need be. A simulation pauses for it. */
  seek(tick: number): void {
    const cursor = Math.min(Math.max(tick, this.firstTick), this.history.lastTick);
    const [from, to] = this.window;
    if (
      this.scene.controls === 'simulation' &&
      this.status.state === 'running' &&
      this.cursor === undefined
    ) {
      this.send?.({ do: 'pause' });
    }
    this.update({ cursor, end: cursor < from ? cursor + this.span : Math.max(to, cursor) });
  }

  /** Keeps `about` where it is on the screen. */
  zoom(factor: number, about = this.tick): void {
    const [from, to] = this.window;
    const span = Math.max(FEWEST_TICKS, (to - from) * factor);
    if (factor > 1 && span >= this.history.lastTick - this.firstTick) {
      return this.update({ span: Infinity });
    }
    const follows = this.cursor === undefined && this.status.state === 'running';
    this.update({ span, end: follows ? undefined : about + ((to - about) * span) / (to - from) });
  }

  show(from: number, to: number): void {
    this.update({ span: Math.max(FEWEST_TICKS, to - from), end: to });
  }
}
