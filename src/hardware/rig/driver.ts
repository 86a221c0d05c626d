import { shortestPeriod, totalLoad } from '../../binding/budget.ts';
import type { BoardDriver, Host } from '../../binding/contract/host.ts';
import { SERVO_FRAME, SETTLE_SECONDS } from '../../binding/levels.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import { listSome, messageOf } from '../../errors.ts';
import { Actuators } from './actuators.ts';
import { Connection, POWER_ADVICE } from '../board/connection.ts';
import { Traffic } from '../link/link.ts';
import { HardwareError, sleep, until, type Medium } from '../link/medium.ts';
import type { Sensors } from './sensors.ts';
import type { UserCode } from './user-code.ts';

const FIRST_READING_SECONDS = 3;
const RETRY_SECONDS = 0.5;
const REBOOT_SECONDS = 4;

export interface Surroundings extends Host {
  readonly medium: Medium;
  readonly sensors: Sensors;
  readonly user: UserCode;
}

/** Looks after the board for a whole run: connects, starts, reconnects, parks and lets go. */
export class Driver {
  readonly actuators: Actuators;
  readonly traffic = new Traffic();
  /** What the board is called, once it has been found. */
  name = '';
  /** Whether the outputs follow the model. */
  online = false;
  readonly #binding: ResolvedBinding;
  readonly #around: Surroundings;
  readonly #easingStep: number;
  #connection: Connection | undefined;
  #drivers: BoardDriver[] = [];
  #reconnecting: Promise<void> | undefined;
  #lastLoss: HardwareError | undefined;

  constructor(binding: ResolvedBinding, around: Surroundings) {
    this.actuators = new Actuators(binding.outputs);
    this.#binding = binding;
    this.#around = around;
    this.#easingStep = Math.max(SERVO_FRAME, shortestPeriod(binding));
  }

  /** Connects, and waits for the sensors. No servo moves yet. */
  async connect(): Promise<void> {
    const binding = this.#binding;
    const { medium, sensors, signal } = this.#around;
    const connection = await Connection.open(binding, medium, this.traffic, this.#around);
    this.#connection = connection;
    this.name = connection.name;
    this.#drivers = binding.parts.flatMap((part) => part.onBoard?.(connection, this.#around) ?? []);
    this.actuators.connect(connection, this.#drivers, this.#around);
    for (const driver of this.#drivers) await driver.prepare?.();
    this.actuators.flush();
    sensors.forgetBoard();
    for (const driver of this.#drivers) driver.listen?.();
    await until(
      medium.time,
      FIRST_READING_SECONDS + binding.sampling + binding.timeout,
      () => sensors.awaited().length === 0 || !connection.alive || signal.aborted,
    );
    const unmeasured = totalLoad(binding, 'unknown') > 0 && this.#lastLoss === undefined;
    if (unmeasured && !signal.aborted) await connection.replies?.measure();
    signal.throwIfAborted();
    if (connection.loss) throw connection.loss;
    const silent = sensors.awaited().map(({ bound }) => bound);
    if (silent.length > 0) {
      throw new HardwareError(
        `${silent[0]!.site}: no reading of ${listSome(silent.map(({ name }) => name))} came from ${this.name}.\nCheck the sensor's wiring, and that the sketch supports it.`,
      );
    }
    this.online = true;
    if (connection.replies) connection.replies.moving = true;
    connection.onLoss = (loss) => this.#onLoss(loss);
  }

  /** Starts the servos at the park pose, and ramps them to `values`. */
  async engage(values: Float64Array): Promise<void> {
    const { signal } = this.#around;
    const stopped = (): boolean => signal.aborted || !this.online;
    if (stopped()) return;
    this.actuators.energise(values);
    const settling = this.#holdsServos() ? SETTLE_SECONDS : 0;
    await until(this.#around.medium.time, Math.max(settling, this.actuators.arming), stopped);
    this.actuators.armed();
    await this.#ease(values, stopped);
  }

  read(): void {
    if (this.online) for (const driver of this.#drivers) driver.read?.();
  }

  /** Sends what has changed. While the link is behind, nothing is: the next tick's values win. */
  write(values: Float64Array, period: number): void {
    if (!this.online) return;
    const connection = this.#connection!;
    if (connection.isBehind(period)) return void this.traffic.heldTicks++;
    this.actuators.follow(values, period);
    for (const driver of this.#drivers) driver.write?.(values);
    connection.flush();
  }

  /** Parks, releases and closes, as far as the board allows. The run's signal has been aborted. */
  async close(): Promise<void> {
    const { fail } = this.#around;
    await this.#reconnecting;
    const connection = this.#connection;
    if (connection === undefined) return this.#lastLoss && fail(this.#lastLoss);
    try {
      if (!connection.alive) connection.leavePins();
      this.#halt();
      const lost = (): boolean => !connection.alive;
      if (this.#holdsServos()) {
        await this.#ease(undefined, lost);
        await until(this.#around.medium.time, SETTLE_SECONDS, lost);
      }
      connection.leavePins();
      this.actuators.release();
      await connection.drain();
      if (connection.loss) await this.#switchOffChips(connection, connection.loss);
    } finally {
      await connection.close();
    }
  }

  #halt(): void {
    this.actuators.halt();
    for (const driver of this.#drivers) driver.stop?.();
  }

  #holdsServos(): boolean {
    return this.actuators.all.some(
      ({ output, sent }) => output.role === 'pose' && sent !== undefined,
    );
  }

  async #ease(values: Float64Array | undefined, stopped: () => boolean): Promise<void> {
    const step = this.#easingStep;
    while (!stopped()) {
      if (!this.#connection!.isBehind(step) && this.actuators.ease(values, step)) return;
      await sleep(this.#around.medium.time, step);
    }
  }

  /** A chip that goes on through a reboot of the board can only be told once that is over. */
  async #switchOffChips(connection: Connection, loss: HardwareError): Promise<void> {
    const chips = this.#drivers.flatMap(({ outlivesBoard }) => outlivesBoard ?? []);
    if (chips.length === 0 || !connection.reachable) return;
    const { medium, log } = this.#around;
    if (connection.silent) {
      log(
        `${firstLine(loss)} Waiting for it, to switch off ${listSome(chips.map(({ name }) => name))}.`,
      );
      await until(medium.time, REBOOT_SECONDS, () => !connection.silent || !connection.reachable);
      if (connection.rebooted) loss.message = `${this.name}: the board rebooted.\n${POWER_ADVICE}`;
    }
    for (const chip of chips) chip.switchOff();
    await connection.drain();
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
        this.actuators.energise();
        this.traffic.reconnections++;
        this.#lastLoss = undefined;
        return log(`${this.name}: reconnected.`);
      } catch (error) {
        if (!signal.aborted && firstLine(error) !== reported) log((reported = firstLine(error)));
      }
    }
    await this.#abandon();
  }

  /** A board that cannot speak may still hear, so what turns is told to stop. */
  async #abandon(): Promise<void> {
    const connection = this.#connection;
    if (connection === undefined) return;
    connection.leavePins();
    this.#halt();
    await connection.drain();
    await connection.close();
    this.#connection = undefined;
  }
}

function firstLine(error: unknown): string {
  return messageOf(error).split('\n')[0]!;
}
