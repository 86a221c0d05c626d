// Small machines with modes, tables and worlds, for the corpus. Each gives what `verify` takes.
import { Agent, Mode, expr, lookup } from 'charon-ts';
import {
  ComplementaryFilter,
  PID,
  PIDT1,
  TimeProportionedRelay,
  TrapezoidalMove,
} from 'charon-ts/blocks';
import Monitor from '../../examples/suspension/index.ts';

function modesOf(agent, ...names) {
  const top = agent.behavior(new Mode());
  const modes = names.map((name) => top.submode(name, new Mode()));
  top.transition(top.entry, modes[0]);
  return [top, ...modes];
}

/** A stick on a cart, held up from an accelerometer and a gyro. */
export function balancer(period) {
  const model = new Agent();
  const sideways = model.input('sideways', 0, { range: [-1, 1] });
  const upwards = model.input('upwards', 1, { range: [-1, 1] });
  const turning = model.input('turning', 0, { range: [-8, 8] });
  const wheels = model.output('wheels', 0, { range: [-1, 1] });
  const lean = model.agent('lean', new ComplementaryFilter({ timeConstant: 0.8 }));
  model.connect(expr`atan2(${sideways}, ${upwards})`, lean.angle);
  model.connect(turning, lean.rate);
  const [top, down, up] = modesOf(model, 'down', 'up');
  down.define(wheels, 0);
  up.define(wheels, expr`clamp(6 * ${lean.out} + 0.4 * ${turning}, -1, 1)`);
  top.transition(down, up, { when: expr`abs(${lean.out}) < 0.1` });
  top.transition(up, down, { when: expr`abs(${lean.out}) > 0.6` });

  const environment = new Agent();
  const angle = environment.local('angle', 0.04);
  const spin = environment.local('spin', 0);
  const draught = environment.input('draught', 0, { range: [-2, 2] });
  environment.diff(angle, spin);
  environment.diff(spin, expr`50 * sin(${angle}) - 45 * ${wheels} * cos(${angle}) + ${draught}`);
  environment.define(sideways, expr`sin(${angle})`);
  environment.define(upwards, expr`cos(${angle})`);
  environment.define(turning, expr`clamp(${spin}, -8, 8)`);
  environment.always('upright', expr`abs(${angle}) < 0.3`);
  return { model, environment, period };
}

/** A kiln on a relay. `gains` are the PID's, which have no bearing on its property. */
export function kiln(gains, Block = PIDT1) {
  const model = new Agent();
  const celsius = model.input('celsius', 20, { range: [0, 1200] });
  const begin = model.input('begin', false);
  const coil = model.output('coil', false);
  const wanted = model.local('wanted', 0);
  const pid = model.agent('pid', new Block({ ...gains, min: 0, max: 1 }));
  const relay = model.agent('relay', new TimeProportionedRelay({ window: 4 }));
  model.connect(wanted, pid.setpoint);
  model.connect(celsius, pid.measured);
  model.connect(pid.out, relay.in);
  const [top, cold, ramp, soak, tripped] = modesOf(model, 'cold', 'ramp', 'soak', 'tripped');
  for (const mode of [cold, tripped]) mode.define(coil, false);
  for (const mode of [ramp, soak]) mode.define(coil, relay.out);
  ramp.diff(wanted, 0.5);
  top.transition(top.anySubmode, tripped, { when: expr`${celsius} > 700` });
  top.transition(cold, ramp, { when: begin, set: [[wanted, celsius]] });
  top.transition(ramp, soak, { when: expr`${wanted} >= 600` });
  top.transition(soak, cold, { after: 600 });
  model.always('off when too hot', expr`${celsius} <= 700 || !${coil}`);
  return { model, period: 0.2 };
}

/** Two joints from a table, by `lookup` or by a chain of choices. They hold still when it stops. */
export function gait(most, isChain) {
  const frames = Array.from({ length: 25 }, (_, i) => i);
  const model = new Agent();
  const going = model.input('going', true);
  const frame = model.local('frame', 0);
  const [top, still, moving] = modesOf(model, 'still', 'moving');
  moving.next(frame, expr`(${frame} + 12 * dt) % 24`);
  // The two differ by at most 30.
  const [front, back] = [0, 4].map((shift, j) => {
    const angles = frames.map((i) => Math.round(30 * Math.sin((Math.PI * (i + shift)) / 12)));
    const joint = model.output(`joint${j}`, angles[0]);
    const piece = (i) => expr`${angles[i]} + ${angles[i + 1] - angles[i]} * (${frame} - ${i})`;
    const chain = frames
      .slice(0, -1)
      .reduceRight((rest, i) => expr`${frame} < ${i + 1} ? ${piece(i)} : ${rest}`, angles[24]);
    moving.define(joint, isChain ? chain : lookup(frame, frames, angles));
    return joint;
  });
  top.transition(still, moving, { when: going });
  top.transition(moving, still, { when: expr`!${going}` });
  model.always('apart', expr`${front} - ${back} < ${most}`);
  return { model, period: 0.02 };
}

/** Turns towards the brighter of two cells, in a world whose light depends on where it points. */
function sunflower() {
  const model = new Agent();
  const [east, west] = ['east', 'west'].map((name) => model.input(name, 0.5, { range: [0, 1] }));
  const bearing = model.output('bearing', 0);
  const lead = expr`${west} - ${east}`;
  model.diff(
    bearing,
    expr`${lead} > 0.02 && ${bearing} < 80 ? 15 : ${lead} < -0.02 && ${bearing} > -80 ? -15 : 0`,
  );
  model.always('off the stops', expr`abs(${bearing}) <= 82`);
  const environment = new Agent();
  const hours = environment.local('hours', 0);
  environment.diff(hours, 0.05);
  const off = expr`(120 * sin(${hours}) - ${bearing}) * PI / 180`;
  const cloud = expr`0.6 + 0.4 * cos(7 * ${hours})`;
  environment.define(east, expr`clamp(${cloud} * cos(${off} + 0.5) * cos(${off} + 0.5), 0, 1)`);
  environment.define(west, expr`clamp(${cloud} * cos(${off} - 0.5) * cos(${off} - 0.5), 0, 1)`);
  return { model, environment, period: 0.05 };
}

