// Controllers as people write them, each with a known answer. A linear one is asked at 1.1 and 0.98
// times its true peak. A nonlinear one is asked at a bound that `fails` in a run, and at one that
// `holds`, with `why` where the proof is not itself the evidence.
import { Mode, expr, lookup } from 'charon-ts';
import { Delay, Integrator, LowPass, PID, PIDT1 } from 'charon-ts/blocks';
import { MACHINES } from './machines.ts';
import { denseLoop, draws, loop, springChain, stateSpace, truePeak } from './loops.ts';

/** A motor's position and speed, driven by a value. */
export function motor(root, y, drive, { gain = 20, drag = 8 } = {}) {
  const speed = root.local('speed', 0);
  root.diff(y, speed);
  root.diff(speed, expr`${gain} * ${drive} - ${drag} * ${speed}`);
  return speed;
}

export function closed(root, block, setpoint, measured, options) {
  const pid = root.agent('pid', block, options);
  root.connect(setpoint, pid.setpoint);
  root.connect(measured, pid.measured);
  return pid.out;
}

/** Two modes, between which a free input switches at any tick. */
function switched(root, names) {
  const pick = root.input('pick', false);
  const top = root.behavior(new Mode());
  const [first, second] = names.map((name) => top.submode(name, new Mode()));
  top.transition(top.entry, first);
  top.transition(first, second, { when: pick });
  top.transition(second, first, { when: expr`!${pick}` });
  return [first, second];
}

export const LINEAR = {
  'damped spring': { make: springChain(1, { stiffness: 25, damping: 4 }) },
  'lightly damped spring': { make: springChain(1, { stiffness: 25, damping: 0.8 }) },
  'three masses': { make: springChain(3) },
  'six masses': { make: springChain(6) },
  'dense, 5 states, 2 inputs': { make: denseLoop(5, 2, draws(5)) },
  'dense, 12 states': { make: denseLoop(12, 1, draws(12)) },
  'PI speed loop with a load': {
    make: loop(['wanted', 'load'], (root, y, wanted, load) => {
      const drive = closed(root, new PIDT1({ kp: 2, ki: 8 }), wanted, y);
      root.diff(y, expr`4 * ${drive} - 2 * ${y} + ${load}`);
    }),
  },
  'PID position loop': {
    make: loop(['wanted'], (root, y, wanted) => {
      motor(root, y, closed(root, new PID({ kp: 4, ki: 3, kd: 0.2, filterTime: 0.03 }), wanted, y));
    }),
  },
  'PID with limits that it never reaches': {
    make: loop(['wanted'], (root, y, wanted) => {
      const pid = new PID({ kp: 4, ki: 3, kd: 0.2, min: -24, max: 24 });
      motor(root, y, closed(root, pid, wanted, y));
    }),
  },
  'PIDT1 against a push': {
    make: loop(['push'], (root, y, push) => {
      const pid = new PIDT1({ kp: 6, ki: 5, kd: 0.4, filterTime: 0.05 });
      motor(root, y, expr`${closed(root, pid, 0, y)} + ${push}`);
    }),
  },
  'PIDT1 after a setpoint': {
    make: loop(['wanted'], (root, y, wanted) => {
      const pid = new PIDT1({ kp: 4, ki: 2, kd: 0.2, filterTime: 0.05 });
      motor(root, y, closed(root, pid, wanted, y));
    }),
  },
  'a resonant digital filter': {
    make: stateSpace({
      a: [
        [1.8, -0.9],
        [1, 0],
      ],
      b: [[0.1], [0]],
      c: [1, 0],
      discrete: true,
    }),
  },
  'a sensor and a controller at different rates': {
    phases: 4,
    make: loop(['wanted'], (root, y, wanted) => {
      const sensor = root.agent('sensor', new Delay(), { every: 2 });
      root.connect(y, sensor.in);
      motor(root, y, closed(root, new PID({ kp: 2 }), wanted, sensor.out, { every: 4 }));
    }),
  },
  'a filtered sensor': {
    make: loop(['wanted', 'noise'], (root, y, wanted, noise) => {
      const filter = root.agent('filter', new LowPass({ timeConstant: 0.05 }));
      root.connect(expr`${y} + 0.1 * ${noise}`, filter.in);
      motor(root, y, expr`2 * (${wanted} - ${filter.out})`);
    }),
  },
  'a delay of 6 ticks': {
    make: loop(['wanted'], (root, y, wanted) => {
      const late = root.agent('late', new Delay({ steps: 6 }));
      root.connect(y, late.in);
      motor(root, y, expr`2 * (${wanted} - ${late.out})`);
    }),
  },
  'a PID in every 5th tick': {
    phases: 5,
    make: loop(['wanted'], (root, y, wanted) => {
      motor(root, y, closed(root, new PID({ kp: 2, ki: 1, kd: 0.1 }), wanted, y, { every: 5 }));
    }),
  },
  'a loop that starts after a tick': {
    make: loop(['wanted'], (root, y, wanted) => {
      const drive = root.local('drive', 0);
      const top = root.behavior(new Mode());
      const [wait, hold] = ['wait', 'hold'].map((name) => top.submode(name, new Mode()));
      hold.define(drive, expr`3 * (${wanted} - ${y})`);
      top.transition(top.entry, wait);
      top.transition(wait, hold, { after: 0.01 });
      motor(root, y, drive);
    }),
  },
};

