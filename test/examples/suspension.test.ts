import { expect, it } from 'vitest';
import { compile } from 'charon-ts';
import Monitor, { environment as Plant, period } from '../../examples/suspension/index.ts';
import { history } from '../support/models.ts';

function ride(seconds, look, { inputs, ...options } = {}) {
  const monitor = new Monitor(options);
  const machine = compile(monitor, { period, environment: new Plant(monitor), inputs });
  return history(machine, seconds / period, () => look(machine));
}

const peak = (values) => Math.max(...values.map(Math.abs));
const from = (seconds, values) => values.slice(seconds / period);
const height = (machine) => machine.get('environment.height');

it('steps down from controller to controller as information is lost', () => {
  const modes = ride(10, (machine) => `${machine.mode()} ${machine.mode('control')}`);
  expect([...new Set(modes)]).toEqual([
    'referenceAvailable->allAvailable robust->comfort',
    'allAvailable comfort',
    'allAvailable->bodyAvailable comfort->semiComfort',
    'bodyAvailable semiComfort',
    'bodyAvailable->noneAvailable semiComfort->robust',
    'noneAvailable robust',
    'referenceAvailable robust',
  ]);
});

it('stays stable when the body sensor fails, and runs away if that goes unnoticed', () => {
  expect(peak(from(6, ride(60, height)))).toBeLessThan(0.025);
  const unnoticed = { inputs: { bodyOk: true } };
  expect(peak(ride(14, height, unnoticed))).toBeGreaterThan(0.15);
  expect(() => ride(60, height, unnoticed)).toThrow('"carriage within [-0.2, 0.2]" is broken');
});

it('rides more smoothly with the body sensor than without', () => {
  const sway = (bodyOk) => ride(6, height, { inputs: { bodyOk, referenceOk: false } });
  expect(peak(from(2, sway(true)))).toBeLessThan(peak(from(2, sway(false))) / 2);
});

it('cuts the peak step of the valve at least tenfold by fading', () => {
  // From 1 s, which leaves out the start: an atomic one has no earlier output to step from.
  const [faded, atomic] = [false, true].map((option) => {
    const valve = from(
      1,
      ride(10, (machine) => machine.get('valve'), { atomic: option }),
    );
    return peak(valve.slice(1).map((value, i) => value - valve[i]));
  });
  expect(faded).toBeGreaterThan(0);
  expect(atomic / faded).toBeGreaterThan(10);
});

it('gets to the robust controller within two fades, whenever the sensor fails', () => {
  for (let failsAt = 0; failsAt <= 120; failsAt += 7) {
    const machine = compile(new Monitor(), { period, inputs: { bodyOk: true } });
    history(machine, failsAt, () => {});
    machine.set('bodyOk', false);
    expect(history(machine, 1 / period + 1, () => machine.mode('control')).at(-1)).toBe('robust');
  }
});
