import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratch } from '../support/cli.ts';
import { available } from '../support/tools.ts';
import {
  CART,
  command,
  eventually,
  LIFT,
  litModes,
  news,
  PHONE,
  reading,
  scrub,
  startViewer,
  useBrowser,
} from './support.ts';

describe.skipIf(!available('chromium'))('the live page', () => {
  const open = useBrowser();

  it('sets inputs, pauses, steps and scrubs', async () => {
    const { url } = await startViewer(['sim', 'lift.ts'], { cwd: scratch({ 'lift.ts': LIFT }) });
    const page = await open(url);
    const speed = page.getByRole('spinbutton', { name: 'speed' });
    await speed.fill('7');
    await speed.press('Enter');
    await eventually(() => page.textContent('#refusal')).toContain(
      '7 is outside the range of speed',
    );
    await page.getByRole('slider', { name: 'speed slider' }).fill('0.5');
    await eventually(() => reading(page, 'speed')).toBe('0.5 m/s');
    expect(await page.isHidden('#refusal')).toBe(true);

    await page.getByRole('button', { name: 'Pause' }).click();
    await eventually(() => page.textContent('#state')).toBe('paused');
    const tick = (await news(url)).history.lastTick;
    await page.getByRole('button', { name: 'Step', exact: true }).click();
    await eventually(() => page.textContent('#time')).toBe(`${((tick + 1) * 0.02).toFixed(2)} s`);

    await scrub(page, 1);
    await eventually(() => reading(page, 'height')).toBe('0.504 m');
    expect(await litModes(page)).toEqual(['m:/up']);
    await page.getByRole('button', { name: 'Play' }).click();
    await eventually(() => page.textContent('#state')).toBe('running');
    await eventually(() => litModes(page)).toEqual(['m:/down']);
    await page.getByRole('button', { name: 'Release speed' }).click();
    await eventually(async () => (await news(url)).status.held).toEqual([]);
  });

  it('steers by keys and a gamepad, and lets go when the page is lost', async () => {
    const { url } = await startViewer(['sim', 'cart.ts'], { cwd: scratch({ 'cart.ts': CART }) });
    const page = await open(url, PHONE);
    const { keyboard } = page;
    const steered = () =>
      eventually(async () => {
        const { last } = await news(url);
        return ['v:speed', 'v:wheel.turn'].map((it) => Number(last(it).toFixed(9)));
      });
    const push = (...axes) =>
      page.evaluate((it) => {
        navigator.getGamepads = () => [null, { index: 1, mapping: 'standard', axes: it }];
      }, axes);
    const commands = [];
    page.on('request', (it) => it.method() === 'POST' && commands.push(it.postDataJSON()));
    const REST = [0, 1];
    await eventually(() => page.textContent('#drive')).toContain('Hold the arrow keys');

    await keyboard.down('ArrowUp');
    await keyboard.down('ArrowLeft');
    await steered().toEqual([0.4, 3]);
    await eventually(() => page.textContent('#drive output')).toBe('0.4 m/s');
    await eventually(() => commands.length).toBeGreaterThan(4);
    await keyboard.up('ArrowLeft');
    await steered().toEqual([0.4, 1]);
    await keyboard.up('ArrowUp');
    await steered().toEqual(REST);

    // Halfway from the dead zone to the end, and then inside the dead zone.
    await push(0.575, 0.575);
    await steered().toEqual([-0.1, 0.5]);
    await push(0.1, -1);
    await steered().toEqual([0.4, 1]);

    // Neither a key nor a stick that is still held starts it again.
    await keyboard.down('ArrowRight');
    await steered().toEqual([0.4, 0]);
    await page.evaluate(() => dispatchEvent(new Event('blur')));
    await keyboard.down('ArrowRight');
    await steered().toEqual(REST);
    expect(commands.at(-1)).toEqual({ do: 'steer', forward: 0, left: 0 });
    await keyboard.up('ArrowRight');

    await keyboard.down('ArrowDown');
    await steered().toEqual([-0.2, 1]);
    await page.context().setOffline(true);
    await steered().toEqual(REST);
    expect(commands.filter((it) => it.do !== 'steer')).toEqual([]);
  });

  it('shows the error in a saved model, and then the mended one', async () => {
    const cwd = scratch({ 'lift.ts': LIFT });
    const { url, child } = await startViewer(['sim', 'lift.ts'], { cwd });
    const page = await open(url);
    writeFileSync(join(cwd, 'lift.ts'), LIFT.replace('super();', 'super(); <b>'));
    await eventually(() => page.textContent('#error')).toMatch(/^lift.ts:\d+: /);
    writeFileSync(
      join(cwd, 'lift.ts'),
      LIFT.replace("'up'", "'rising'").replace("'height', 0.5", "'height', -99"),
    );
    await eventually(() => litModes(page)).toEqual(['m:/rising']);
    expect(await page.isHidden('#error')).toBe(true);
    await page.context().setOffline(true);
    await eventually(() => page.textContent('#state')).toBe('disconnected');
    await page.context().setOffline(false);
    await eventually(() => page.textContent('#state')).toBe('running');
    child.kill('SIGKILL');
    await eventually(() => page.textContent('#state')).toBe('disconnected');
  });

  it('follows agents that rules add', async () => {
    const { url } = await startViewer(['sim', 'examples/convoy', '--duration', '1.5']);
    await command(url, { do: 'speed', value: 10 });
    const page = await open(url);
    const added = page.locator('[data-key="m:s4/"]');
    await eventually(() => litModes(page)).toContain('m:s4/joining');
    await eventually(() => page.textContent('#findings')).toContain('join: committed');
    await scrub(page, 0);
    await eventually(() => added.getAttribute('class')).toContain('off');
  });

  it('stops the emulated robot from a phone-sized page, which cannot set its sensors', async () => {
    const args = ['run', 'robots/quadruped', '--binding', 'bindings/quadruped-uno.ts'];
    const { url, done } = await startViewer([...args, '--emulate', '--unverified', '--json']);
    const page = await open(url, PHONE);
    await eventually(() => page.textContent('#state')).toBe('running');
    expect(await page.locator('.control .name').allTextContents()).toEqual(['speed', 'stop']);
    expect((await command(url, { do: 'set', path: 'rf.ground', value: false })).text).toBe(
      'rf.ground is fed by the binding, so the page cannot set it.',
    );
    expect((await command(url, { do: 'pause' })).text).toBe(
      'A run on hardware cannot pause. It can only stop.',
    );
    await page.getByRole('button', { name: 'Stop the robot' }).click();
    const { status, stdout } = await done;
    expect([status, JSON.parse(stdout).status]).toEqual([0, 'interrupted']);
    await eventually(() => page.isDisabled('#stop')).toBe(true);
  });
});