export const NONLINEAR = {
  'a servo that saturates a little': {
    holds: 1.2,
    fails: 1.02,
    make: loop(['wanted'], (root, y, wanted) => {
      motor(root, y, expr`clamp(1.5 * (${wanted} - ${y}), -2, 2)`);
    }),
  },
  'a servo that saturates deeply': {
    holds: 1.3,
    fails: 1.02,
    make: loop(['wanted'], (root, y, wanted) => {
      motor(root, y, expr`clamp(2 * (${wanted} - ${y}), -0.5, 0.5)`);
    }),
  },
  'anti-windup on a springy load': {
    why: 'with any drive in its limits, the load is the damped spring, which peaks at 0.7061',
    holds: 0.75,
    fails: 0.5,
    make: loop(['wanted'], (root, y, wanted) => {
      const pid = new PIDT1({ kp: 3, ki: 4, kd: 0.1, filterTime: 0.05, min: -1, max: 1 });
      motor(root, y, expr`${closed(root, pid, wanted, y)} - 2.5 * ${y}`, { gain: 10, drag: 4 });
    }),
  },
  'anti-windup on a position': {
    holds: 2.5,
    fails: 1.1,
    make: loop(['wanted'], (root, y, wanted) => {
      motor(root, y, closed(root, new PID({ kp: 2, ki: 1, min: -1, max: 1 }), wanted, y));
    }),
  },
  'a limited integrator': {
    holds: 2.5,
    fails: 1.2,
    make: loop(['wanted'], (root, y, wanted) => {
      const sum = root.agent('sum', new Integrator({ min: -0.3, max: 0.3 }));
      root.connect(expr`${wanted} - ${y}`, sum.in);
      motor(root, y, expr`2 * (${wanted} - ${y}) + ${sum.out}`);
    }),
  },
  'a dead band': {
    why: 'the band is a disturbance of 0.05 on a loop that peaks at 1.19',
    holds: 1.3,
    fails: 1.1,
    make: loop(['wanted'], (root, y, wanted) => {
      const error = expr`${wanted} - ${y}`;
      motor(root, y, expr`2 * (abs(${error}) < 0.05 ? 0 : ${error})`);
    }),
  },
  'two gains, switched at any tick': {
    holds: 2.2,
    fails: 1.2,
    make: loop(['wanted'], (root, y, wanted) => {
      const drive = root.local('drive', 0);
      switched(root, ['soft', 'stiff']).forEach((mode, i) =>
        mode.define(drive, expr`${[1.5, 2][i]} * (${wanted} - ${y})`),
      );
      motor(root, y, drive);
    }),
  },
  'gains four times apart, switched at any tick': {
    holds: 3,
    fails: 1.2,
    make: loop(['wanted'], (root, y, wanted) => {
      const drive = root.local('drive', 0);
      switched(root, ['soft', 'stiff']).forEach((mode, i) =>
        mode.define(drive, expr`${[0.5, 2][i]} * (${wanted} - ${y})`),
      );
      motor(root, y, drive);
    }),
  },
  'a servo that is switched off and on': {
    why: 'it coasts to y + speed / 8, which past 1.32 it only ever drives back',
    holds: 2,
    fails: 1.1,
    make: loop(['wanted'], (root, y, wanted) => {
      const drive = root.local('drive', 0);
      const [off, on] = switched(root, ['off', 'on']);
      off.define(drive, 0);
      on.define(drive, expr`clamp(2 * (${wanted} - ${y}), -1, 1)`);
      motor(root, y, drive);
    }),
  },
  'a slow heater under a PID': {
    holds: 2.5,
    fails: 1.02,
    make: loop(['wanted'], (root, y, wanted) => {
      const element = root.local('element', 0);
      const power = closed(root, new PID({ kp: 5, ki: 0.5, min: 0, max: 1 }), wanted, y);
      root.diff(element, expr`(${power} - ${element}) / 0.8`);
      root.diff(y, expr`0.22 * ${element} - ${y} / 20`);
    }),
  },
  'a relay on a spring': {
    why: 'the relay is a push of half the range on the damped spring: 0.2 + 0.353',
    holds: 0.6,
    fails: 0.54,
    make: loop([], (root, y) => {
      const push = root.local('push', 0);
      switched(root, ['off', 'on']).forEach((mode, i) => mode.define(push, i));
      motor(root, y, expr`${push} - 2.5 * ${y}`, { gain: 10, drag: 4 });
    }),
  },
  'a pendulum': {
    holds: 0.5,
    fails: 0.41,
    make: loop(['push'], (root, y, push) => {
      motor(root, y, expr`${push} - 5 * sin(${y})`, { gain: 4, drag: 3 });
    }),
  },
  'a motor with a measured curve': {
    holds: 1.8,
    fails: 1.1,
    make: loop(['wanted'], (root, y, wanted) => {
      const asked = expr`2 * (${wanted} - ${y})`;
      motor(root, y, lookup(asked, [-8, -3, 0, 3, 8], [-6.5, -3, 0, 3, 6.5]));
    }),
  },
  'air drag': {
    why: 'the speed settles where 4 = v + v², at 1.56',
    holds: 1.7,
    fails: 1.5,
    make: loop(['throttle'], (root, y, throttle) => {
      const thrust = root.local('thrust', 0);
      root.diff(thrust, expr`5 * (4 * ${throttle} - ${thrust})`);
      root.diff(y, expr`${thrust} - ${y} - ${y} * abs(${y})`);
    }),
  },
};

const asked = (name, make, bound, answer) => ({
  name,
  answer,
  build: () => ({ model: make(bound()), period: 0.01 }),
});

/** Each has a `name`, the true `answer`, and `build`, which gives the model and the options to verify it. */
export const CORPUS = [
  ...Object.entries(LINEAR).flatMap(([name, { make, phases }]) => {
    const peak = () => truePeak(make, 'y', 0.01, { phases });
    return [
      asked(`${name}, 1.1×`, make, () => 1.1 * peak(), 'proved'),
      asked(`${name}, 0.98×`, make, () => 0.98 * peak(), 'refuted'),
    ];
  }),
  ...Object.entries(NONLINEAR).flatMap(([name, { make, holds, fails }]) => [
    asked(`${name}, ${holds}`, make, () => holds, 'proved'),
    asked(`${name}, ${fails}`, make, () => fails, 'refuted'),
  ]),
  ...MACHINES,
];
