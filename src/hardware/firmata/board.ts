import { shortestPeriod, totalLoad } from '../../binding/budget.ts';
import type { BoardDriver } from '../../binding/contract/host.ts';
import { SERVO_FRAME, SETTLE_SECONDS } from '../../binding/levels.ts';
import type { Output } from '../../binding/parts.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import { listSome } from '../../errors.ts';
import { firstLine, POWER_ADVICE, sleep, until, type HardwareError } from '../link/medium.ts';
import type { Actuators } from '../rig/actuators.ts';
import type { BoardLink, Surroundings } from '../rig/board-link.ts';
import type { Connection } from './connection.ts';

const REBOOT_SECONDS = 4;

/** A board that only sets and reads pins, so that the host runs every driver, ramp and limit. */
export class FirmataBoard implements BoardLink {
  readonly kind = 'firmata';
  readonly name: string;
  readonly #connection: Connection;
  readonly #binding: ResolvedBinding;
  readonly #actuators: Actuators;
  readonly #around: Surroundings;
  readonly #easingStep: number;
  #drivers: BoardDriver[] = [];

  constructor(
    connection: Connection,
    binding: ResolvedBinding,
    actuators: Actuators,
    around: Surroundings,
  ) {
    this.name = connection.name;
    this.#connection = connection;
    this.#binding = binding;
    this.#actuators = actuators;
    this.#around = around;
    this.#easingStep = Math.max(SERVO_FRAME, shortestPeriod(binding));
  }

  get loss(): HardwareError | undefined {
    return this.#connection.loss;
  }

  watch(onLoss: (loss: HardwareError) => void): void {
    const connection = this.#connection;
    connection.onLoss = onLoss;
    if (connection.replies) connection.replies.moving = true;
  }

  async prepare(): Promise<void> {
    const [connection, around] = [this.#connection, this.#around];
    const { parts, byHand } = this.#binding;
    const used = parts.filter((part) => !byHand || !(part.sensors ?? part.needsHost));
    this.#drivers = used.flatMap((part) => part.onBoard?.(connection, around) ?? []);
    this.#actuators.connect(connection, this.#drivers, around);
    for (const driver of this.#drivers) await driver.prepare?.();
    this.#actuators.flush();
    for (const driver of this.#drivers) driver.listen?.();
  }

  async measure(): Promise<void> {
    const binding = this.#binding;
    if (totalLoad(binding, 'unknown') > 0 && !binding.byHand)
      await this.#connection.replies?.measure();
  }

  async engage(values: Float64Array, stopped: () => boolean): Promise<void> {
    const actuators = this.#actuators;
    actuators.energise(values);
    const settling = this.#sendsTo('pose') ? SETTLE_SECONDS : 0;
    await until(this.#around.medium.time, Math.max(settling, actuators.arming), stopped);
    actuators.armed();
    await this.#ease(values, stopped);
  }

  resume(): void {
    this.#actuators.energise();
  }

  read(): void {
    for (const driver of this.#drivers) driver.read?.();
  }

  /** Sends what has changed. */
  write(values: Float64Array, period: number): boolean {
    if (this.#connection.isBehind(period)) return false;
    this.#actuators.follow(values, period);
    for (const driver of this.#drivers) driver.write?.(values);
    this.#connection.flush();
    return true;
  }

  async close(): Promise<void> {
    const connection = this.#connection;
    try {
      if (!connection.alive) connection.leavePins();
      this.#halt();
      const lost = (): boolean => !connection.alive;
      if (this.#sendsTo('pose') || this.#sendsTo('speed')) {
        await this.#ease(undefined, lost);
        await until(this.#around.medium.time, SETTLE_SECONDS, lost);
      }
      connection.leavePins();
      this.#actuators.release();
      await connection.drain();
      if (connection.loss) await this.#switchOffChips(connection, connection.loss);
    } finally {
      await connection.close();
    }
  }

  /** A board that cannot speak may still hear, so what turns is told to stop. */
  async abandon(): Promise<void> {
    this.#connection.leavePins();
    this.#halt();
    await this.#connection.drain();
    await this.#connection.close();
  }

  #halt(): void {
    this.#actuators.halt();
    for (const driver of this.#drivers) driver.stop?.();
  }

  #sendsTo(role: Output['role']): boolean {
    return this.#actuators.all.some(
      ({ output, sent }) => output.role === role && sent !== undefined,
    );
  }

  async #ease(values: Float64Array | undefined, stopped: () => boolean): Promise<void> {
    const step = this.#easingStep;
    while (!stopped()) {
      if (!this.#connection.isBehind(step) && this.#actuators.ease(values, step)) return;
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
}
