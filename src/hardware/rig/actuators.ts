import type { Board, BoardDriver, Host, Terminal } from '../../binding/contract/host.ts';
import { clamp, levelOf, SERVO_FRAME, wholeSteps } from '../../binding/levels.ts';
import type { Output } from '../../binding/parts.ts';
import { HardwareError } from '../link/medium.ts';

export interface Actuator {
  output: Output;
  /** Where it was last told to be. */
  level: number;
  /** Whether it is still on its way to the model's value, at its `ramp`. */
  easing: boolean;
  /** Writes for which the model's value lay beyond the limits. */
  clamped: number;
  /** Whether the model has it released. */
  limp: boolean;
  /** Seconds for which it must still stay at `park`. */
  arming: number;
  terminal: Terminal | undefined;
  sent: number | undefined;
}

/** Moves the outputs, within their limits and rates. Their levels outlast a connection. */
export class Actuators {
  readonly all: readonly Actuator[];
  #drivers: readonly BoardDriver[] = [];

  constructor(outputs: readonly Output[]) {
    this.all = outputs.map((output) => ({
      output,
      level: output.park,
      easing: true,
      clamped: 0,
      limp: false,
      arming: 0,
      terminal: undefined,
      sent: undefined,
    }));
  }

  /** Puts all but the servos at rest. Those get no pulse yet. */
  connect(board: Board, drivers: readonly BoardDriver[], host: Host): void {
    for (const actuator of this.all) actuator.terminal = actuator.sent = undefined;
    this.#drivers = drivers;
    for (const actuator of this.all) {
      actuator.terminal = actuator.output.outlet.terminal(board, actuator.output, host);
      actuator.easing = true;
      if (actuator.output.role !== 'pose') actuator.level = actuator.output.park;
    }
    this.#send(({ output }) => output.role === 'power');
  }

  /** Starts the pulses: at the park pose, or where the last connection left off. */
  energise(values?: Float64Array): void {
    if (values) this.#relax(values);
    for (const actuator of this.all) {
      // The first pulse may be two frames away.
      const { arm } = actuator.output;
      actuator.arming = arm ? arm + 2 * SERVO_FRAME : 0;
    }
    this.#send(() => true);
  }

  /** Seconds until all are armed. */
  get arming(): number {
    return Math.max(0, ...this.all.map(({ arming }) => arming));
  }

  armed(): void {
    for (const actuator of this.all) actuator.arming = 0;
  }

  countClamps(values: Float64Array): void {
    for (const actuator of this.all) {
      const { output } = actuator;
      const wanted = output.offset + output.gain * values[output.slot]!;
      if (Math.abs(targetOf(output, values) - wanted) > 1e-9) actuator.clamped++;
    }
  }

  /** One step of `seconds` towards the model's values, by slot. */
  follow(values: Float64Array, seconds: number): void {
    this.#relax(values);
    this.countClamps(values);
    for (const actuator of this.all) {
      const { output } = actuator;
      const waits = actuator.limp || actuator.arming > 0;
      actuator.arming -= seconds;
      if (waits) continue;
      if (approach(actuator, targetOf(output, values), seconds)) actuator.easing = false;
    }
    this.#send(() => true);
  }

  /** One step of the servos towards `values`, or the park pose. Says whether all have arrived. */
  ease(values: Float64Array | undefined, seconds: number): boolean {
    let arrived = true;
    for (const actuator of this.all) {
      const { output } = actuator;
      if (output.role !== 'pose' || actuator.limp) continue;
      actuator.easing = true;
      if (approach(actuator, values ? targetOf(output, values) : output.park, seconds)) {
        actuator.easing = false;
      } else {
        arrived = false;
      }
    }
    this.#send(({ sent }) => sent !== undefined);
    return arrived;
  }

  /** Stops all that turns, heats or shines, at once. */
  halt(): void {
    for (const actuator of this.all) {
      if (actuator.output.role !== 'pose') actuator.level = actuator.output.park;
    }
    this.#send(({ sent }) => sent !== undefined);
  }

  release(): void {
    for (const actuator of this.all) {
      if (actuator.output.role === 'power' || actuator.sent === undefined) continue;
      actuator.terminal!.release?.();
      actuator.sent = undefined;
    }
    this.flush();
  }

  flush(): void {
    for (const driver of this.#drivers) driver.flush?.();
  }

  /** Last first, so that those that resume together get their own slots of the firmware back. */
  #relax(values: Float64Array): void {
    for (const actuator of this.all.toReversed()) {
      const { output, terminal, sent } = actuator;
      if (output.release === undefined) continue;
      actuator.limp = values[output.release.slot] !== 0;
      if (!actuator.limp) continue;
      if (sent !== undefined) terminal?.release?.();
      actuator.sent = undefined;
      actuator.easing = true;
      if (output.role !== 'pose') actuator.level = output.park;
    }
  }

  #send(wanted: (actuator: Actuator) => boolean): void {
    for (const actuator of this.all) {
      const { output, level, terminal } = actuator;
      if (terminal === undefined || actuator.limp || !wanted(actuator)) continue;
      const steps = wholeSteps(output, level, terminal.step);
      if (steps !== actuator.sent) terminal.write(steps, output);
      actuator.sent = steps;
    }
    this.flush();
  }
}

export function targetOf(output: Output, values: Float64Array): number {
  const target = levelOf(output, values[output.slot]!);
  if (!Number.isNaN(target)) return target;
  throw new HardwareError(`${output.site}: ${output.name} is NaN, so nothing was sent to it.`);
}

function approach(actuator: Actuator, target: number, seconds: number): boolean {
  const { output, level, easing } = actuator;
  const most = seconds * Math.min(output.slew, easing ? output.ramp : Infinity);
  actuator.level = clamp(target, level - most, level + most);
  return actuator.level === target;
}
