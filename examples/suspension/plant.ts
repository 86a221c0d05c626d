import { Agent, expr } from 'charon-ts';
import type { Monitor } from './monitor.ts';

/** The body's spring: rad/s, and the share of critical damping. */
const [FREQUENCY, DAMPING] = [6, 0.5];
/** The undercarriage's speed with the valve fully open, in m/s. */
const STROKE_SPEED = 0.4;
/** Seconds at which things go wrong. */
const [REFERENCE_LOST, SENSOR_FAILS, REFERENCE_BACK] = [3, 6, 8];

/** A sprung body on a hydraulic undercarriage, riding over an uneven track. */
export class Plant extends Agent {
  /** The body's true height, which the monitor sees only while the sensor works. */
  readonly height = this.output('height', 0, { unit: 'm' });
  readonly stroke = this.output('stroke', 0, { unit: 'm' });

  constructor(monitor: Monitor) {
    super();
    const { height, stroke } = this;
    const clock = this.local('clock', 0, { unit: 's' });
    const speed = this.local('speed', 0, { unit: 'm/s' });
    const spring = expr`${stroke} + 0.02 * sin(0.8 * ${clock}) - ${height}`;
    this.diff(clock, 1);
    this.diff(stroke, expr`${STROKE_SPEED} * ${monitor.valve}`);
    this.diff(height, speed);
    this.diff(speed, expr`${FREQUENCY ** 2} * ${spring} - ${2 * DAMPING * FREQUENCY} * ${speed}`);

    // A sensor that has failed repeats its last reading.
    const working = expr`${clock} < ${SENSOR_FAILS}`;
    const last = this.local('lastReading', 0, { unit: 'm' });
    const reading = expr`${working} ? ${height} : ${last}`;
    this.next(last, reading);
    this.define(monitor.body, reading);
    this.define(monitor.bodyOk, working);
    this.define(monitor.carriage, stroke);
    this.define(monitor.reference, 0.01);
    this.define(
      monitor.referenceOk,
      expr`${clock} < ${REFERENCE_LOST} || ${clock} >= ${REFERENCE_BACK}`,
    );
  }
}
