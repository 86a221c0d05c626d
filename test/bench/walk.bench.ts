// How well the quadruped walks for 20 s in MuJoCo, as things get worse.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { mujoco, simulate } from 'charon-ts/physics';
import { Dog, period, physics } from '../../robots/quadruped/index.ts';

const [BODY, STEP] = ['body.xml', 'step.xml'].map((name) =>
  readFileSync(new URL(`../../robots/quadruped/${name}`, import.meta.url), 'utf8'),
);
const folder = mkdtempSync(join(tmpdir(), 'charon-'));
const scaled = (text, attribute, factor) =>
  text.replace(new RegExp(`(?<= ${attribute}=")[\\d.]+`, 'g'), (value) => value * factor);

function walk({ friction = 1, mass = 1, step, inputs }) {
  const body = scaled(scaled(BODY, 'friction', friction), 'mass', mass);
  writeFileSync(join(folder, 'body.xml'), body);
  writeFileSync(join(folder, 'scene.xml'), step ? STEP.replace('pos="0.19', `pos="${step}`) : body);
  return simulate(new Dog(), mujoco(join(folder, 'scene.xml'), physics.links), {
    period,
    duration: 20,
    inputs,
  });
}

const cross = (...lists) =>
  lists.reduce((all, list) => all.flatMap((a) => list.map((b) => ({ ...a, ...b }))));
const each = (key, values) => values.map((value) => ({ [key]: value }));
const sensors = (reading) =>
  ['rf', 'lf', 'rh', 'lh'].map((leg) => ({ inputs: { [`${leg}.ground`]: reading } }));
const CASES = {
  'as shipped': [{}],
  'friction and mass each at 70, 100 and 130%': cross(
    each('friction', [0.7, 1, 1.3]),
    each('mass', [0.7, 1, 1.3]),
  ),
  'one sensor dead': sensors(false),
  'one sensor stuck on': sensors(true),
  'at the top speed, 0.03 m/s': [{ inputs: { speed: 0.03 } }],
  'a 5 mm step, at each millimetre of a stride': each(
    'step',
    Array.from({ length: 60 }, (_, i) => (165 + i) / 1000),
  ),
  'the step, a dead sensor, and friction and mass off by 30%': cross(
    each('step', [0.19, 0.205]),
    sensors(false),
    each('friction', [0.7, 1.3]),
    each('mass', [0.7, 1.3]),
  ),
};

console.log('  case | runs | of commanded distance | largest tilt | over 5° | least margin');
for (const [name, variations] of Object.entries(CASES)) {
  const results = [];
  for (const variation of variations) results.push(await walk(variation));
  const shares = results.map((r) => Math.round((100 * r.distance) / r.commandedDistance));
  const tilts = results.map((r) => r.maxTiltDegrees);
  const cells = [
    name,
    results.length,
    `${[...new Set([Math.min(...shares), Math.max(...shares)])].join('–')}%`,
    `${Math.max(...tilts).toFixed(1)}°`,
    tilts.filter((tilt) => tilt > 5).length,
    `${(1000 * Math.min(...results.map((r) => r.minSupportMargin))).toFixed(1)} mm`,
  ];
  console.log(`  ${cells.join(' | ')}`);
}
rmSync(folder, { recursive: true });
