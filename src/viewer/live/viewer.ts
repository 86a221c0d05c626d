import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { System } from '../../elaborate/system.ts';
import { messageOf, UsageError } from '../../errors.ts';
import { activityOf, openFeed, type Body } from '../feed.ts';
import type { Sink } from '../journal.ts';
import type { Outline } from '../outline.ts';
import type { Command, Heading, Notice, Status } from '../shared/scene.ts';
import type { FromServer, ServerData, ToServer } from './messages.ts';

const BATCH_MS = 16;
const BATCH_CELLS = 2 ** 15;
const MOST_CELLS_WAITING = 2 ** 22;

/**
 * A live page on loopback. All the serving happens in another thread, and a tick only copies its
 * row into a batch, so no browser can delay one.
 */
export class Viewer implements Sink {
  readonly url: string;
  /** Does what the page asks. What it throws is shown there. */
  onCommand: (command: Command) => void = () => {
    throw new UsageError('This run cannot be controlled from the page.');
  };

  readonly #worker: Worker;
  readonly #backlog: Int32Array;
  readonly #exited: Promise<unknown>;
  readonly #timer = setInterval(() => this.#flush(), BATCH_MS).unref();
  #status: Status = { state: 'loading' };
  #batch = new Float64Array(0);
  #filled = 0;
  #width = 0;
  #onDrawn = (): void => {};

  /** Port 0 is any free one. */
  static async open(port = 0): Promise<Viewer> {
    const workerData: ServerData = { port, backlog: new Int32Array(new SharedArrayBuffer(4)) };
    const worker = new Worker(new URL('server.js', import.meta.url), { workerData, execArgv: [] });
    const [first] = (await once(worker, 'message')) as [FromServer];
    if (first.is === 'listening') return new Viewer(worker, first.url, workerData.backlog);
    await worker.terminate();
    const { code, message } = first as Extract<FromServer, { is: 'unable' }>;
    const cause = code === 'EADDRINUSE' ? 'it is in use' : message;
    throw new UsageError(`The viewer cannot listen on port ${port}: ${cause}. Choose another.`);
  }

  private constructor(worker: Worker, url: string, backlog: Int32Array) {
    this.url = url;
    this.#worker = worker;
    this.#backlog = backlog;
    this.#exited = new Promise((resolve) => worker.once('exit', resolve));
    // The run matters more than its picture, and goes on.
    worker.on('error', (error) => console.error(`The viewer has stopped: ${messageOf(error)}`));
    worker.on('message', (message: FromServer) => {
      if (message.is === 'drawn') this.#onDrawn();
      if (message.is !== 'command') return;
      let refusal: string | undefined;
      try {
        this.onCommand(message.command);
      } catch (error) {
        refusal = messageOf(error);
      }
      this.#send({ is: 'answer', id: message.id, refusal });
    });
  }

  /** Whether rows come faster than they are stored. A simulation then waits. */
  get isBehind(): boolean {
    return this.#worker.threadId >= 0 && Atomics.load(this.#backlog, 0) > MOST_CELLS_WAITING;
  }

  /** Clears the page for a run. Settles once the system that is described next has been drawn. */
  async begin(heading: Heading, body?: Body): Promise<void> {
    this.#send({ is: 'begin', heading, shapes: body?.shapes ?? [] });
    await Promise.race([new Promise<void>((resolve) => (this.#onDrawn = resolve)), this.#exited]);
  }

  /**
   * Shows a run that no engine here is stepping, such as telemetry from a board. Call the result
   * with each instant: its tick (rising, gaps allowed), its values by slot (NaN where unknown), and
   * the id of the innermost active mode of each agent that is on (its top mode if it has no other).
   * With `controls: 'hardware'` the page has a stop button, which arrives at `onCommand`.
   *
   * @example
   * const viewer = await Viewer.open();
   * console.error(`Viewer: ${viewer.url}`);
   * const show = await viewer.follow(system, { title, subtitle: 'on the board', period, controls: 'none' });
   * for await (const { tick, values, modes } of telemetry) show(tick, values, modes);
   * await viewer.close({ state: 'stopped' });
   */
  async follow(
    system: System,
    heading: Heading,
    body?: Body,
  ): Promise<(tick: number, values: ArrayLike<number>, modes: Iterable<number>) => void> {
    const drawn = this.begin(heading, body);
    const feed = openFeed(this, system, { period: heading.period, body });
    this.report({ state: 'running' });
    await drawn;
    return (tick, values, modes) => feed(tick, values, activityOf(system, modes));
  }

  describe(outline: Outline, keys: readonly string[]): void {
    this.#send({ is: 'describe', outline, keys });
    this.#width = keys.length;
    this.#batch = new Float64Array(BATCH_CELLS + 1 + keys.length);
  }

  append(tick: number, row: Float64Array): void {
    this.#batch[this.#filled] = tick;
    this.#batch.set(row, this.#filled + 1);
    this.#filled += 1 + row.length;
    if (this.#filled >= BATCH_CELLS) this.#flush();
  }

  notice(notice: Notice, tick?: number): void {
    this.#send({ is: 'notice', notice, tick });
  }

  /** Changes part of the status. */
  report(change: Partial<Status>): void {
    this.#send({ is: 'status', status: (this.#status = { ...this.#status, ...change }) });
  }

  /** An open page keeps what it has. */
  async close(last: Partial<Status> = {}): Promise<void> {
    this.report(last);
    this.#send({ is: 'close' });
    clearInterval(this.#timer);
    await this.#exited;
  }

  #send(message: ToServer): void {
    this.#flush();
    this.#worker.postMessage(message);
  }

  #flush(): void {
    if (this.#filled === 0) return;
    const cells = this.#batch.slice(0, this.#filled);
    this.#filled = 0;
    Atomics.add(this.#backlog, 0, cells.length);
    const message: ToServer = { is: 'rows', cells, width: this.#width };
    this.#worker.postMessage(message, [cells.buffer]);
  }
}
