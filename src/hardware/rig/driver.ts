import type { ResolvedBinding } from '../../binding/resolved.ts';
import { listSome } from '../../errors.ts';
import { Traffic } from '../link/link.ts';
import { firstLine, HardwareError, until } from '../link/medium.ts';
import { Actuators } from './actuators.ts';
import type { BoardLink, Surroundings } from './board-link.ts';
import { openBoard } from './open-board.ts';

const FIRST_READING_SECONDS = 3;
const RETRY_SECONDS = 0.5;

/** Looks after the board for a whole run: connects, starts, reconnects, parks and lets go. */
export class Driver {
  readonly actuators: Actuators;
  readonly traffic = new Traffic();
  /** What the board is called and what is on it, once it has been found. */
  name = '';
  kind: BoardLink['kind'] | undefined;
  /** Whether the outputs follow the model. */
  online = false;
  readonly #binding: ResolvedBinding;
  readonly #around: Surroundings;
  #board: BoardLink | undefined;
  #reconnecting: Promise<void> | undefined;
  #lastLoss: HardwareError | undefined;

  constructor(binding: ResolvedBinding, around: Surroundings) {
    this.actuators = new Actuators(binding.outputs);
    this.#binding = binding;
    this.#around = around;
  }

  /** Connects, and waits for the sensors. No servo moves yet. */
  async connect(): Promise<void> {
    const binding = this.#binding;
    const { medium, sensors, signal } = this.#around;
    const board = await openBoard(binding, this.actuators, this.traffic, this.#around);
    this.#board = board;
    if (this.kind !== undefined && this.kind !== board.kind) {
      throw new HardwareError(
        `${board.name}: the board has another sketch now.\nStart the run again.`,
      );
    }
    [this.name, this.kind] = [board.name, board.kind];
    sensors.forgetBoard();
    await board.prepare();
    const started = medium.time.now();
    await until(
      medium.time,
      FIRST_READING_SECONDS + binding.sampling + binding.timeout,
      () =>
        sensors.awaited(medium.time.now() - started).length === 0 || !!board.loss || signal.aborted,
    );
    if (this.#lastLoss === undefined && !signal.aborted) await board.measure?.();
    signal.throwIfAborted();
    if (board.loss) throw board.loss;
    const silent = sensors.awaited(Infinity).map(({ bound }) => bound);
    if (silent.length > 0) {
      throw new HardwareError(
        `${silent[0]!.site}: no reading of ${listSome(silent.map(({ name }) => name))} came from ${this.name}.\nCheck the sensor's wiring, and that the sketch supports it.`,
      );
    }
    this.online = true;
    board.watch((loss) => this.#onLoss(loss));
  }

  /** Starts the servos at the park pose, and ramps them to `values`. */
  async engage(values: Float64Array): Promise<void> {
    const stopped = (): boolean => this.#around.signal.aborted || !this.online;
    if (!stopped()) await this.#board!.engage(values, stopped);
  }

  read(): void {
    if (this.online) this.#board!.read?.();
  }

  /** While the link is behind, nothing is sent: the next tick's values win. */
  write(values: Float64Array, period: number): void {
    if (this.online && !this.#board!.write(values, period)) this.traffic.heldTicks++;
  }

  /** Parks, releases and closes, as far as the board allows. The run's signal has been aborted. */
  async close(): Promise<void> {
    await this.#reconnecting;
    if (this.#board !== undefined) await this.#board.close();
    else if (this.#lastLoss) this.#around.fail(this.#lastLoss);
  }

  #onLoss(loss: HardwareError): void {
    const { signal, fail, log } = this.#around;
    this.online = false;
    if (!this.#binding.reconnect || signal.aborted) return fail(loss);
    log(`${firstLine(loss)} Reconnecting.`);
    this.#lastLoss = loss;
    this.#reconnecting = this.#reconnect().catch(fail);
  }

  async #reconnect(): Promise<void> {
    const { medium, signal, log } = this.#around;
    let reported = '';
    while (!signal.aborted) {
      await this.#abandon();
      await until(medium.time, RETRY_SECONDS, () => signal.aborted);
      try {
        signal.throwIfAborted();
        await this.connect();
        this.#board!.resume?.();
        this.traffic.reconnections++;
        this.#lastLoss = undefined;
        return log(`${this.name}: reconnected.`);
      } catch (error) {
        if (!signal.aborted && firstLine(error) !== reported) log((reported = firstLine(error)));
      }
    }
    await this.#abandon();
  }

  async #abandon(): Promise<void> {
    await this.#board?.abandon();
    this.#board = undefined;
  }
}
