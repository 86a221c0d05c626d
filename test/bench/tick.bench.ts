// One tick of the walking quadruped with its floor, against the same controller written otherwise.
import assert from 'node:assert/strict';
import { getHeapSpaceStatistics } from 'node:v8';
import { compile } from 'charon-ts';
import { Dog, Floor } from '../../robots/quadruped/index.ts';
import { race, report } from './measure.ts';
import { handWritten, withXState } from './quadruped-peers.ts';

const dog = new Dog();
const machine = compile(dog, { period: 0.02, environment: new Floor(dog) });
const [hand, xstate] = [handWritten(), withXState()];
for (let tick = 1; tick <= 2000; tick++) {
  const joints =
    (machine.step(), dog.legs.flatMap(({ j1, j2 }) => [machine.get(j1), machine.get(j2)]));
  for (const peer of [hand, xstate]) {
    peer.step();
    assert.deepEqual(peer.joints(), joints, `a peer no longer matches the model, at tick ${tick}`);
  }
}

const TICKS = 100_000;
const XSTATE_SHARE = 50;
const times = race(
  {
    charon() {
      for (let i = 0; i < TICKS; i++) machine.step();
    },
    hand() {
      for (let i = 0; i < TICKS; i++) hand.step();
    },
    xstate() {
      for (let i = 0; i < TICKS / XSTATE_SHARE; i++) xstate.step();
    },
  },
  { rounds: 30, units: TICKS },
);
report('charon-ts', times.charon, ' ns');
report('hand-written JavaScript', times.hand, ' ns');
report('XState', times.xstate * XSTATE_SHARE, ' ns');
report('charon-ts against hand-written', times.charon / times.hand, '×', { atMost: 2 });
report('XState against charon-ts', (times.xstate * XSTATE_SHARE) / times.charon, '×', {
  atLeast: 30,
});

// Growth of the young generation over runs too short to collect it, less that of the measuring.
function allocated(ticks) {
  const used = () =>
    getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_used_size;
  globalThis.gc();
  const before = used();
  for (let i = 0; i < ticks; i++) machine.step();
  return used() - before;
}
const least = (ticks) => Math.min(...Array.from({ length: 9 }, () => allocated(ticks)));
least(10_000);
report('bytes allocated in 10,000 ticks, switches included', least(10_000) - least(0), '', {
  atMost: 0,
});
