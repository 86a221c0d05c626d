import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Aedes } from 'aedes';
import { bind, mqttInput, mqttOutput, readHook, sensorHealth } from 'charon-ts/binding';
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
  aedes.on('publish', ({ topic, payload }, client) => {
    if (client && !topic.endsWith('/charon-sent')) heard.push(`${topic} ${payload}`);
  });
  const say = (topic, payload, retain = false) =>
    new Promise((resolve) => aedes.publish({ topic, payload, retain, qos: 0 }, resolve));
  return { aedes, heard, say, host: `127.0.0.1:${server.address().port}` };
}

/** A network on the way to `host` that can hold everything up, and then deliver it. */
async function startRelay(host) {
  let held;
  const pass = (deliver) => (held ? held.push(deliver) : deliver());
  const server = createServer((near) => {
    const far = connect(Number(host.split(':')[1]), '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.on('data', (data) => pass(() => to.write(data))).on('error', () => {});
      from.on('close', () => pass(() => to.end()));
    }
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close());
  return {
    host: `127.0.0.1:${server.address().port}`,
    stall: () => (held = []),
    resume() {
      for (const deliver of held) deliver();
      held = undefined;
    },
  };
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
    await eventually(() => changes.length > 1 || void say('v', ' 7\n'));
    await eventually(() => changes.length === 3);
    for (const client of Object.values(aedes.clients)) client.close();
    await eventually(() => log.at(-1).includes('reconnected'));
    await eventually(() => changes.length > 3 || void say('v', '0.25'));
    stopper.abort();
    await run;
    await eventually(() => heard.at(-1) === 'lit false');

    expect(changes.slice(0, 4)).toEqual(['0 false', '1 true', '0 false', '0.25 true']);
    expect(new Set(heard.slice(0, -1))).toEqual(new Set(['lit true']));
    expect(log.filter((line) => !line.includes(' late'))).toEqual([
      `${broker}: ignoring "fast" on v, and others like it: v takes a number.`,
      `${broker}: the broker is gone. Reconnecting.`,
      `${broker}: reconnected.`,
    ]);
  });

  /** Listens to a topic until the test ends. `seen` are the values that the model had. */
  function listen(broker, log = []) {
    const [seen, stopper] = [new Set(), new AbortController()];
    const binding = bind((r) => [
      mqttInput(r.v, { broker, topic: 'v', staleAfter: 0.5, fallback: 0 }),
    ]);
    const samples = { next: ({ values }) => seen.add(values.v) };
    const options = {
      period: 0.01,
      samples,
      log: (line) => log.push(line),
      signal: stopper.signal,
    };
    const run = runOnHardware(model({ v: 0 }), binding, options);
    onTestFinished(() => (stopper.abort(), run));
    return { seen, log };
  }

  it('is not obeyed when a stall on the way from the broker has made it old', async () => {
    const { say, host } = await startBroker();
    const network = await startRelay(host);
    const { seen, log } = listen(`mqtt://${network.host}`);
    await eventually(() => seen.has(1) || void say('v', '1'));
    network.stall();
    await say('v', '2');
    await sleep(1500);
    network.resume();
    await eventually(() => log.length > 0);
    await eventually(() => seen.has(3) || void say('v', '3'));
    expect([...seen].filter(Boolean)).toEqual([1, 3]);
    expect(log[0]).toMatch(/ignoring a message on v that came \d+\.\d s late/);
  });

  it('nor when the stall was on the way to the broker', async () => {
    const { host } = await startBroker();
    const network = await startRelay(host);
    const { seen, log } = listen(`mqtt://${host}`);
    let [order, read] = [1, 0];
    const binding = bind((r) => [
      readHook(r.v, () => (read = order)),
      mqttOutput(r.v, { broker: `mqtt://${network.host}`, topic: 'v' }),
    ]);
    const stopper = new AbortController();
    const run = runOnHardware(model({ v: 0 }), binding, {
      period: 0.01,
      signal: stopper.signal,
      log() {},
    });
    await eventually(() => seen.has(1));
    network.stall();
    order = 2;
    await eventually(() => read === 2);
    stopper.abort();
    await run;
    await sleep(1500);
    network.resume();
    await eventually(() => log.length > 0);
    expect([...seen].filter(Boolean)).toEqual([1]);
  });

  it('is reconnected after the broker has refused a connection', async () => {
    let refusals = 0;
    const authenticate = (_c, _u, _p, done) => done(null, refusals-- <= 0);
    const { aedes, say, host } = await startBroker({ authenticate });
    const { seen } = listen(`mqtt://${host}`);
    await eventually(() => seen.has(1) || void say('v', '1'));
    refusals = 2;
    for (const client of Object.values(aedes.clients)) client.close();
    await eventually(() => refusals < 0);
    await eventually(() => seen.has(2) || void say('v', '2'));
    expect([...seen].filter(Boolean)).toEqual([1, 2]);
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