/** Cuts the motor at 0.5 m, and coasts 0.25 m from its top speed of 1 m/s. */
function coaster(wall) {
  const model = new Agent();
  const [place, speed] = ['place', 'speed'].map((name) => model.output(name, 0));
  const throttle = model.input('throttle', 1, { range: [0, 1] });
  const [top, driving, coasting] = modesOf(model, 'driving', 'coasting');
  model.diff(place, speed);
  driving.diff(speed, expr`4 * (${throttle} - ${speed})`);
  coasting.diff(speed, expr`-4 * ${speed}`);
  top.transition(driving, coasting, { when: expr`${place} >= 0.5` });
  model.always('short of the wall', expr`${place} <= ${wall}`);
  return { model, period: 0.01 };
}

function glider() {
  const model = new Agent();
  const move = model.agent(
    'move',
    new TrapezoidalMove({ speed: 40, acceleration: 80, min: 0, max: 200 }),
  );
  model.connect(model.input('knob', 0, { range: [0, 200] }), move.in);
  model.always(
    'on the rail',
    expr`${move.out} >= 0 && ${move.out} <= 200 && abs(${move.velocity}) <= 40`,
  );
  return { model, period: 0.01 };
}

/** The same written out: it brakes along v² = 2 a d, with a fifth of its acceleration to spare. */
function brakingCurve() {
  const model = new Agent();
  const goal = model.input('goal', 100, { range: [20, 180] });
  const [place, speed] = [model.output('place', 100), model.output('speed', 0)];
  const left = expr`${goal} - ${place}`;
  const allowed = expr`sign(${left}) * min(40, sqrt(128 * abs(${left})))`;
  model.diff(speed, expr`clamp((${allowed} - ${speed}) / dt, -80, 80)`);
  model.diff(place, speed);
  model.always('on the rail', expr`${place} >= 0 && ${place} <= 200`);
  return { model, period: 0.01 };
}

/** Stops 40 cm before whatever is straight ahead, and turns on the spot, in a round pen. */
function wanderer() {
  const model = new Agent();
  const ahead = model.input('ahead', 1, { range: [0, 4] });
  const [drive, spin] = ['drive', 'spin'].map((name) => model.output(name, 0));
  const [top, going, turning] = modesOf(model, 'going', 'turning');
  model.define(drive, expr`${going.active} ? 0.3 : 0`);
  model.define(spin, expr`${turning.active} ? 2 : 0`);
  top.transition(going, turning, { when: expr`${ahead} < 0.4` });
  top.transition(turning, going, { when: expr`${ahead} > 0.8` });
  const environment = new Agent();
  const [x, y, heading] = ['x', 'y', 'heading'].map((name) => environment.local(name, 0));
  environment.diff(x, expr`${drive} * cos(${heading})`);
  environment.diff(y, expr`${drive} * sin(${heading})`);
  environment.diff(heading, spin);
  const along = expr`${x} * cos(${heading}) + ${y} * sin(${heading})`;
  const inside = expr`1 - ${x} ** 2 - ${y} ** 2`;
  environment.define(ahead, expr`clamp(sqrt(max(0, ${along} ** 2 + ${inside})) - ${along}, 0, 4)`);
  environment.always('inside the pen', expr`${inside} > 0`);
  return { model, environment, period: 0.05 };
}

/** Nothing damps the arm, but it is caught after 2 s. */
function swing() {
  const model = new Agent();
  const [angle, rate] = [model.output('angle', 0.5), model.local('rate', 0)];
  const [top, free, caught] = modesOf(model, 'free', 'caught');
  free.diff(angle, rate);
  free.diff(rate, expr`-9 * ${angle}`);
  top.transition(free, caught, { after: 2 });
  model.always('clear of the frame', expr`abs(${angle}) <= 0.6`);
  return { model, period: 0.01 };
}

const FULL = { kp: 0.05, ki: 0.0005, kd: 0.4, filterTime: 3 };

export const MACHINES = [
  ['a balancer in its world at 0.01 s', 'proved', () => balancer(0.01)],
  ['a balancer in its world at 0.1 s', 'refuted', () => balancer(0.1)],
  ['a kiln with a PIDT1', 'proved', () => kiln(FULL)],
  ['a kiln with a PID', 'proved', () => kiln(FULL, PID)],
  ['a gait by lookup, 33', 'proved', () => gait(33, false)],
  ['a gait by choices, 33', 'proved', () => gait(33, true)],
  ['a gait by choices, 29', 'refuted', () => gait(29, true)],
  ['a sun tracker in its world', 'proved', sunflower],
  ['coasting to a wall, 0.8', 'proved', () => coaster(0.8)],
  ['coasting to a wall, 0.7', 'refuted', () => coaster(0.7)],
  ['a free swing that is caught', 'proved', swing],
  ['a trapezoidal move', 'proved', glider],
  ['a braking curve written out', 'proved', brakingCurve],
  ['a wanderer in a round pen', 'proved', wanderer],
  ['the suspension', 'proved', () => ({ model: new Monitor(), period: 0.005 })],
].map(([name, answer, build]) => ({ name, answer, build }));
