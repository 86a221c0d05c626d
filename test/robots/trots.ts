// Runs of the Bittle in MuJoCo, for its tests and its benchmark.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Agent, expr } from 'charon-ts';
import { Delay } from 'charon-ts/blocks';
import { mujoco, simulate } from 'charon-ts/physics';
import { Bittle, period, physics } from '../../robots/bittle/index.ts';
import { LEGS } from '../../robots/bittle/physics.ts';

const BODY = readFileSync(new URL('../../robots/quadruped/body.xml', import.meta.url), 'utf8');

function scaled(text, attribute, factor) {
  const pattern = new RegExp(`(?<= ${attribute}=")[\\d.]+`, 'g');
  if (!pattern.test(text)) throw new Error(`The body has no ${attribute}.`);
  return text.replace(pattern, (value) => value * factor);
}

/** The dog behind a slow link and a noisy IMU. It has the names that its physics looks for. */
function handicapped({ lateTicks, noise }) {
  const root = new Agent();
  const dog = root.agent('dog', new Bittle());
  for (const name of ['speed', 'turn']) root.connect(root.input(name, 0), dog[name]);
  // The gyro has a bias as well.
  const [az, yawRate] = [root.input('az', 9.81), root.input('yawRate', 0)];
  root.connect(expr`clamp(${az} + ${noise} * random(-3, 3, 1), -40, 40)`, dog.az);
  root.connect(expr`clamp(${yawRate} + ${noise} * random(-0.19, 0.21, 2), -9, 9)`, dog.yawRate);
  const late = (name, joint) => {
    const delay = root.agent(name + joint, new Delay({ steps: lateTicks, initial: joint === 'j1' ? -1.177 : 2.157 }));
    root.connect(dog[name][joint], delay.in);
    return delay.out;
  };
  const legs = LEGS.map((name) => [name, { j1: late(name, 'j1'), j2: late(name, 'j2') }]);
  return Object.assign(root, { az, yawRate, pace: dog.pace, ...Object.fromEntries(legs) });
}

/** `step` is where a platform 5 mm high and 0.3 m long begins. `commands` may be a function of time. */
export async function trot(commands, options = {}) {
  const { duration = 10, friction = 1, mass = 1, step, binding = physics, lateTicks = 0, noise = 0 } = options;
  const platform = `<geom type="box" pos="${step + 0.15} 0 0" size="0.15 0.5 0.005" contype="1" friction="${0.8 * friction}"/>`;
  const body = scaled(scaled(BODY, 'friction', friction), 'mass', mass);
  const folder = mkdtempSync(join(tmpdir(), 'charon-trot-'));
  const file = join(folder, 'body.xml');
  writeFileSync(file, step === undefined ? body : body.replace('<worldbody>', `$&${platform}`));
  const modes = new Set();
  const dog = lateTicks > 0 ? handicapped({ lateTicks, noise }) : new Bittle();
  const onTick = (machine) => {
    const now = typeof commands === 'function' ? commands(machine.time) : commands;
    for (const [name, value] of Object.entries(now)) machine.set(name, value);
    modes.add(machine.mode(lateTicks > 0 ? 'dog' : undefined));
  };
  try {
    const linked = binding === physics ? mujoco(file, physics.links) : binding;
    const result = await simulate(dog, linked, { period, duration, onTick });
    return { ...result, hasFallen: modes.has('fallen') };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Its speed and its rate of turn once it is under way, from a short run and a longer one. */
export async function steadyTrot(commands, options = {}) {
  const [from, to] = [2, options.duration ?? 7];
  const [early, late] = [await trot(commands, { ...options, duration: from }), await trot(commands, { ...options, duration: to })];
  const turned = ((late.turnedDegrees - early.turnedDegrees) * Math.PI) / 180;
  const chord = Math.hypot(late.distance - early.distance, late.drift - early.drift);
  const arc = Math.abs(turned) < 0.01 ? chord : Math.abs((chord * turned) / 2 / Math.sin(turned / 2));
  const speed = (Math.sign(commands.speed ?? 0) || 1) * (arc / (to - from));
  return { ...late, speed, turn: turned / (to - from) };
}

/** Commands that jump between the ends of their ranges, at moments that the seed sets. */
export function jumping(seed) {
  const pick = (n, list) => list[Math.floor(Math.abs(Math.sin(12.9898 * n + 78.233 * seed) * 43_758.5453)) % list.length];
  return (time) => {
    const n = Math.floor(time / (0.3 + 0.17 * (seed % 7)));
    return { speed: pick(n, [-0.15, 0, 0.4, 0.4]), turn: pick(n + 0.5, [-1, 0, 1]) };
  };
}
