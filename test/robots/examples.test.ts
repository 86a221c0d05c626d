import { expect, it } from 'vitest';
import { compile } from 'charon-ts';
import BallTracker, { environment } from '../../examples/ball-tracker/index.ts';
import Ball from '../../examples/bouncing-ball/index.ts';
import Thermostat from '../../examples/thermostat/index.ts';
import { Dog, Floor } from '../../robots/quadruped/index.ts';
import { history } from '../support/models.ts';

it('the thermostat first switches on when the cooling curve says', () => {
  const machine = compile(new Thermostat(), { period: 0.1 });
  const modes = history(machine, 3000, () => machine.mode());
  expect(modes.indexOf('on') * 0.1).toBeCloseTo(200 * Math.log(15 / 14), 0);
  expect(modes.filter((mode, i) => i > 0 && mode !== modes[i - 1]).length).toBeGreaterThan(10);
  expect(machine.lateSwitches).toBe(0);
});

it('the ball bounces when free fall says, and comes to rest', () => {
  const machine = compile(new Ball(), { period: 0.001, method: 'rk4' });
  const bounces = history(machine, 6000, () => machine.get('bounces'));
  const fall = Math.sqrt(2 / 9.81);
  expect(bounces.indexOf(1) / 1000).toBeCloseTo(fall, 2);
  expect(bounces.indexOf(2) / 1000).toBeCloseTo(fall * (1 + 2 * 0.8), 2);
  expect([machine.mode(), machine.get('height')]).toEqual(['rest', 0]);
});

it('the head follows the ball while the legs do just what they do without it', () => {
  const [robot, dog] = [new BallTracker(), new Dog()];
  const tracking = compile(robot, { period: 0.02, environment: environment(robot) });
  const plain = compile(dog, { period: 0.02, environment: new Floor(dog) });
  const errors = [];
  const joints = history(tracking, 1000, () => {
    errors.push(Math.abs(tracking.get('environment.ball') - tracking.get('head.pan')));
    return tracking.get('dog.lh.j1');
  });
  expect(joints).toEqual(history(plain, 1000, () => plain.get('lh.j1')));
  expect(errors[0]).toBeGreaterThan(0.5);
  expect(Math.max(...errors.slice(150))).toBeLessThan(0.12);
});
