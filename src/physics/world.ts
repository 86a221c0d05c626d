import type { MjWarningStatVec } from '@mujoco/mujoco';
import type { Engine } from '../engine/engine.ts';
import { RunError } from '../engine/faults.ts';
import { holdTerminals } from '../engine/rules/terminals.ts';
import { CharonError, messageOf, UsageError } from '../errors.ts';
import type { Device } from '../runtime/scheduler.ts';
import { firstTickFrom, lastTickBy, secondsText } from '../schedule/timing.ts';
import { Gauge, type PhysicsResult } from './gauge.ts';
import { encoderMeter } from './instruments/encoder.ts';
import { imuMeter } from './instruments/imu.ts';
import type { Meter } from './instruments/meter.ts';
import { rangeMeter } from './instruments/range-finder.ts';
import type { Push, Wiring } from './resolve.ts';
import { Rig } from './rig.ts';
import { ServoWatch } from './servo-watch.ts';

const MOST_STEPS_A_TICK = 100_000;

/** Seconds. Asking MuJoCo for its warnings costs half as much as a small body's step. */
const WARNING_INTERVAL = 0.01;

const UNSTABLE =
  'it became unstable.\nShorten its timestep with <option timestep="0.0005"/>, which in a URDF goes inside <mujoco>. Check too for a stiff actuator on a light body, and for lengths in millimetres.';
const FULL =
  'it has too many contacts.\nSimplify its shapes, or give it more room with <size memory="100M"/>, which in a URDF goes inside <mujoco>.';
/** After any of these MuJoCo goes on, from the start or with less than it was given. */
const WARNINGS = {
  mjWARN_BADCTRL: 'an actuator was sent a huge value.\nCheck the scale in the binding.',
  mjWARN_BADQPOS: UNSTABLE,
  mjWARN_BADQVEL: UNSTABLE,
  mjWARN_BADQACC: UNSTABLE,
  mjWARN_CONTACTFULL: FULL,
  mjWARN_CNSTRFULL: FULL,
} as const;

/**
 * MuJoCo as a device. Before the tick for an instant, it runs up to that instant under the model's
 * last outputs, and hands its readings to the inputs.
 */
export class World implements Device {
  readonly rig: Rig;
  /** Seconds of one step of MuJoCo: the file's, shortened until it divides the period. */
  readonly timestep: number;
  readonly #engine: Engine;
  readonly #outputs: () => Float64Array;
  readonly #gauge: Gauge;
  readonly #servos: ServoWatch;
  readonly #held: readonly number[];
  readonly #meters: readonly Meter[];
  readonly #pushes: readonly (Push & { body: number })[];
  readonly #stepsATick: number;
  readonly #counts: MjWarningStatVec;
  readonly #warnings: readonly { id: number; cause: string }[];
  /** By slot, as the last tick left them: an input set since then belongs to the next tick. */
  readonly #values: Float64Array;
  readonly #watched: readonly number[];
  /** By drive: the step at which it next takes a command. */
  readonly #nextFrame: Float64Array;
  #steps = 0;
  #ctrl: Float64Array = new Float64Array();
  #qpos: Float64Array = new Float64Array();
  #sensors: Float64Array = new Float64Array();

  /** `held` are the slots of inputs that something else sets. */
  static async open(wiring: Wiring, engine: Engine, held: readonly number[]): Promise<World> {
    const rig = await Rig.load(wiring);
    const { timestep } = rig.model.opt;
    const steps = Math.max(1, firstTickFrom(engine.period, timestep));
    if (timestep > 0 && steps <= MOST_STEPS_A_TICK) return new World(rig, engine, held, steps);
    rig.dispose();
    throw new UsageError(
      `${wiring.file}: its timestep of ${timestep} s does not fit the period of ${engine.period} s.\nChoose one that makes at most ${MOST_STEPS_A_TICK} steps a tick.`,
    );
  }

