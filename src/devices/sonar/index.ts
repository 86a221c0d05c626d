import { declareChannel, type Channel, type Device, type Target } from '../../binding/channels.ts';
import type { Pin } from '../../binding/contract/bound.ts';
import { is, required, rule, within } from '../../binding/shapes.ts';
import type { Wiring } from '../../binding/contract/sketch.ts';
import type { Part, SensorSpec } from '../../binding/parts.ts';
import { singleText } from '../../codegen/arduino/header.ts';
import { lines } from '../../codegen/text.ts';
import { listenToEdges } from '../edges.ts';
import { PULSE_TIMER } from '../pulse-timer.ts';
import { boardSensor, STALENESS } from '../staleness.ts';
import { SonarModel } from './model.ts';
import { SONAR } from './sketch.ts';
import { FARTHEST, METRES_A_MICROSECOND, NEAREST, TURN_SECONDS } from './sound.ts';

/** The options of {@link sonar}. */
export interface SonarOptions {
  readonly trigger: Pin;
  readonly echo: Pin;
  /** Metres beyond which an echo is no reading. Default 4. */
  readonly max?: number;
  /** Seconds without an echo after which it is stale. Default: four of its pings, 0.24 for one sonar. */
  readonly staleAfter?: number;
  /** The input's value while nothing is in range. */
  readonly fallback?: number;
}

const PINGS_UNTIL_STALE = 4;
/** A turn is taken between ticks, so it may come this much late. */
const LATE_SECONDS = 0.01;

/** All the sonars of a binding, which take turns. */
class Turns implements Part {
  readonly triggers: Pin[] = [];

  /** Seconds from one ping of a sonar to its next. */
  get round(): number {
    return TURN_SECONDS * this.triggers.length;
  }

  get delay(): number {
    const flight = FARTHEST / METRES_A_MICROSECOND / 1e6;
    return this.round + LATE_SECONDS * this.triggers.length + flight;
  }

  sketch(): Wiring {
    return {
      headers: { PulseTimer: PULSE_TIMER, Sonar: SONAR },
      globals: `board::Pinger<${this.triggers.length}, ${1000 * TURN_SECONDS}> pinger;`,
      connect: lines(this.triggers.map((pin) => `board::drive(${pin}, false);`)),
      poll: `pinger.poll({${this.triggers.join(', ')}});`,
    };
  }
}

const HC_SR04: Device<SonarOptions> = {
  call: 'sonar',
  shape: {
    trigger: required(is.pin),
    echo: required(is.pin),
    max: rule(`from 0.1 to ${FARTHEST} metres`, (it) => within(it, 0.1, FARTHEST)),
    ...STALENESS,
  },
  resolve(line, target, options) {
    const input = line.claim(target, 'number');
    if (input === undefined) return undefined;
    const [trigger, echo] = [line.pin(options.trigger), line.pin(options.echo)];
    const turns = line.share('sonars', () => new Turns());
    turns.triggers.push(trigger);
    const name = `echo${input.slot}`;
    // Each a little wider, for the error in timing it.
    const widths = [0.6 * NEAREST, (options.max ?? FARTHEST) + 0.01].map((metres) =>
      Math.round(metres / METRES_A_MICROSECOND),
    );
    const declaration = `board::PulseTimer<${widths.join(', ')}> ${name};`;
    listenToEdges(line, { name, declaration, pins: [echo], mode: 'INPUT_PULLUP' });
    const sensor = boardSensor(line, input, options, 0);
    const value = `${singleText(METRES_A_MICROSECOND)} * ${name}.microseconds()`;
    const itself = { site: line.site, what: `the sonar of ${input.name}` };
    const staleAfter = (): number => options.staleAfter ?? PINGS_UNTIL_STALE * turns.round;
    return {
      // When its target leaves the range, the last distance stands until the fallback takes over.
      get delay(): number {
        return (
          turns.delay +
          (options.fallback === undefined ? 0 : Math.max(0, staleAfter() - turns.round))
        );
      },
      get sensors(): SensorSpec[] {
        return [
          {
            ...sensor,
            staleAfter: staleAfter(),
            warmUp: turns.delay,
          },
        ];
      },
      pins: [
        { ...input, pin: trigger, job: 'digital' },
        { ...input, pin: echo, job: 'interrupt' },
      ],
      needsSketch: itself,
      needsAvr: itself,
      sketch: () => ({
        readings: [{ input, value, isNew: `${name}.take()` }],
      }),
      emulate: (board) => new SonarModel(board, Number(trigger), Number(echo)),
    };
  },
};

/**
 * An HC-SR04, in metres. With nothing in range there is no echo, and so no reading: give it a
 * `fallback`, or watch it with `sensorHealth`.
 *
 * @example
 * sonar(car.distance, { trigger: 12, echo: 2, fallback: 4 })
 */
export function sonar(input: Target<number>, options: SonarOptions): Channel {
  return declareChannel(HC_SR04, input, options);
}
