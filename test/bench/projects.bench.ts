// Each template as a user meets it: made by the packed package, and taken through its own npm
// scripts. PROJECTS=sumo,slider picks some, and PICTURES=1 redraws those of docs/projects.md.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { drawProject } from './project-pictures.ts';
import { report } from './measure.ts';

const final = ({ variables }, path) => variables[`environment.${path}`].final;
const most = ({ variables }, path) => variables[`environment.${path}`].max;
const entered = ({ modes }, mode) => modes.mode[mode]?.entries ?? 0;
const fromStart = (run) => Math.hypot(final(run, 'x'), final(run, 'y'));

/** A figure of the twin's run, and whether that is the job done. A world's broken property fails the run. */
const JOBS = {
  balancer: ({ physics: it }) => [
    `tilts ${it.maxTiltDegrees.toFixed(1)}°`,
    it.maxTiltDegrees > 3 && it.maxTiltDegrees < 15 && Math.abs(it.distance) < 0.05,
  ],
  hexapod: (run) => [`walks ${final(run, 'distance').toFixed(2)} m`, final(run, 'distance') > 0.3],
  keyframes: (run) => ['delivers the cube', final(run, 'delivered')],
  odometry: (run) => [
    `ends ${(1000 * fromStart(run)).toFixed(0)} mm off`,
    entered(run, 'done') === 1 && fromStart(run) < 0.02,
  ],
  'rc-tank': (run) => [
    'stops, and arms again',
    entered(run, 'driving') === 2 && final(run, 'speed') > 0.2,
  ],
  'reflow-oven': (run) => [
    `peaks at ${most(run, 'air').toFixed(0)} °C`,
    entered(run, 'cool') === 1 && most(run, 'air') > 230,
  ],
  slider: (run) => [
    `ends at ${final(run, 'carriage').toFixed(1)} mm`,
    Math.abs(final(run, 'carriage') - 280) < 1,
  ],
  'solar-tracker': (run) => [
    `misses by ${most(run, 'miss').toFixed(1)}°`,
    most(run, 'miss') < 5 && entered(run, 'night') === 2,
  ],
  'sonar-car': (run) => [`turns at ${entered(run, 'back')} walls`, entered(run, 'back') >= 2],
  sumo: (run) => ['pushes the box out', final(run, 'won')],
};

const home = mkdtempSync(join(tmpdir(), 'charon-projects-'));
const env = { ...process.env, CHARON_CACHE: join(home, 'cache') };

function run(cwd, program, ...args) {
  const { status, stdout, stderr } = spawnSync(program, args, {
    cwd,
    env,
    encoding: 'utf8',
    maxBuffer: 2 ** 26,
  });
  if (status !== 0)
    throw new Error(
      `${args.join(' ')} exits with ${status}:\n${stdout.slice(0, 1500)}${stderr.slice(-1500)}`,
    );
  return stdout;
}

function tour(name, installed) {
  const cwd = join(home, name);
  run(installed, 'npx', 'charon', 'init', cwd, '--template', name);
  symlinkSync(join(installed, 'node_modules'), join(cwd, 'node_modules'));
  const script = (...args) => run(cwd, 'npm', 'run', '--silent', ...args);
  const json = (it, ...more) => JSON.parse(script(it, '--', '--json', ...more));
  for (const it of ['typecheck', 'test']) script(it);
  script('sim', '--', '--out', 'sim.csv');
  const started = performance.now();
  script('verify');
  const proof = (performance.now() - started) / 1000;
  const { flash, ram } = json('build', '--compile');
  const lines = readFileSync(join(cwd, 'robot.ts'), 'utf8').trimEnd().split('\n').length;
  console.log(
    `  ${name}: ${lines} lines, proved in ${proof.toFixed(1)} s, ${flash} B of flash, ${ram} B of RAM`,
  );
  for (const it of ['twin', 'emulate']) {
    const result = json(it, '--out', `${it}.csv`);
    const [figure, done] = JOBS[name](result);
    const { tickTime, overruns, period, twin } = result;
    const tick = tickTime
      ? `, worst tick ${(1000 * tickTime.max).toFixed(1)} of ${1000 * period} ms`
      : '';
    console.log(`    ${twin.controller}: ${figure}${tick}`);
    if (!done || overruns > 0)
      throw new Error(`npm run ${it} does not do the job, with ${overruns} overruns.`);
  }
  if (process.env.PICTURES) drawProject(name, join(cwd, 'sim.csv'), join(cwd, 'twin.csv'));
}

try {
  // This project has the package from a tarball, and makes all the others.
  const installed = join(home, 'installed');
  run(home, process.execPath, resolve('dist/cli/main.js'), 'init', installed);
  run(
    installed,
    'npm',
    'install',
    '--prefer-offline',
    '--no-audit',
    '--no-fund',
    '--ignore-scripts',
  );
  const names = process.env.PROJECTS?.split(',') ?? readdirSync('examples/projects');
  const working = names.filter((name) => {
    try {
      tour(name, installed);
      return true;
    } catch (error) {
      console.log(`  ${name} FAILS: ${error.message}`);
      return false;
    }
  });
  report('projects that pass every step', working.length, '', { atLeast: names.length });
  if (working.length < names.length) process.exitCode = 1;
} finally {
  rmSync(home, { recursive: true, force: true });
}