  private constructor(rig: Rig, engine: Engine, held: readonly number[], stepsATick: number) {
    this.rig = rig;
    this.#engine = engine;
    this.#outputs = holdTerminals(engine, rig.wiring.terminals);
    this.#stepsATick = stepsATick;
    this.timestep = rig.model.opt.timestep = engine.period / stepsATick;
    const { wires, instruments, tracked } = rig.wiring;
    const slots = [...wires.map(({ slot }) => slot), tracked?.speed, tracked?.when];
    this.#watched = slots.filter((slot) => slot !== undefined);
    this.#values = new Float64Array(engine.system.slots.length);
    this.#gauge = new Gauge(rig, this.#values);
    this.#servos = new ServoWatch(rig);
    this.#held = held;
    this.#meters = instruments.map((each) => {
      if (each.kind === 'jointEncoder') return encoderMeter(rig, each);
      return each.kind === 'imu' ? imuMeter(rig, each) : rangeMeter(rig, each);
    });
    this.#pushes = rig.wiring.pushes.map((it) => ({ ...it, body: rig.id('body', it.name) }));
    this.#nextFrame = new Float64Array(rig.drives.length);
    this.#counts = rig.data.warning;
    this.#warnings = Object.entries(WARNINGS).map(([name, cause]) => ({
      id: rig.mujoco.mjtWarning[name as keyof typeof WARNINGS].value,
      cause,
    }));
  }

  read(instant: number): void {
    this.#explaining(() => (instant === 0 ? this.#settle() : this.#advance()));
    if (instant % Math.ceil(WARNING_INTERVAL / this.#engine.period) === 0) this.#checkWarnings();
    this.#checkTilt(instant * this.#engine.period);
    this.#sense();
    this.#servos.sample(instant * this.#engine.period, this.#qpos, this.#ctrl);
    // After the file's sensors, whose values a meter may renew.
    for (const meter of this.#meters) this.#explaining(() => meter.read(this.#give, instant));
  }

  write(): void {
    const values = this.#outputs();
    for (const slot of this.#watched) this.#values[slot] = values[slot]!;
    if (this.#engine.tick > 0) return;
    // A robot is switched on with its servos at their first commands, as a binding parks them.
    if (this.rig.wiring.keyframe === undefined) this.rig.placeServos(values);
    this.#settle();
    for (const meter of this.#meters) meter.start?.();
    this.#gauge.start();
    this.#gauge.sample();
  }

  result(): PhysicsResult {
    return { ...this.#gauge.result(), notes: [...this.rig.notes, ...this.#servos.warnings] };
  }

  dispose(): void {
    this.rig.dispose();
  }

  #checkWarnings(): void {
    for (const { id, cause } of this.#warnings) {
      const copy = this.#counts.get(id)!;
      const { number } = copy;
      copy.delete();
      if (number > 0) throw this.#failure(cause);
    }
  }

  /** A fall is a broken property of the world, as an `always` of an environment would be. */
  #checkTilt(time: number): void {
    const { tracked } = this.rig.wiring;
    if (tracked?.maxTiltDegrees === undefined) return;
    const { site, name, maxTiltDegrees } = tracked;
    if (this.#gauge.tiltDegrees <= maxTiltDegrees) return;
    throw new RunError(
      `${site}: ${name} has tilted past ${maxTiltDegrees}° by t = ${secondsText(time)} s\nCheck the gains and which way each motor and sensor goes, or raise maxTiltDegrees.`,
      { kind: 'property', time, agent: '', mode: '', values: {} },
    );
  }

  #settle(): void {
    const { mujoco, model, data, wiring } = this.rig;
    if (wiring.floating) this.rig.standOnFloor();
    mujoco.mj_forward(model, data);
  }

  #advance(): void {
    const { mujoco, model, data } = this.rig;
    this.#gauge.command(this.#engine.period);
    const end = this.#steps + this.#stepsATick;
    for (let due = this.#steps; this.#steps < end; this.#steps++) {
      if (this.#steps >= due) due = this.#command(end);
      if (this.#pushes.length > 0) this.#push();
      mujoco.mj_step(model, data);
      for (const meter of this.#meters) meter.sample?.();
      this.#gauge.sample();
    }
  }

  /** A step takes the share of each push that falls within it, so the impulse is exact. */
  #push(): void {
    const { timestep } = this;
    const from = this.#steps * timestep;
    const forces: Float64Array = this.rig.data.xfrc_applied.fill(0);
    for (const { body, at, duration, force } of this.#pushes) {
      const overlap = Math.min(from + timestep, at + duration) - Math.max(from, at);
      if (overlap <= 0) continue;
      force.forEach(
        (newtons, axis) => (forces[6 * body + axis]! += (newtons * overlap) / timestep),
      );
    }
  }

  /** Hands a command to each drive whose frame has come. Returns the step of the next frame. */
  #command(endOfTick: number): number {
    this.#renewViews();
    const { drives } = this.rig;
    const values = this.#values;
    const { timestep } = this;
    let soonest = endOfTick;
    for (let i = 0; i < drives.length; i++) {
      const { control, slot, scale, offset, frame } = drives[i]!;
      if (this.#nextFrame[i]! <= this.#steps) {
        this.#ctrl[control] = scale * values[slot]! + offset;
        this.#nextFrame[i] =
          frame <= timestep
            ? endOfTick
            : firstTickFrom((lastTickBy(this.#steps * timestep, frame) + 1) * frame, timestep);
      }
      soonest = Math.min(soonest, this.#nextFrame[i]!);
    }
    return soonest;
  }

  #sense(): void {
    this.#renewViews();
    for (const { kind, at, slot, scale, offset, above } of this.rig.readings) {
      const value = scale * (kind === 'jointPosition' ? this.#qpos : this.#sensors)[at]! + offset;
      const isBoolean = this.#engine.system.slots[slot]!.type === 'boolean';
      this.#give(slot, isBoolean ? Number(value > above) : value);
    }
  }

  /** A reading beyond an input's range saturates, as a real sensor does. */
  readonly #give = (slot: number, reading: number): void => {
    if (this.#held.includes(slot)) return;
    const { type, range } = this.#engine.system.slots[slot]!;
    const value = type === 'integer' ? Math.round(reading) : reading;
    this.#engine.setInput(slot, range ? Math.min(Math.max(value, range[0]), range[1]) : value);
  };

  /** A view is emptied when MuJoCo's memory grows. */
  #renewViews(): void {
    if (this.#qpos.length > 0) return;
    const { ctrl, qpos, sensordata } = this.rig.data;
    [this.#ctrl, this.#qpos, this.#sensors] = [ctrl, qpos, sensordata];
  }

  #explaining(work: () => void): void {
    try {
      work();
    } catch (error) {
      throw this.#failure(`${messageOf(error).trim()}\nSimplify it, or shorten its timestep.`);
    }
  }

  #failure(cause: string): CharonError {
    const time = secondsText(this.#steps * this.timestep);
    return new CharonError(`${this.rig.wiring.file}: the physics failed by ${time} s: ${cause}`);
  }
}
