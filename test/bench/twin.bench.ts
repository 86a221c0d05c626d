// A twin against the emulator alone, in processor time from power-up to the last tick. The twin's
// time includes its world, its sensors' models and the plain simulation that it is compared with.
import { EmulatedUno } from '../../dist/hardware/emulator/uno.js';
import { planBuild } from '../../dist/runs/build.js';
import { compilerFor } from '../../dist/runs/flash.js';
import { openHardwareRun } from '../../dist/runs/hardware.js';
import { loadBinding } from '../../dist/runs/load/binding.js';
import { openTwin } from '../../dist/runs/twin/open.js';
import { elaborate } from '../../dist/elaborate/elaborate.js';
import { report } from './measure.ts';

const SECONDS = 5;
const ROUNDS = 9;
const log = () => {};
const project = (name) => [
  `examples/projects/${name}/robot.ts`,
  `examples/projects/${name}/binding.ts`,
];
const CASES = [
  ['balancer, MuJoCo, on the board', project('balancer'), { physics: true, onBoard: true }],
  [
    'odometry, environment, on the board',
    project('odometry'),
    { environment: true, onBoard: true },
  ],
  [
    'quadruped, MuJoCo, on the board',
    ['robots/quadruped', 'bindings/quadruped-pca9685.ts'],
    { physics: true, onBoard: true },
  ],
  [
    'quadruped, MuJoCo, over Firmata',
    ['robots/quadruped', 'bindings/quadruped-uno.ts'],
    { physics: true },
  ],
];

/** How far the last board to be advanced has come. */
let boardTime = 0;
const { advance } = EmulatedUno.prototype;
EmulatedUno.prototype.advance = function (seconds) {
  advance.call(this, seconds);
  boardTime = this.time;
};

async function processorSeconds(work) {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

async function timeRun(open, model, options) {
  const { wireUp } = await open(model, {
    ...options,
    emulate: true,
    clock: 'virtual',
    duration: SECONDS,
    log,
  });
  const wired = await wireUp(async () => {});
  return processorSeconds(async () => {
    const { failure } = await wired.start(new AbortController().signal);
    if (failure) throw failure;
  });
}

/** The sketch as it is flashed, with its chips on the bus and nothing moving. */
async function sketchAlone(path, binding) {
  const build = await planBuild(path, { binding, log });
  const { hex } = await compilerFor(build).compile(build.files);
  const { parts } = await loadBinding(binding, build.model, elaborate(build.model.root));
  return () => {
    const uno = new EmulatedUno(hex);
    for (const part of parts) part.emulate?.(uno);
    const end = boardTime;
    return processorSeconds(() => {
      while (uno.time < end) uno.advance(0.001);
    });
  };
}

for (const [name, [model, binding], options] of CASES) {
  const alone = options.onBoard
    ? await sketchAlone(model, binding)
    : () => timeRun(openHardwareRun, model, { binding });
  // A shared core changes its speed from second to second, so only neighbouring runs are compared.
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    const twin = await timeRun(openTwin, model, { ...options, binding });
    rounds.push({ speed: boardTime / twin, ratio: twin / (await alone()) });
  }
  const median = (key) => rounds.map((it) => it[key]).sort((a, b) => a - b)[(ROUNDS - 1) / 2];
  report(name, median('ratio'), '×', { atMost: 1.3 });
  report('  its first run, before Node has compiled it', rounds[0].ratio, '×');
  report('  its speed against real time', median('speed'), '×');
}
