// One tick of three models, against the same controllers written otherwise. Each has a process of
// its own, as a robot does.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { getHeapSpaceStatistics } from 'node:v8';
import { compile } from 'charon-ts';
import { Dog, Floor } from '../../robots/quadruped/index.ts';
import { race, report } from './measure.ts';
import { handWritten, withXState } from './quadruped-peers.ts';
import { PERIOD, pidChain, wipers } from './tick-models.ts';

const TICKS = 100_000;
const XSTATE_SHARE = 50;

function quadruped() {
  const root = new Dog();
  const outputs = root.legs.flatMap(({ j1, j2 }) => [j1, j2]);
  return { root, environment: new Floor(root), outputs, hand: handWritten(), xstate: withXState() };
}

const MODELS = {
  'the quadruped and its floor': quadruped,
  '16 two-mode agents': wipers,
  'a chain of 16 PID blocks': pidChain,
};

function measure(name) {
  const { root, environment, outputs, hand, xstate } = MODELS[name]();
  const machine = compile(root, { period: PERIOD, environment });
  for (let tick = 1; tick <= 2000; tick++) {
    machine.step();
    const values = outputs.map((output) => machine.get(output));
    for (const peer of xstate ? [hand, xstate] : [hand]) {
      peer.step();
      assert.deepEqual(peer.outputs(), values, `a peer differs from the model at tick ${tick}`);
    }
  }
  const times = race(
    {
      charon() {
        for (let i = 0; i < TICKS; i++) machine.step();
      },
      hand() {
        for (let i = 0; i < TICKS; i++) hand.step();
      },
      xstate() {
        for (let i = 0; xstate && i < TICKS / XSTATE_SHARE; i++) xstate.step();
      },
    },
    { rounds: 30, units: TICKS },
  );
  report(name, times.charon, ' ns');
  report('  hand-written JavaScript', times.hand, ' ns');
  report('  against hand-written', times.charon / times.hand, '×', { atMost: 1.3 });
  if (xstate) {
    report('  XState', times.xstate * XSTATE_SHARE, ' ns');
    report('  XState against charon-ts', (times.xstate * XSTATE_SHARE) / times.charon, '×', {
      atLeast: 30,
    });
  }
  const least = (ticks) => Math.min(...Array.from({ length: 9 }, () => allocated(machine, ticks)));
  least(10_000);
  report('  bytes allocated in 10,000 ticks, switches included', least(10_000) - least(0), '', {
    atMost: 0,
  });
}

/** Growth of the young generation over a run too short to collect it. */
function allocated(machine, ticks) {
  const used = () =>
    getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_used_size;
  globalThis.gc();
  const before = used();
  for (let i = 0; i < ticks; i++) machine.step();
  return used() - before;
}

const [script, only] = process.argv.slice(1);
if (only !== undefined) measure(only);
for (const name of only === undefined ? Object.keys(MODELS) : []) {
  const { status } = spawnSync(process.execPath, [...process.execArgv, script, name], {
    stdio: 'inherit',
  });
  if (status !== 0) process.exitCode = 1;
}
