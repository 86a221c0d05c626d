import { createServer } from 'node:net';
import { join } from 'node:path';
import { Aedes } from 'aedes';
import { bind, mqttInput, mqttOutput, sensorHealth } from 'charon-ts/binding';
import { runOnHardware } from 'charon-ts/hardware';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { readCsv, ROOT, scratch, startCharon } from '../support/cli.ts';
import { model, noFirmware, PATIENTLY } from '../support/hardware.ts';

async function startBroker(options) {
  const aedes = await Aedes.createBroker(options);
  const server = createServer(aedes.handle);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void (aedes.close(), server.close()));
  const heard = [];
  aedes.on('publish', ({ topic, payload }, client) => client && heard.push(`${topic} ${payload}`));
  const say = (topic, payload, retain = false) =>
    new Promise((resolve) => aedes.publish({ topic, payload, retain, qos: 0 }, resolve));
  return { aedes, heard, say, host: `127.0.0.1:${server.address().port}` };
}

const eventually = (holds) => vi.waitUntil(holds, { ...PATIENTLY, interval: 10 });

describe('a variable on MQTT', () => {
  it('takes fresh values only, falls back when they stop, and outlives its connection', async () => {
    const { aedes, heard, say, host } = await startBroker();
    const broker = `mqtt://${host}`;
    const robot = model({ v: [0.5, { range: [0, 1] }], ok: true }, { lit: [true, () => true] });
    const binding = bind((r) => [
      mqttInput(r.v, { broker, topic: 'v', staleAfter: 0.2, fallback: 0 }),
      sensorHealth(r.ok, r.v),
      mqttOutput(r.lit, { broker, topic: 'lit', park: false }),
    ]);
    await say('v', '0.9', true);
    const [changes, log, stopper] = [[], [], new AbortController()];
    const next = ({ values: { v, ok } }) =>
      changes.at(-1) === `${v} ${ok}` || changes.push(`${v} ${ok}`);
    const options = { period: 0.01, samples: { next }, log: (line) => log.push(line) };
    const run = runOnHardware(robot, binding, { ...options, signal: stopper.signal });

    await eventually(() => heard.length >= 3);
    for (const junk of ['fast', '', '1e999', 'NaN', '0x1']) await say('v', junk);
    await say('v', ' 7\n');
    await eventually(() => changes.length === 3);
    for (const client of Object.values(aedes.clients)) client.close();
    await eventually(() => log.length === 3);
    await eventually(() => changes.length > 3 || void say('v', '0.25'));
    stopper.abort();
    await run;
    await eventually(() => heard.at(-1) === 'lit false');

    expect(changes.slice(0, 4)).toEqual(['0 false', '1 true', '0 false', '0.25 true']);
    expect(new Set(heard.slice(0, -1))).toEqual(new Set(['lit true']));
    expect(log).toEqual([
      `${broker}: ignoring "fast" on v, and others like it: v takes a number.`,
      `${broker}: the broker is gone. Reconnecting.`,
      `${broker}: reconnected.`,
    ]);
  });

  it('names a broker that refuses it, without the password', async () => {
    const { host } = await startBroker({ authenticate: (_c, _u, _p, done) => done(null, false) });
    const binding = bind((r) => [
      mqttOutput(r.t, { broker: `mqtt://me:secret@${host}`, topic: 't' }),
    ]);
    const { message } = await runOnHardware(model(), binding, { period: 1 }).catch((it) => it);
    expect(message).toContain(`mqtt://${host}: cannot use this MQTT broker: Connection refused`);
    expect(message).not.toContain('secret');
  });
});

it.skipIf(noFirmware)('killing the brain leaves the legs standing on four paws', async () => {
  const { heard, host } = await startBroker();
  const out = join(scratch(), 'legs.csv');
  const cwd = join(ROOT, 'examples/two-computers');
  const options = { cwd, env: { ...process.env, MQTT_URL: `mqtt://${host}` } };
  const start = (side, ...more) =>
    startCharon(['run', `${side}.ts`, '--binding', `${side}-binding.ts`, ...more], options);
  const [legs, brain] = [start('legs', '--emulate', '--out', out), start('brain')];
  const ended = () => legs.child.exitCode !== null || brain.child.exitCode !== null;

  await eventually(() => ended() || heard.includes('dog/stepping true'));
  expect(ended(), legs.output.stderr + brain.output.stderr).toBe(false);
  brain.child.kill('SIGKILL');
  await brain.done;
  heard.length = 0;
  const stances = () => heard.filter((line) => line.startsWith('dog/stepping'));
  await eventually(() => stances().length - 1 - stances().lastIndexOf('dog/stepping true') > 12);
  legs.child.kill('SIGINT');
  expect(await legs.done).toMatchObject({ status: 130 });

  const rows = readCsv(out);
  const dropped = rows.findLastIndex(({ go }) => go === 'true') + 1;
  const lifted = (row) => ['rf', 'lf', 'rh', 'lh'].filter((it) => row[`${it}.airborne`] === 'true');
  const after = new Set(rows.slice(dropped).flatMap(lifted));
  expect(rows.some((row) => lifted(row).length > 0)).toBe(true);
  expect([...after]).toEqual(lifted(rows[dropped]));
  expect(lifted(rows.at(-1))).toEqual([]);
  expect({ ...rows.at(-1), time: 0 }).toEqual({ ...rows.at(-10), time: 0 });
});
