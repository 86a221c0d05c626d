import { shortestPeriod } from '../../binding/budget.ts';
import {
  isJoint,
  jointMap,
  jointsOf,
  NARROWEST_LIMITS,
  OSCILLATORS,
  reversesStop,
  type Calibration,
} from '../../binding/joints.ts';
import { clamp, levelOf } from '../../binding/levels.ts';
import type { JointCalibration, JointOutput, Output } from '../../binding/parts.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import { RealClock } from '../../runtime/clock.ts';
import type { Actuator } from './actuators.ts';
import { Driver } from './driver.ts';
import type { Medium } from '../link/medium.ts';
import { Sensors } from './sensors.ts';
import { Supervisor } from './supervisor.ts';

const PERIOD = 0.02;

/** One servo being calibrated. Whatever is changed, it gets there at its ramp. */
export class Joint {
  readonly name: string;
  readonly #actuator: Actuator;
  readonly #values: Float64Array;

  constructor(name: string, actuator: Actuator, values: Float64Array) {
    this.name = name;
    this.#actuator = actuator;
    this.#values = values;
    this.toPark();
  }

  get servo(): JointOutput {
    return this.#actuator.output as JointOutput;
  }

  /** In the variable's units. */
  get value(): number {
    return this.#values[this.servo.slot]!;
  }

  get pulse(): number {
    return Math.round(levelOf(this.servo, this.value));
  }

  get trim(): number {
    return this.servo.calibration.trim ?? this.servo.nominal.trim;
  }

  get reversed(): boolean {
    return this.servo.gain < 0;
  }

  /** Towards greater values of the variable for a positive step, whichever way that turns. */
  jog(microseconds: number): void {
    const { gain, offset, min, max } = this.servo;
    const pulse = levelOf(this.servo, this.value) + Math.sign(gain) * microseconds;
    this.#values[this.servo.slot] = (clamp(pulse, min, max) - offset) / gain;
  }

  /** The middle of an ESC's range is half throttle, so what turns goes to its stop. */
  toMiddle(): void {
    if (this.servo.role === 'speed') return this.toPark();
    const { range } = this.servo.nominal;
    this.#values[this.servo.slot] = (range[0] + range[1]) / 2;
  }

  toPark(): void {
    this.#values[this.servo.slot] = this.servo.nominal.park;
  }

  /** Corrects the clock of the chip that it is on. False if it is on none. */
  tuneClock(hertz: number): boolean {
    const { clock } = this.servo.outlet;
    if (clock) clock.oscillator = clamp(clock.oscillator + hertz, ...OSCILLATORS);
    return clock !== undefined;
  }

  /** Says whether it was accepted: the joint must keep some travel, and a wheel its stop. */
  change(changes: JointCalibration): boolean {
    const merged = Object.entries({ ...this.servo.calibration, ...changes });
    const calibration = Object.fromEntries(merged.filter(([, value]) => value !== undefined));
    const map = jointMap(this.servo.nominal, calibration);
    const stops =
      map.park === map.offset + map.gain * map.nominal.park &&
      !reversesStop(map.nominal, changes.reverse);
    if (map.max - map.min < NARROWEST_LIMITS || !(stops || this.servo.role === 'pose'))
      return false;
    this.#actuator.output = { ...this.servo, ...map };
    return true;
  }
}

/** Holds a binding's servos where they are put, with no model running. */
export class Jog {
  readonly joints: readonly Joint[];
  readonly supervisor: Supervisor;
  readonly #driver: Driver;
  readonly #values: Float64Array;
  readonly #period: number;

  constructor(binding: ResolvedBinding, medium: Medium, log: (message: string) => void) {
    // Each output gets a slot of its own, as two servos may follow one variable.
    const outputs = binding.outputs.map((output, slot) => ({
      ...withReach(output),
      slot,
      release: undefined,
    }));
    const alone = {
      ...binding,
      outputs,
      period: PERIOD,
      byHand: true,
      sensors: [],
      health: [],
      reconnect: false,
    };
    this.supervisor = new Supervisor(medium, new Sensors(alone), log);
    this.#driver = new Driver(alone, this.supervisor);
    this.#period = Math.max(PERIOD, shortestPeriod(alone));
    this.#values = Float64Array.from(outputs, ({ park, offset, gain }) => (park - offset) / gain);
    const { all } = this.#driver.actuators;
    this.joints = [...jointsOf(outputs)].map(
      ([name, { slot }]) => new Joint(name, all[slot]!, this.#values),
    );
  }

  /** All that differs from the binding. */
  measured(): Required<Omit<Calibration, 'file'>> {
    const joints = this.joints.map(({ name, servo }) => [name, servo.calibration] as const);
    const clocks = this.#driver.actuators.all.flatMap(({ output }) => output.outlet.clock ?? []);
    return {
      joints: new Map(joints.filter(([, calibration]) => Object.keys(calibration).length > 0)),
      clocks: new Map(
        clocks.filter((it) => it.oscillator !== it.declared).map((it) => [it.key, it.oscillator]),
      ),
    };
  }

  /** Calls `onTick` while the servos are held, until the supervisor or `signal` stops it. */
  run(onTick: () => void, signal: AbortSignal): Promise<void> {
    const [driver, supervisor] = [this.#driver, this.supervisor];
    const { time } = supervisor.medium;
    const work = async (): Promise<void> => {
      await time.during(driver.connect());
      await time.during(driver.engage(this.#values));
      const clock = time.ticking(new RealClock(this.#period), this.#period, supervisor.signal);
      for (clock.start(); !supervisor.signal.aborted; await clock.untilNextTick()) {
        onTick();
        for (const actuator of driver.actuators.all) actuator.easing = true;
        driver.write(this.#values, this.#period);
      }
    };
    return supervisor.supervise(work, signal, [() => time.during(driver.close())]);
  }
}

/** A joint's limits may be moved as far as its binding allows, and a host can send. */
function withReach(output: Output): Output | JointOutput {
  if (!isJoint(output)) return output;
  const { nominal, calibration, outlet } = output;
  const limits = [Math.max(nominal.limits[0], outlet.leastOnHost ?? 0), nominal.limits[1]] as const;
  return { ...output, ...jointMap({ ...nominal, limits }, calibration), reach: limits };
}
