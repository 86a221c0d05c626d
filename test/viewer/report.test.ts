import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { charon, readCsv, ROOT, scratch } from '../support/cli.ts';
import { available } from '../support/tools.ts';
import {
  eventually,
  LAPTOP,
  LIFT,
  litModes,
  PHONE,
  reading,
  scrub,
  useBrowser,
} from './support.ts';

/** Runs a command with --report. */
async function report(args, files = {}) {
  const cwd = scratch({ 'lift.ts': LIFT, ...files });
  return {
    cwd,
    file: join(cwd, 'r.html'),
    ...(await charon([...args, '--report', 'r.html'], { cwd })),
  };
}

const badges = (page) =>
  page.$$eval('.badge', (all) =>
    all.map((it) => `${it.dataset.kind} ${it.parentElement.dataset.key}`),
  );

/** Text that sticks out of its box in the diagram, and panels that stick out of the page. */
function overflows() {
  const right = (element) => element.getBoundingClientRect().right;
  const texts = [...document.querySelectorAll('[data-key] > text')];
  return [
    ...texts.filter((it) => right(it) > right(it.parentElement.querySelector('rect'))),
    ...[...document.querySelectorAll('.panel, header *')].filter((it) => right(it) > innerWidth),
  ].map(({ textContent }) => textContent);
}

