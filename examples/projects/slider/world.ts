// The simulated world. None of it goes on the board.
import { Agent, expr, lookup } from 'charon-ts';
import { bind, digitalInput, stepper } from 'charon-ts/binding';
import type Slider from './robot.ts';

/** The carriage starts 20 mm from the switch. The knob is at 120 mm, and after 5 s at 280 mm. */
export function environment(slider: Slider): Agent {
  const world = new Agent();
  const clock = world.local('clock', 0, { unit: 's' });
  const carriage = world.output('carriage', 20, { unit: 'mm' });
  world.diff(clock, 1);
  world.define(carriage, expr`20 + ${slider.motor}`);
  world.define(slider.atEnd, expr`${carriage} <= 0`);
  world.define(slider.knob, lookup(clock, [5, 5.5], [120, 280]));
  world.always('it never hits the frame', expr`${carriage} > -3 && ${carriage} < 303`);
  return world;
}

/** How the parts are really fitted: a high direction pin takes it away from the switch. */
export const mounting = bind((slider: Slider) => [
  stepper(slider.motor, { step: 2, direction: 5, enable: 8, stepsPerUnit: 80 }),
  digitalInput(slider.atEnd, { pin: 9, pullUp: true }),
]);
