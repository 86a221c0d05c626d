import { request } from 'node:http';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished, vi } from 'vitest';
import { History } from '../../src/viewer/shared/history.ts';
import { decodePacket } from '../../src/viewer/shared/packet.ts';
import { startCharon } from '../support/cli.ts';
import { which } from '../support/tools.ts';
import { CHROMIUM_FLAGS } from './chromium.ts';

export const LAPTOP = { width: 1440, height: 860 };
export const PHONE = { width: 390, height: 844 };
const PATIENCE = { timeout: 60_000, interval: 50 };

export const LIFT = `
import { Agent, Mode, expr } from 'charon-ts';
export default class Lift extends Agent {
  speed = this.input('speed', 0.2, { range: [0, 0.5], unit: 'm/s' });
  height = this.output('height', 0.5, { unit: 'm' });
  constructor() {
    super();
    const top = this.behavior(new Mode());
    const up = top.submode('up', new Mode());
    const down = top.submode('down', new Mode());
    up.diff(this.height, this.speed);
    down.diff(this.height, expr\`-\${this.speed}\`);
    top.transition(top.entry, up);
    top.transition(up, down, { when: expr\`\${this.height} >= 0.9\` });
    top.transition(down, up, { when: expr\`\${this.height} <= 0.1\` });
  }
}`;

/** With `turn` in a child, and a range that is not centred on its rest. */
export const CART = `
import { Agent, expr } from 'charon-ts';
export default class Cart extends Agent {
  speed = this.input('speed', 0, { range: [-0.2, 0.4], unit: 'm/s' });
  wheel = this.agent('wheel', new Agent());
  turn = this.wheel.input('turn', 1, { range: [0, 3] });
  lamp = this.input('lamp', false);
  power = this.output('power', 0);
  constructor() {
    super();
    this.define(this.power, expr\`\${this.speed} * \${this.turn} / 2\`);
  }
}
export const steering = { forward: 'speed', left: 'wheel.turn' };`;

export const eventually = (read) => expect.poll(read, PATIENCE);

/** Starts a command with --view, and waits for its address. */
export async function startViewer(args, options) {
  const run = startCharon([...args, '--view'], options);
  const url = await vi.waitFor(() => /Viewer: (\S+)/.exec(run.output.stderr)![1], PATIENCE);
  return { ...run, url };
}

/** A request with any headers, which fetch does not allow. */
export function ask(url, { method = 'GET', headers = {}, body = undefined } = {}) {
  return new Promise((resolve, reject) => {
    const outgoing = request(url, { method, headers, agent: false }, async (response) => {
      const bytes = Buffer.concat(await response.toArray());
      resolve({
        status: response.statusCode,
        headers: response.headers,
        bytes,
        text: String(bytes),
      });
    });
    outgoing.on('error', reject).end(body);
  });
}

export function command(url, what, headers = { origin: new URL(url).origin }) {
  const body = typeof what === 'string' ? what : JSON.stringify(what);
  return ask(`${url}command`, { method: 'POST', headers, body });
}

/** All that a page would be told. */
export async function news(url) {
  const { bytes } = await ask(`${url}news`);
  const packet = decodePacket(new Uint8Array(bytes).buffer, new History());
  const last = (key) => packet.history.columns.get(key)?.at[packet.history.length - 1];
  return { ...packet, last };
}

/** Returns what opens a page. A script error, or a request to any other place, fails the test. */
export function useBrowser() {
  let browser;
  afterAll(async () => (await browser)?.close());
  return async (address, viewport = LAPTOP) => {
    browser ??= chromium.launch({
      executablePath: which('chromium'),
      args: CHROMIUM_FLAGS,
    });
    const url = address.startsWith('http') ? address : pathToFileURL(address).href;
    const page = await (await browser).newPage({ viewport });
    const problems = [];
    page.setDefaultTimeout(PATIENCE.timeout);
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (it) => /Content Security/.test(it.text()) && problems.push(it.text()));
    page.on('request', (it) => it.url().startsWith(url) || problems.push(it.url()));
    onTestFinished(async () => {
      await page.close();
      expect(problems).toEqual([]);
    });
    await page.goto(url);
    await page.waitForSelector('#diagram svg');
    return page;
  };
}

export function litModes(page) {
  return page.$$eval('#diagram .mode.lit', (all) => all.map(({ dataset }) => dataset.key));
}

export function reading(page, path) {
  return page.locator('.chip', { hasText: path }).locator('output').textContent();
}

/** Moves the slider of time. */
export function scrub(page, tick) {
  return page.fill('#scrub', String(tick));
}
