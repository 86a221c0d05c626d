// Runs of the Bittle in MuJoCo, for its tests and its benchmark.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Delay } from 'charon-ts/blocks';
import { mujoco, simulate } from 'charon-ts/physics';
import { Random } from '../../dist/random.js';
import { Bittle, period, physics } from '../../robots/bittle/index.ts';
import { LEGS } from '../../robots/bittle/physics.ts';

const BODY = readFileSync(new URL('../../robots/quadruped/body.xml', import.meta.url), 'utf8');

function scaled(text, attribute, factor) {
  const pattern = new RegExp(`(?<= ${attribute}=")[\\d.]+`, 'g');
  if (!pattern.test(text)) throw new Error(`The body has no ${attribute}.`);
  return text.replace(pattern, (value) => value * factor);
}

/** The dog behind a link that is a tick slow, with an IMU that is noisy and has a bias on its gyro. */
function handicapped() {
  const dog = new Bittle();
  const late = (name, joint) => {
    const delay = dog.agent(name + joint, new Delay({ initial: joint === 'j1' ? -1.177 : 2.157 }));
    dog.connect(dog[name][joint], delay.in);
    return delay.out;
  };
  const legs = Object.fromEntries(
    LEGS.map((name) => [name, { j1: late(name, 'j1'), j2: late(name, 'j2') }]),
  );
  const random = new Random(20);
  const noisy = (machine) => {
    const shifted = (name, by, most) =>
      machine.set(name, Math.max(-most, Math.min(most, machine.get(`true_${name}`) + by)));
    shifted('az', 6 * random.next() - 3, 40);
    shifted('yawRate', 0.4 * random.next() - 0.19, 9);
  };
  const sensed = { az: dog.input('true_az', 9.81), yawRate: dog.input('true_yawRate', 0) };
  return { dog, noisy, links: () => physics.links({ ...legs, ...sensed, pace: dog.pace }) };
}

/** `step` is where a platform 5 mm high and 0.3 m long begins. `commands` may be a function of time. */
export async function trot(commands, options = {}) {
  const { duration = 10, friction = 1, mass = 1, step, binding = physics, isHandicapped } = options;
  const platform = `<geom type="box" pos="${step + 0.15} 0 0" size="0.15 0.5 0.005" contype="1" friction="${0.8 * friction}"/>`;
  const body = scaled(scaled(BODY, 'friction', friction), 'mass', mass);
  const folder = mkdtempSync(join(tmpdir(), 'charon-trot-'));
  const file = join(folder, 'body.xml');
  writeFileSync(file, step === undefined ? body : body.replace('<worldbody>', `$&${platform}`));
  const modes = new Set();
  const { dog = new Bittle(), noisy, links = physics.links } = isHandicapped ? handicapped() : {};
  const onTick = (machine) => {
    const now = typeof commands === 'function' ? commands(machine.time) : commands;
    for (const [name, value] of Object.entries(now)) machine.set(name, value);
    noisy?.(machine);
    modes.add(machine.mode());
  };
  try {
    const linked = binding === physics ? mujoco(file, links) : binding;
    const result = await simulate(dog, linked, { period, duration, onTick });
    return { ...result, hasFallen: modes.has('fallen') };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Its speed and its rate of turn once it is under way, from a short run and a longer one. */
export async function steadyTrot(commands, options = {}) {
  const [from, to] = [2, options.duration ?? 7];
  const [early, late] = [
    await trot(commands, { ...options, duration: from }),
    await trot(commands, { ...options, duration: to }),
  ];
  const turned = ((late.turnedDegrees - early.turnedDegrees) * Math.PI) / 180;
  const chord = Math.hypot(late.distance - early.distance, late.drift - early.drift);
  const arc =
    Math.abs(turned) < 0.01 ? chord : Math.abs((chord * turned) / 2 / Math.sin(turned / 2));
  const speed = (Math.sign(commands.speed ?? 0) || 1) * (arc / (to - from));
  return { ...late, speed, turn: turned / (to - from) };
}

/** Commands that jump between the ends of their ranges, at moments that the seed sets. */
export function jumping(seed) {
  const pick = (n, list) =>
    list[Math.floor(Math.abs(Math.sin(12.9898 * n + 78.233 * seed) * 43_758.5453)) % list.length];
  return (time) => {
    const n = Math.floor(time / (0.3 + 0.17 * (seed % 7)));
    return { speed: pick(n, [-0.15, 0, 0.4, 0.4]), turn: pick(n + 0.5, [-1, 0, 1]) };
  };
}
