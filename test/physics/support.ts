import { join } from 'node:path';
import { Agent } from 'charon-ts';
import { mujoco, simulate } from 'charon-ts/physics';
import { scratch } from '../support/cli.ts';

/** A model that is all inputs: a test sets the commands, and looks at the readings. */
export class Bench extends Agent {
  command = this.input('command', 0);
  reading = this.input('reading', 0);
  other = this.input('other', 0);
  flag = this.input('flag', false);
  off = this.input('off', false);
  count = this.input('count', 0, { integer: true, range: [-3, 3] });
  result = this.output('result', 0);

  constructor() {
    super();
    this.define(this.result, this.reading);
  }
}

export const mjcf = (bodies, rest = '') => `<mujoco>
  <compiler angle="radian"/>
  <worldbody>${bodies}</worldbody>
  ${rest}
</mujoco>`;

export const TETRAHEDRON =
  'v 0 0 0\nv .1 0 0\nv 0 .1 0\nv 0 0 .1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n';

export const link = (name, mass, geometry = '<sphere radius="0.01"/>') => `<link name="${name}">
  <inertial><mass value="${mass}"/><inertia ixx="1e-4" iyy="1e-4" izz="1e-4" ixy="0" ixz="0" iyz="0"/></inertial>
  <collision><geometry>${geometry}</geometry></collision>
</link>`;

/** Runs the bench with the first of `files` as its body. `rows` has its variables at each tick. */
export async function run(files, links, { options, command, ...plan } = {}) {
  const named = typeof files === 'string' ? { 'body.xml': files } : files;
  const binding = mujoco(join(scratch(named), Object.keys(named)[0]), links, options);
  const rows = [];
  const onTick = (machine) => {
    const names = ['command', 'reading', 'other', 'flag', 'count'];
    rows.push({ time: machine.time, ...Object.fromEntries(names.map((n) => [n, machine.get(n)])) });
    if (command) machine.set('command', command(machine.time));
  };
  const result = await simulate(new Bench(), binding, {
    period: 0.02,
    duration: 1,
    onTick,
    ...plan,
  });
  return { ...result, rows, last: rows.at(-1) };
}

/** The message of a failed run, without the scratch folder. */
export const failure = (...args) =>
  run(...args).then(
    () => 'no failure',
    ({ message }) => message.replaceAll(/\S*charon-test-\w+\//g, ''),
  );
