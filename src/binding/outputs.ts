import type { Problems } from '../elaborate/diagnostics.ts';
import { didYouMean, listSome, UsageError } from '../errors.ts';
import type { ChipChannel, Declaration, Pin } from './channels.ts';
import { jointsOf, levelOf, NARROWEST_LIMITS, servoMap } from './levels.ts';
import {
  isChip,
  type Bound,
  type Calibration,
  type NominalServo,
  type Output,
} from './resolved.ts';

/** Firmata and the IO plugins read a smaller value as degrees, and go to the opposite end. */
export const SHORTEST_PIN_PULSE = 544;
const SHORTEST_CHIP_PULSE = 400;
export const LONGEST_PULSE = 2600;
const DEFAULT_RAMP = 1000;

export type OutputDeclaration = Declaration<Output['kind']>;

export interface OutputContext {
  readonly problems: Problems;
  number(pin: Pin): Pin;
  /** A slot's value at instant 0. */
  start(slot: number): number;
}

export function resolveOutput(
  declaration: OutputDeclaration,
  bound: Bound,
  context: OutputContext,
): Output {
  const terminal = (pin: Pin | ChipChannel): Pin | ChipChannel =>
    isChip(pin) ? pin : context.number(pin);
  const { kind, options } = declaration;
  if (kind === 'motor') {
    const { full = 1, limit = 1, reverse, slew = Infinity } = options;
    const direction = [options.direction ?? []].flat().map(context.number);
    const [gain, min] = [(reverse ? -1 : 1) / full, direction.length > 0 ? -limit : 0];
    const pin = context.number(options.pin);
    return { ...bound, kind, pin, direction, gain, offset: 0, min, max: limit, park: 0, slew };
  }
  if (kind === 'pwmOutput') {
    const { range: [low, high] = [0, 1], invert, park = low } = options;
    const gain = (invert ? -1 : 1) / (high - low);
    const map = { gain, offset: Number(!!invert) - gain * low, min: 0, max: 1, slew: Infinity };
    return { ...bound, ...map, kind, pin: terminal(options.pin), park: levelOf(map, park) };
  }
  if (kind === 'digitalOutput') {
    const { invert = false, park = false } = options;
    const map = { gain: invert ? -1 : 1, offset: Number(invert), min: 0, max: 1, slew: Infinity };
    const pin = context.number(options.pin);
    return { ...bound, ...map, kind, pin, park: levelOf(map, Number(park)) };
  }
  const { range, pulse = [1000, 2000], limits = pulse, reverse = false, trim = 0 } = options;
  const park = options.park ?? (kind === 'servo' ? context.start(bound.slot) : 0);
  const nominal = { range, pulse, limits, reverse, trim, slew: options.slew ?? Infinity, park };
  checkServo(declaration, nominal, bound, context.problems);
  const ramp = kind === 'servo' ? (options.ramp ?? DEFAULT_RAMP) : Infinity;
  return { ...bound, ...servoMap(nominal, {}), kind, pin: terminal(options.pin), ramp };
}

/** Replaces each servo's map with the calibrated one. */
export function calibrated(outputs: readonly Output[], { file, joints }: Calibration): Output[] {
  const servos = jointsOf(outputs);
  const replaced = new Map<Output, Output>();
  for (const [name, measured] of joints) {
    const servo = servos.get(name);
    if (servo === undefined) {
      const hint =
        didYouMean(name, servos.keys()) || ` It has ${listSome([...servos.keys()]) || 'none'}.`;
      throw new UsageError(
        `${file}: the binding has no servo ${name}.${hint}\nRename or remove that entry.`,
      );
    }
    const map = servoMap(servo.nominal, measured);
    if (map.max - map.min < NARROWEST_LIMITS) {
      throw new UsageError(
        `${file}: the min and max of ${name} leave it no room within the binding's limits, ${servo.nominal.limits.join(' to ')} µs.\nCorrect or remove them.`,
      );
    }
    if (servo.kind === 'continuousServo' && map.park !== map.offset + map.gain * map.nominal.park) {
      throw new UsageError(
        `${file}: the pulse at which ${name} stops is outside its limits.\nCorrect its trim, min or max.`,
      );
    }
    replaced.set(servo, { ...servo, ...map });
  }
  return outputs.map((output) => replaced.get(output) ?? output);
}

function checkServo(
  { kind, options }: Declaration<'servo' | 'continuousServo'>,
  nominal: NominalServo,
  { name, site }: Bound,
  problems: Problems,
): void {
  const [min, max] = nominal.limits;
  const span = `the pulses of ${name}, ${min} to ${max} µs,`;
  const { park, offset, gain } = servoMap(nominal, {});
  if (min < SHORTEST_CHIP_PULSE || max > LONGEST_PULSE || max - min < NARROWEST_LIMITS) {
    problems.report(
      site,
      `${span} are not those of a servo`,
      `Give microseconds from ${SHORTEST_CHIP_PULSE} to ${LONGEST_PULSE}, at least ${NARROWEST_LIMITS} apart.`,
    );
  } else if (min < SHORTEST_PIN_PULSE && !isChip(options.pin)) {
    problems.report(
      site,
      `${span} go below ${SHORTEST_PIN_PULSE}, which the firmware reads as degrees: the servo would swing to its opposite end`,
      `Add limits: [${SHORTEST_PIN_PULSE}, ${max}], or use a PCA9685.`,
    );
  } else if (
    (options.park !== undefined || kind === 'continuousServo') &&
    Math.abs(offset + gain * nominal.park - park) >
      Math.abs(kind === 'servo' ? nominal.trim : 0) + 0.5
  ) {
    problems.report(
      site,
      `${name} parks at ${nominal.park}, outside its travel`,
      "Give a park in the variable's own units, within range and limits.",
    );
  }
}
