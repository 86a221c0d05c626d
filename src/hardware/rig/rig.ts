import { bytesPerSecond, usesSerialLink } from '../../binding/budget.ts';
import type { HostDriver } from '../../binding/contract/host.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import type { Engine } from '../../engine/engine.ts';
import { holdTerminals } from '../../engine/rules/terminals.ts';
import { RealClock, type Clock } from '../../runtime/clock.ts';
import { runPeriodically, type Device } from '../../runtime/scheduler.ts';
import { Driver } from './driver.ts';
import type { Medium } from '../link/medium.ts';
import { Sensors } from './sensors.ts';
import { Supervisor } from './supervisor.ts';

/** How well a run kept time. Times are in seconds. */
export interface RunReport {
  /** How late ticks started. */
  readonly jitter: { readonly median: number; readonly p99: number; readonly max: number };
  /** Deadlines that had passed, and were skipped. */
  readonly overruns: number;
  /** The share of one processor core that the process used. */
  readonly cpu?: number;
  /** Absent unless the computer's timers are so coarse that it stayed awake to keep the period. */
  readonly timerGrain?: number;
  /** Absent unless there was a serial link. */
  readonly link?: {
    /** The share of its capacity that was used. */
    readonly load: number;
    readonly bytes: number;
    readonly worstBacklog: number;
    readonly worstPing: number;
    /** Ticks whose writes were left out because the link was behind. */
    readonly heldTicks: number;
  };
  readonly reconnections: number;
  /** By variable: the ticks in which it lay beyond its output's limits. */
  readonly clamped: Readonly<Record<string, number>>;
}

export interface RigPlan {
  readonly lastTick: number;
  /**
   * Called once everything is connected, and before anything moves. These read after the binding
   * does, so their inputs win.
   */
  devices?(): readonly Device[] | Promise<readonly Device[]>;
  /** Default: the wall clock. */
  readonly pace?: Clock;
}

/** All that a binding connects a model to, as one device. It runs once. */
export class Rig implements Device {
  readonly supervisor: Supervisor;
  readonly driver: Driver | undefined;
  readonly #binding: ResolvedBinding;
  readonly #engine: Engine;
  readonly #values: () => Float64Array;
  readonly #onHost: readonly HostDriver[];
  readonly #clock: RealClock;
  #readAt: number | undefined;
  #span = { seconds: 0, bytes: 0, cpu: 0 };

  constructor(
    binding: ResolvedBinding,
    engine: Engine,
    medium: Medium,
    log: (message: string) => void,
  ) {
    const supervisor = new Supervisor(medium, new Sensors(binding), log);
    this.supervisor = supervisor;
    this.driver = binding.board === undefined ? undefined : new Driver(binding, supervisor);
    this.#binding = binding;
    this.#engine = engine;
    this.#values = holdTerminals(engine, binding.terminals);
    this.#onHost = binding.parts.flatMap((part) => part.onHost?.(supervisor) ?? []);
    this.#clock = new RealClock(engine.period, supervisor.signal);
  }

  /** However it ends, the hardware is made safe first. Rejects with the first thing that failed. */
  run(plan: RigPlan, signal?: AbortSignal): Promise<void> {
    const { user, medium } = this.supervisor;
    return this.supervisor.supervise(() => this.#work(plan), signal, [
      () => this.driver && medium.time.during(this.driver.close()),
      ...this.#onHost.map((it) => () => it.close?.()),
      () => user.finish(),
    ]);
  }

  read(): void {
    const { medium, sensors, signal } = this.supervisor;
    const now = medium.time.now();
    this.driver?.read();
    for (const it of this.#onHost) it.read?.();
    signal.throwIfAborted();
    sensors.latch(this.#engine, now - (this.#readAt ?? now), this.driver?.online ?? true);
    this.#readAt = now;
  }

  write(): void {
    const { period } = this.#engine;
    const values = this.#values();
    this.driver?.write(values, period);
    for (const it of this.#onHost) it.write?.(values, period);
  }

  report(): RunReport {
    const { lateness, overruns, coarseGrain } = this.#clock;
    const { seconds, bytes, cpu } = this.#span;
    const { traffic, actuators } = this.driver ?? {};
    const clamped = (actuators?.all ?? []).filter((actuator) => actuator.clamped > 0);
    return {
      jitter: { median: lateness.quantile(0.5), p99: lateness.quantile(0.99), max: lateness.max },
      overruns,
      cpu,
      ...(coarseGrain !== undefined && { timerGrain: coarseGrain }),
      ...(traffic &&
        usesSerialLink(this.#binding) && {
          link: {
            load: bytes / (bytesPerSecond(this.#binding) * (seconds + this.#engine.period)),
            bytes,
            worstBacklog: traffic.worstBacklog,
            worstPing: traffic.worstPing,
            heldTicks: traffic.heldTicks,
          },
        }),
      reconnections: traffic?.reconnections ?? 0,
      clamped: Object.fromEntries(clamped.map(({ output, clamped }) => [output.name, clamped])),
    };
  }

  async #work({ lastTick, devices: more, pace = this.#clock }: RigPlan): Promise<void> {
    const [engine, driver] = [this.#engine, this.driver];
    const { signal, medium } = this.supervisor;
    const { time } = medium;
    if (pace === this.#clock) await this.#clock.calibrate();
    for (const it of this.#onHost) await it.connect?.();
    if (driver) await time.during(driver.connect());
    const devices: Device[] = [this, ...((await more?.()) ?? [])];

    // Instant 0 comes first, so that a model that cannot start moves nothing.
    for (const { slot, value } of this.#binding.constants) engine.setInput(slot, value);
    for (const device of devices) device.read?.(0);
    engine.start();
    if (driver) await time.during(driver.engage(this.#values()));
    signal.throwIfAborted();

    if (driver) driver.traffic.worstBacklog = driver.traffic.worstPing = 0;
    const [started, bytesBefore] = [time.now(), driver?.traffic.bytes ?? 0];
    const [wallBefore, cpuBefore] = [performance.now(), process.cpuUsage()];
    try {
      const clock = time.ticking(pace, engine.period, signal);
      await runPeriodically(engine, { clock, devices, lastTick, signal });
    } finally {
      const bytes = (driver?.traffic.bytes ?? 0) - bytesBefore;
      const { user, system } = process.cpuUsage(cpuBefore);
      const cpu = (user + system) / 1000 / (performance.now() - wallBefore);
      this.#span = { seconds: time.now() - started, bytes, cpu };
    }
  }
}
