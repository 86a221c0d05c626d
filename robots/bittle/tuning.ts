// A course for `charon tune`, with the numbers of gait.ts as inputs. docs/bittle.md has the command.
import { Agent, expr, lookup, type Value } from 'charon-ts';
import { mujoco, sensor } from 'charon-ts/physics';
import { Bittle } from './bittle.ts';
import { GAIT, type Gait } from './gait.ts';
import { links } from './physics.ts';

/** Speed and turn, each for two seconds. */
const ORDERS = [
  [0.4, 0],
  [0.22, -1],
  [-0.15, 1],
  [0, -1],
  [0.15, 1],
  [0.3, 0.5],
  [-0.15, 0],
] as const;
/** After those, orders that jump every 0.4 s. */
// prettier-ignore
const JUMPS = [[0.4, 1], [0.4, -1], [0, 0], [-0.15, -1], [0.4, 0], [0.4, 1], [-0.15, -1], [0, 0], [0.4, -1], [0.4, 1]] as const;

export default class Course extends Agent {
  /** The squares of the mean errors in speed and turn under each order, and a price for the worst tilt. */
  readonly cost = this.output('cost', 0);
  readonly velocity = [0, 1].map((i) => this.input(`velocity${i}`, 0));
  readonly forward = [0, 1].map((i) => this.input(`forward${i}`, 0));
  readonly upright = this.input('upright', 1);
  readonly dog: Bittle;

  constructor() {
    super();
    const gaitOf = (dog: Bittle): Gait =>
      Object.fromEntries(
        Object.entries(GAIT).map(([name, value]) => [name, dog.input(name, value)]),
      ) as Record<keyof Gait, Value>;
    const dog = (this.dog = this.agent('dog', new Bittle(gaitOf)));
    const clock = this.local('clock', 0, { unit: 's' });
    this.diff(clock, 1);
    const starts = ORDERS.map((_, i) => 2 * i);
    const times = [...starts, ...JUMPS.map((_, i) => 2 * ORDERS.length + 0.4 * i)];
    for (const [i, input] of [dog.speed, dog.turn].entries()) {
      const values = [...ORDERS, ...JUMPS].map((order) => order[i]!);
      this.connect(lookup(clock, times, values, { stepped: true }), input);
    }

    const [vx, vy, fx, fy] = [...this.velocity, ...this.forward] as [Value, Value, Value, Value];
    const errors = [
      expr`(${vx} * ${fx} + ${vy} * ${fy} - ${dog.speed}) / 0.02`,
      expr`(${dog.yawRate} - ${dog.turn}) / 0.1`,
    ];
    const misses = starts.flatMap((start) =>
      errors.map((error, i) => {
        const mean = this.local(`miss${start}_${i}`, 0);
        this.diff(mean, expr`${clock} >= ${start + 1} && ${clock} < ${start + 2} ? ${error} : 0`);
        return expr`${mean} ** 2`;
      }),
    );
    const tilt = this.local('worstTilt', 0, { unit: 'deg' });
    this.next(tilt, expr`max(${tilt}, acos(clamp(${this.upright}, -1, 1)) * 180 / PI)`);
    this.define(
      this.cost,
      misses.reduce((all, miss) => expr`${all} + ${miss}`, expr`(${tilt} / 1.5) ** 2`),
    );
    this.always('it stays on its paws', expr`${tilt} < 20`);
  }
}

export const period = 0.02;

export const physics = mujoco('tuning.xml', (course: Course) => [
  links(course.dog),
  course.velocity.map((input, index) => sensor(input, 'velocity', { index })),
  course.forward.map((input, index) => sensor(input, 'forward', { index })),
  sensor(course.upright, 'up', { index: 2 }),
]);
