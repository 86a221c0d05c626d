import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { passGate } from '../../dist/cli/gate.js';
import { elaborate } from '../../dist/elaborate/elaborate.js';
import { verifyFile } from '../../dist/runs/verification.js';
import { PRECISIONS } from '../../dist/verify/arithmetic/precision.js';
import { certify } from '../../dist/verify/certify/certify.js';
import { claimsOf } from '../../dist/verify/checks/claims.js';
import { Proof } from '../../dist/verify/proof.js';
import { Subject } from '../../dist/verify/reach/subject.js';
import { verify } from '../../dist/verify/index.js';
import { Dog, period } from '../../robots/quadruped/index.ts';
import { manyLegs } from '../verify/many-legs.ts';
import { report } from './measure.ts';

/** The least seconds that some work takes in a few rounds. */
async function seconds(rounds, work, now = () => performance.now() / 1000) {
  let best = Infinity;
  for (let round = 0; round < rounds; round++) {
    const started = now();
    await work();
    best = Math.min(best, now() - started);
  }
  return best;
}

function command(...args) {
  const { status } = spawnSync(process.execPath, [
    'dist/cli/main.js',
    'verify',
    'robots/quadruped',
    ...args,
  ]);
  if (status !== 0) throw new Error(`charon verify exited with ${status}`);
}

async function legs(count) {
  const { verdict } = await verify(manyLegs(count), { period });
  if (verdict !== 'proved') throw new Error(`${count} legs: ${verdict}`);
}

report(
  'charon verify robots/quadruped, in a new process',
  await seconds(3, () => command()),
  ' s',
  { atMost: 5 },
);
const bound = await seconds(3, () => command('--binding', 'bindings/quadruped-uno.ts'));
report('the same with its binding', bound, ' s', { atMost: 5 });

// A short run can slip between other processes and a long one cannot, so these count processor time.
const processor = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;
const four = await seconds(4, () => legs(4), processor);
const forty = await seconds(2, () => legs(40), processor);
report('4 legs, warm, in processor time', four, ' s');
report('40 legs, warm, in processor time', forty, ' s');
report('40 legs against 4', forty / four, 'x', { atMost: 12 });

const SAFETY = ['property', 'range', 'travel', 'finite', 'non-blocking'];
const safety = [];
for (const [robot, binding] of [
  ['quadruped', 'quadruped-uno'],
  ['arm', 'arm-uno'],
  ['rover', 'rover-uno'],
]) {
  const { checks } = await verifyFile(`robots/${robot}`, { binding: `bindings/${binding}.ts` });
  safety.push(...checks.filter(({ kind }) => SAFETY.includes(kind)));
}
const share = (100 * safety.filter(({ certified }) => certified).length) / safety.length;
report(`certified, of the robots' ${safety.length} safety checks`, share, '%', { atLeast: 100 });

const subject = new Subject(elaborate(new Dog()).system, PRECISIONS.double, new Map());
const claims = claimsOf(subject, []);
const search = () =>
  new Proof(subject, claims, {
    period,
    lookahead: 2,
    delay: 0,
    budget: 10,
    measuredUpTo: Infinity,
  });
const found = search();
const ratio =
  (await seconds(4, () => certify(found, claims), processor)) /
  (await seconds(4, search, processor));
report("certifying the quadruped's proof against searching for it", ratio, 'x');

process.env.CHARON_CACHE = mkdtempSync(join(tmpdir(), 'charon-bench-'));
const { error } = console;
console.error = () => {};
const { system } = elaborate(new Dog());
const gate = () => passGate({ file: 'quadruped', period }, system, {}, {});
const [first, cached] = [await seconds(1, gate), await seconds(5, gate)];
console.error = error;
rmSync(process.env.CHARON_CACHE, { recursive: true });
report('the gate, proving', 1000 * first, ' ms');
report('the gate, cached', 1000 * cached, ' ms');
