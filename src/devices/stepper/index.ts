import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import type { Pin } from '../../binding/contract/bound.ts';
import { is, required, rule, within } from '../../binding/shapes.ts';
import type { SketchPlan, Wiring } from '../../binding/contract/sketch.ts';
import type { Part, PinUse, SpeedLimit } from '../../binding/parts.ts';
import type { Problems } from '../../elaborate/diagnostics.ts';
import { StepperModel } from './model.ts';
import { LONGEST_PERIOD, moveSeconds, stepperWiring, type Axis } from './sketch.ts';

/** The options of {@link stepper}. */
export interface StepperOptions {
  readonly step: Pin;
  /** High while the variable rises. */
  readonly direction: Pin;
  /** Steps for one unit of the variable, microsteps included. Negative turns it the other way. */
  readonly stepsPerUnit: number;
  /** A pin that is low while the model runs, and high to free the motor. Several may share one. */
  readonly enable?: Pin;
  /** The most steps a second. Default: an equal share of what the board has left, up to 10,000. */
  readonly maxRate?: number;
}

/** Steps a second, of all steppers together, that leave a 16 MHz board time for its ticks. */
const MOST_STEPS = 15_000;
const USUAL_MOST = 10_000;

/** All the steppers of a binding, which share a timer. */
class Steppers implements Part {
  readonly takesTimer = 'the steppers';
  readonly axes = new Map<Axis, number | undefined>();

  readonly #topRate = (axis: Axis): number => {
    const open = [...this.axes.values()].filter((rate) => rate === undefined).length;
    return (
      this.axes.get(axis) ?? Math.min(USUAL_MOST, Math.floor((MOST_STEPS - this.#given) / open))
    );
  };

  get #given(): number {
    return [...this.axes.values()].reduce((sum: number, rate = 0) => sum + rate, 0);
  }

  get speedLimits(): SpeedLimit[] {
    return Array.from(this.axes.keys(), (axis) => ({
      ...axis,
      perSecond: this.#topRate(axis) / Math.abs(axis.stepsPerUnit),
      text: `${this.#topRate(axis)} steps a second`,
    }));
  }

  check(problems: Problems): void {
    const axes = [...this.axes.keys()];
    if (this.#given <= MOST_STEPS && axes.every((axis) => this.#topRate(axis) >= 1)) return;
    problems.report(
      axes.at(-1)!.site,
      `the steppers are given ${this.#given} steps a second in all, and the board has ${MOST_STEPS} for all of them`,
      'Lower a maxRate, or use fewer microsteps.',
    );
  }

  sketch(plan: SketchPlan): Wiring {
    return stepperWiring([...this.axes.keys()], this.#topRate, plan);
  }
}

const STEPPER: Device<StepperOptions> = {
  call: 'stepper',
  shape: {
    step: required(is.pin),
    direction: required(is.pin),
    stepsPerUnit: required(is.scale),
    enable: is.pin,
    maxRate: rule(`from 1 to ${MOST_STEPS} steps a second`, (it) => within(it, 1, MOST_STEPS)),
  },
  resolve(line, target, { stepsPerUnit, maxRate, ...options }) {
    const bound = line.find(target, 'number');
    if (bound === undefined) return undefined;
    const [step, direction] = [line.pin(options.step), line.pin(options.direction)];
    const enable = options.enable === undefined ? undefined : line.pin(options.enable);
    if (line.period > LONGEST_PERIOD) {
      const message = `a stepper cannot follow ${bound.name} at a period of ${line.period} s`;
      line.problems.report(line.site, message, `Use ${LONGEST_PERIOD} s or less.`);
    }
    const use = (pin: Pin): PinUse => ({ ...bound, pin, job: 'digital' });
    if (enable !== undefined)
      line.share(`stepper enable ${enable}`, () => ({ pins: [use(enable)] }));
    const axis = { ...bound, step, direction, enable, stepsPerUnit };
    line.share('steppers', () => new Steppers()).axes.set(axis, maxRate);
    const itself = { site: line.site, what: `the stepper of ${bound.name}` };
    return {
      follows: bound,
      pins: [use(step), use(direction)],
      outputDelay: moveSeconds(line.period),
      needsSketch: itself,
      needsAvr: itself,
      keepsPosition: line.site,
      emulate: (board) => new StepperModel(board, axis),
    };
  },
};

/**
 * A stepper behind a STEP/DIR driver, which follows a position. Wherever the motor is at the start
 * counts as the variable's value at instant 0.
 *
 * @example
 * stepper(slider.position, { step: 2, direction: 5, stepsPerUnit: 80 })
 */
export function stepper(variable: Target<number>, options: StepperOptions): Channel {
  return declareChannel(STEPPER, variable, options);
}