describe.skipIf(!available('chromium'))('a report', () => {
  const open = useBrowser();

  it.each([
    ['robots/quadruped', ['--physics'], 'rf.x'],
    ['examples/sorter', [], 'conveyor.travelled'],
    ['examples/suspension', [], 'valve'],
  ])('of %s agrees with its trace, and fits a laptop and a phone', async (model, more, path) => {
    const { cwd, file } = await report([
      'sim',
      join(ROOT, model),
      '--duration',
      '3',
      '--out',
      't.csv',
      ...more,
    ]);
    const rows = readCsv(join(cwd, 't.csv'));
    const page = await open(file);
    for (const [tick, viewport] of [
      [120, LAPTOP],
      [140, PHONE],
    ]) {
      await page.setViewportSize(viewport);
      await scrub(page, tick);
      const row = rows[tick];
      await eventually(async () => parseFloat(await reading(page, path))).toBe(
        Number(row[path].toPrecision(4)),
      );
      const wanted = Object.keys(row)
        .filter((name) => /(^|\.)mode$/.test(name) && row[name] && !row[name].includes('->'))
        .map((name) => `m:${name.slice(0, -5)}/${row[name]}`);
      const lit = await litModes(page);
      const innermost = lit.filter((key) => !lit.some((other) => other.startsWith(`${key}/`)));
      expect(innermost.toSorted()).toEqual(wanted.toSorted());
      expect(await page.evaluate(overflows)).toEqual([]);
    }
  });

  it('poses the body from the variables alone, and lights a fade while it lasts', async () => {
    const [dog, car] = await Promise.all([
      report(['sim', join(ROOT, 'robots/quadruped'), '--duration', '2']),
      report(['sim', join(ROOT, 'examples/suspension'), '--duration', '1']),
    ]);
    const page = await open(dog.file, PHONE);
    const picture = async (tick) => {
      await scrub(page, tick);
      await eventually(() => page.textContent('#time')).toBe(`${(tick * 0.02).toFixed(2)} s`);
      return (await page.locator('#body canvas').screenshot()).toString('base64');
    };
    const [crouching, walking, again] = [await picture(0), await picture(100), await picture(0)];
    expect([walking === crouching, again === crouching]).toEqual([false, true]);

    const fading = await open(car.file);
    expect(await fading.locator('.arrow.fade.lit').count()).toBe(0);
    await scrub(fading, 20);
    await eventually(() => fading.locator('.arrow.fade.lit').count()).toBe(2);
  });

  it('keeps a peak and a mode that last one tick in a million', async () => {
    const spike = `
      import { Agent, Mode } from 'charon-ts';
      export const period = 0.001;
      export default class Spike extends Agent {
        y = this.output('y', 0);
        constructor() {
          super();
          const top = this.behavior(new Mode());
          const [before, blip, after] = ['before', 'blip', 'after'].map((it) => top.submode(it, new Mode()));
          before.define(this.y, 1);
          blip.define(this.y, 123.456789);
          after.define(this.y, 2);
          top.transition(top.entry, before);
          top.transition(before, blip, { after: 333.333 });
          top.transition(blip, after, { after: 0.001 });
        }
      }`;
    const { file } = await report(['sim', 'spike.ts', '--duration', '1000'], { 'spike.ts': spike });
    expect(statSync(file).size).toBeLessThan(300_000);
    const page = await open(file);
    await eventually(() => page.getAttribute('.plot', 'aria-label')).toBe(
      'y: from 1 to 123.456789',
    );
    const swatch = page.locator('.legend span', { hasText: 'blip' }).locator('i');
    const color = await swatch.evaluate((it) => it.style.background.match(/\d+/g).map(Number));
    const place = await page.$eval(
      '#timeline canvas',
      (canvas, [r, g, b]) => {
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        const at = data.findIndex(
          (_, i) => i % 4 === 0 && data[i] === r && data[i + 1] === g && data[i + 2] === b,
        );
        return (((at / 4) % canvas.width) - 84) / (canvas.width - 98);
      },
      color,
    );
    expect(place).toBeCloseTo(1 / 3, 2);
  });

  it('marks a refused loop, and draws the way to the safe mode', async () => {
    const looping = `
      import { Agent, Mode, expr } from 'charon-ts';
      class Relay extends Agent {
        from = this.input('from', 0);
        to = this.output('to', 0);
        constructor(after) {
          super();
          const top = this.behavior(new Mode());
          const [hold, pass, delay] = ['hold', 'pass', 'delay'].map((it) => top.submode(it, new Mode()));
          pass.define(this.to, expr\`\${this.from} + 1\`);
          delay.next(this.to, this.from);
          top.transition(top.entry, hold);
          top.transition(hold, pass, { after, safe: delay });
        }
      }
      const ring = new Agent();
      const [a, b] = [ring.agent('a', new Relay(1)), ring.agent('b', new Relay(2))];
      ring.connect(a.to, b.from);
      ring.connect(b.to, a.from);
      export default ring;`;
    const page = await open((await report(['sim', 'ring.ts'], { 'ring.ts': looping })).file);
    expect(await badges(page)).toEqual(['loop m:b/hold']);
    expect(await page.textContent('.finding.loop')).toMatch(/b: hold → delay2.00 s.\.to -> .\.to/);
    expect(await page.locator('.arrow.safe').count()).toBe(2);
  });

  it('marks late switches and the fault, whose text stays text', async () => {
    const name = '</script><img src=x onerror=alert(1)>';
    const faulty = LIFT.replace(
      'top.transition(top.entry, up);',
      `top.transition(top.entry, up);
      up.invariant(expr\`\${this.height} <= 0.8999\`);
      down.always('${name}', expr\`\${this.height} > 0.3\`);`,
    );
    const { file, status } = await report(['sim', '<b>&.ts'], { '<b>&.ts': faulty });
    expect(status).toBe(1);
    const page = await open(file);
    expect(await page.textContent('h1')).toBe('<b>&.ts');
    expect(await page.textContent('#state')).toBe('failed');
    expect(await badges(page)).toEqual(['late m:/up', 'fault m:/down']);
    expect(await page.textContent('.finding.fault')).toContain(name);
    expect(await page.locator('img, b').count()).toBe(0);
    await page.click('.finding.late');
    await eventually(() => page.textContent('#time')).toBe('2.00 s');
  });

  it('of a replay marks where it diverges', async () => {
    const cwd = scratch({ 'lift.ts': LIFT });
    await charon(['sim', 'lift.ts', '--out', 't.csv'], { cwd });
    writeFileSync(join(cwd, 'lift.ts'), LIFT.replace('>= 0.9', '>= 0.699'));
    const { status } = await charon(['replay', 'lift.ts', 't.csv', '--report', 'r.html'], { cwd });
    expect(status).toBe(1);
    const page = await open(join(cwd, 'r.html'));
    expect(await page.textContent('#state')).toBe('diverged');
    expect(await page.textContent('#findings')).toMatch(
      /1\.00 s.*mode: recorded up, replayed down/s,
    );
  });

  it('of a verification plots the counterexample', async () => {
    const claim = "this.always('stays low', expr`${this.height} < 0.8`);";
    const { file, stdout } = await report(['verify', 'low.ts', '--json'], {
      'low.ts': LIFT.replace('super();', `super(); ${claim}`),
    });
    const { trace } = JSON.parse(stdout).checks.find(
      ({ verdict }) => verdict === 'refuted',
    ).counterexample;
    const page = await open(file);
    expect(await page.textContent('#state')).toBe('refuted');
    expect(await page.textContent('.finding.refuted')).toContain('stays low');
    expect(await badges(page)).toContain('refuted m:/');
    await eventually(async () => parseFloat(await reading(page, 'height'))).toBeCloseTo(
      trace.values.height.at(-1),
      3,
    );
    expect(await litModes(page)).toEqual(['m:/up']);
  });
});

describe('--report', () => {
  it.each([
    [['--report', 'r.csv'], 'Give a name that ends in .html'],
    [['--report', 'r.html', '--out', 'r.html'], 'r.html: this run already writes that file.'],
    [
      ['--report', 'lift.ts/r.html'],
      'lift.ts/r.html: cannot write: part of that path is not a folder.',
    ],
  ])('refuses %j before the run', async (args, message) => {
    const cwd = scratch({ 'lift.ts': LIFT });
    const { status, stdout, stderr } = await charon(['sim', 'lift.ts', ...args], { cwd });
    expect([status, stdout, stderr]).toEqual([2, '', expect.stringContaining(message)]);
  });

  it('carries the licences of the libraries in it', async () => {
    const html = readFileSync((await report(['sim', 'lift.ts'])).file, 'utf8');
    expect(html).toMatch(/Includes uplot.\s+The MIT License/);
  });
});
