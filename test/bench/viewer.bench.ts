// What watching costs a run, and how a report of a million ticks fares in a browser.
import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { elaborate } from '../../dist/elaborate/elaborate.js';
import { Engine } from '../../dist/engine/engine.js';
import { CsvTrace } from '../../dist/formats/csv-trace.js';
import { RealClock, VirtualClock } from '../../dist/runtime/clock.js';
import { runPeriodically } from '../../dist/runtime/scheduler.js';
import { Journal } from '../../dist/viewer/journal.js';
import { Viewer } from '../../dist/viewer/live/viewer.js';
import { Observer } from '../../dist/viewer/observer.js';
import { reportHtml } from '../../dist/viewer/report.js';
import { Dog, environment, period } from '../../robots/quadruped/index.ts';
import { CHROMIUM_FLAGS } from '../viewer/chromium.ts';
import { which } from '../support/tools.ts';
import { report } from './measure.ts';

const folder = mkdtempSync(join(tmpdir(), 'charon-bench-'));
const heading = { title: 'dog', subtitle: '', period, controls: 'none' };

/** Microseconds a tick of the quadruped, with the devices that `attach` gives. */
async function walk(lastTick, attach, clock = new VirtualClock()) {
  const dog = new Dog();
  const engine = new Engine(elaborate(dog, { environment: environment(dog) }), period);
  const devices = await attach(engine);
  const started = performance.now();
  await runPeriodically(engine, { clock, devices, lastTick });
  return (1000 * (performance.now() - started)) / lastTick;
}

async function recorded(ticks) {
  const journal = new Journal();
  const cost = await walk(ticks, (engine) => [new Observer(engine, journal, {})]);
  const file = join(folder, `${ticks}.html`);
  const status = { state: 'completed' };
  writeFileSync(file, await reportHtml({ ...heading, status, shapes: [], journals: [journal] }));
  return { cost, file };
}

const [short, long] = [await recorded(1000), await recorded(1_000_000)];
let trace;
const csv = await walk(100_000, (engine) => [
  (trace = new CsvTrace(join(folder, 't.csv'), engine)),
]);
trace.close();
report('a tick with --report', long.cost, ' µs');
report('  against a tick with a CSV trace', long.cost / csv, '×', { atMost: 1 });
report('a report of a million ticks', statSync(long.file).size / 1e6, ' MB');

const viewer = await Viewer.open();
async function lateness(attach) {
  const clock = new RealClock(0.005);
  await walk(1000, attach, clock);
  return 1000 * clock.lateness.quantile(0.99);
}
const alone = await lateness(() => []);
// Another process asks for the whole history, over and over.
const greedy = `for (;;) await (await fetch(${JSON.stringify(`${viewer.url}news`)})).arrayBuffer();`;
const client = spawn(process.execPath, ['--input-type=module', '-e', greedy], { stdio: 'ignore' });
const watched = await lateness(async (engine) => {
  const drawn = viewer.begin(heading);
  const observer = new Observer(engine, viewer, {});
  await drawn;
  return [observer];
});
client.kill();
await viewer.close();
report('99th percentile of lateness at 200 Hz, no viewer', alone, ' ms');
report('  with a viewer and a greedy client', watched, ' ms');

if (which('chromium') === undefined) {
  console.log('  Skipping the browser, as chromium is missing.');
} else {
  const browser = await chromium.launch({
    executablePath: which('chromium'),
    args: CHROMIUM_FLAGS,
  });
  const results = [];
  for (const { file } of [short, long]) {
    const page = await browser.newPage({ viewport: { width: 1440, height: 860 } });
    await page.goto(pathToFileURL(file).href);
    await page.waitForSelector('.plot canvas');
    results.push(
      await page.evaluate(async () => {
        const opened = performance.now();
        const frames = [];
        // Zooming redraws everything.
        for (let i = 0; i < 41; i++) {
          const started = performance.now();
          document.querySelector(`[title="Show ${i % 2 ? 'more' : 'less'} time"]`).click();
          await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
          frames.push(performance.now() - started);
        }
        return { opened, frame: frames.sort((a, b) => a - b)[20] };
      }),
    );
    await page.close();
  }
  await browser.close();
  report('a million ticks: opening', results[1].opened, ' ms');
  report('a million ticks: median redraw', results[1].frame, ' ms', { atMost: 100 });
  report('  against a thousand ticks', results[1].frame / results[0].frame, '×');
}
rmSync(folder, { recursive: true });
