import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Agent, Mode } from '../../dist/index.js';
import { elaborate } from '../../dist/elaborate/elaborate.js';
import { Viewer } from '../../dist/viewer/live/viewer.js';
import { charon, readCsv, scratch } from '../support/cli.ts';
import { ask, command, eventually, LIFT, news, startViewer } from './support.ts';

async function viewLift(args = [], files = {}) {
  const cwd = scratch({ 'lift.ts': LIFT, ...files });
  return { cwd, ...(await startViewer(['sim', 'lift.ts', ...args], { cwd })) };
}

const stateOf = (url) => eventually(async () => (await news(url)).status.state);

describe('the server of sim --view', () => {
  it('obeys only its own page', async () => {
    const { url } = await viewLift();
    const { origin, port, hostname } = new URL(url);
    const set = { do: 'set', path: 'speed', value: 0.5 };
    const refusals = await Promise.all([
      command(url, set, {}),
      command(url, set, { origin: 'null' }),
      command(url, set, { origin: 'http://other.invalid' }),
      command(url, set, { origin: `${origin}0` }),
      command(url, set, { origin: `http://other.invalid:${port}`, host: `other.invalid:${port}` }),
      command(`${origin}/${'A'.repeat(24)}/`, set),
      command(`${origin}/`, set),
      ask(`${url}news`, { headers: { host: `other.invalid:${port}` } }),
      ask(`${url}news`, { headers: { origin: 'http://other.invalid' } }),
      ask(`${origin}/`),
    ]);
    expect(refusals.map(({ status }) => status)).toEqual(Array(10).fill(403));
    expect((await news(url)).status.held).toEqual([]);
    expect(hostname).toBe('127.0.0.1');
    expect((await ask(url)).headers['content-security-policy']).toBe("frame-ancestors 'none'");

    for (const [body, answer] of [
      ['{', 'That is not a command.'],
      ['null', 'That is not a command.'],
      [{ do: 'speed', value: 0 }, 'That is not a command.'],
      [{ ...set, path: 'x'.repeat(5000) }, 'That is not a command.'],
      [{ ...set, value: 0.6 }, '0.6 is outside the range of speed, [0, 0.5].'],
      [{ ...set, value: true }, 'speed takes a finite number, not true.'],
      [{ ...set, path: 'height' }, 'height is written by the model, so it cannot be set.'],
    ]) {
      const { status, text } = await command(url, body);
      expect([status, text]).toEqual([400, expect.stringContaining(answer)]);
    }
    expect((await command(url, set)).status).toBe(200);
    await eventually(async () => (await news(url)).last('v:speed')).toBe(0.5);
  });

  it('has a token for each run, and names a port that is taken', async () => {
    const [first, second] = await Promise.all([viewLift(), viewLift()]);
    expect(new URL(first.url).pathname).not.toBe(new URL(second.url).pathname);
    const { port } = new URL(first.url);
    const { status, stderr } = await charon(['sim', 'lift.ts', '--view-port', port], {
      cwd: first.cwd,
    });
    expect([status, stderr]).toEqual([
      2,
      `The viewer cannot listen on port ${port}: it is in use. Choose another.\n`,
    ]);
  });

  it('runs to its end, with the same trace, past a browser that never reads', async () => {
    const { url, cwd, done } = await viewLift(['--duration', '1.5', '--out', 'live.csv', '--json']);
    const { port, host, pathname } = new URL(url);
    const socket = connect(Number(port), '127.0.0.1').on('error', () => {});
    onTestFinished(() => void socket.destroy());
    socket.pause().write(`GET ${pathname} HTTP/1.1\r\nHost: ${host}\r\n\r\n`.repeat(40));
    const { status, stdout } = await done;
    expect([status, JSON.parse(stdout).status]).toEqual([0, 'completed']);
    await charon(['sim', 'lift.ts', '--duration', '1.5', '--out', 'plain.csv'], { cwd });
    expect(readFileSync(join(cwd, 'live.csv'), 'utf8')).toBe(
      readFileSync(join(cwd, 'plain.csv'), 'utf8'),
    );
  });

  it('pauses, steps one tick at a time, and records what the page set', async () => {
    const { url, cwd, child, done } = await viewLift(['--out', 'trace.csv']);
    await command(url, { do: 'pause' });
    await stateOf(url).toBe('paused');
    const tick = (await news(url)).history.lastTick;
    await command(url, { do: 'set', path: 'speed', value: 0.125 });
    for (let i = 0; i < 3; i++) await command(url, { do: 'step' });
    await eventually(async () => (await news(url)).history.lastTick).toBe(tick + 3);
    const { last } = await news(url);
    child.kill('SIGINT');
    expect((await done).status).toBe(130);
    const rows = readCsv(join(cwd, 'trace.csv'));
    expect(rows.slice(tick).map(({ speed }) => speed)).toEqual([0.2, 0.125, 0.125, 0.125]);
    expect(rows.at(-1).height).toBe(last('v:height'));
  });

  it('reloads for a save by renaming, and for a file that was missing', async () => {
    const { url, cwd, child, done } = await viewLift(['--duration', '0.1']);
    await stateOf(url).toBe('completed');
    const importing = `import { start } from './start.ts';${LIFT.replace("'height', 0.5", "'height', start")}`;
    writeFileSync(join(cwd, 'saving'), importing);
    renameSync(join(cwd, 'saving'), join(cwd, 'lift.ts'));
    await eventually(async () => (await news(url)).status.error).toContain('Could not resolve');
    writeFileSync(join(cwd, 'start.ts'), 'export const start = 0.25;');
    await stateOf(url).toBe('completed');
    const { history, status } = await news(url);
    expect([history.columns.get('v:height').at[0], status.error]).toEqual([0.25, undefined]);
    child.kill('SIGINT');
    expect((await done).status).toBe(0);
  });

  it("gives the page's inputs to both engines of the reference method", async () => {
    const { url, child, done } = await viewLift([
      '--method',
      'reference',
      '--duration',
      '999',
      '--json',
    ]);
    await command(url, { do: 'set', path: 'speed', value: 0 });
    const tick = (await news(url)).history.lastTick;
    await eventually(async () => (await news(url)).history.lastTick).toBeGreaterThan(tick + 20);
    child.kill('SIGINT');
    const { variables, comparison } = JSON.parse((await done).stdout);
    expect([variables.speed.final, comparison.variables.speed.maxError]).toEqual([0, 0]);
  });

  it('exits at once if the model never loaded', async () => {
    const { status, stderr } = await charon(['sim', 'nothing.ts', '--view'], { cwd: scratch() });
    expect([status, stderr]).toEqual([2, expect.stringMatching(/^nothing.ts: no such file/)]);
  });
});

describe('Viewer.follow', () => {
  it('shows rows that no engine made', async () => {
    const agent = new Agent();
    agent.output('x', 0);
    const top = agent.behavior(new Mode());
    const outer = top.submode('outer', new Mode());
    outer.transition(outer.entry, outer.submode('inner', new Mode()));
    top.transition(top.entry, outer);
    const { system } = elaborate(agent);
    const viewer = await Viewer.open();
    onTestFinished(() => viewer.close());
    const heading = { title: 'board', subtitle: '', period: 0.02, controls: 'none' };
    const show = await viewer.follow(system, heading);
    show(10, [1.5], [2]);
    show(15, [2.5], [2]);
    await eventually(async () => (await news(viewer.url)).history.length).toBe(2);
    const { last, scene } = await news(viewer.url);
    expect(['v:x', 'm:/outer', 'm:/outer/inner'].map(last)).toEqual([2.5, 1, 1]);
    expect(scene.svg).toContain('inner');
    expect((await command(viewer.url, { do: 'stop' })).text).toBe(
      'This run cannot be controlled from the page.',
    );
  });
});
