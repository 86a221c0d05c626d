// Runs every model in a folder, and rewrites the table of results in docs/spaceex.md.
// Usage: npm run build && node test/formats/spaceex/table.js [FOLDER]
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { verifyFile } from '../../../dist/runs/verification.js';

const inProject = (path) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));
const PAGE = inProject('docs/spaceex.md');
const folder = process.argv[2] ?? inProject('../shared/spaceex');
const files = readdirSync(folder, { recursive: true })
  .sort()
  .map((name) => join(folder, name));

const short = (value, digits) => String(Number(value.toPrecision(digits)));

function simulate(file, config, method) {
  const args = ['sim', file, '--config', config, '--method', method, '--json'];
  const { stdout } = spawnSync(process.execPath, [inProject('dist/cli/main.js'), ...args], {
    maxBuffer: Infinity,
  });
  const { fault, error, switches } = JSON.parse(stdout);
  if (fault === undefined)
    return error === undefined
      ? `completes, ${switches} switch${switches === 1 ? '' : 'es'}`
      : 'refused';
  return `${fault.kind === 'property' ? 'forbidden' : fault.kind} at ${short(fault.time, 7)} s`;
}

function verdictOf(checks) {
  const verdicts = checks.map(({ verdict }) => verdict);
  return ['refuted', 'unknown', 'proved'].find((verdict) => verdicts.includes(verdict)) ?? 'none';
}

const rows = [
  [
    'model',
    'period, horizon (s)',
    'sampled run',
    'ideal run',
    '`forbidden`',
    'lookahead',
    'non-blocking',
    'verdict',
  ],
  Array(8).fill('---'),
];
for (const file of files.filter((name) => name.endsWith('.xml'))) {
  const stem = file.slice(0, -'.xml'.length);
  const configs = files.filter((name) => name.startsWith(stem) && name.endsWith('.cfg'));
  const config = configs.find((name) => name === `${stem}.cfg`) ?? configs[0];
  const started = performance.now();
  const { checks, verdict, period, horizon } = await verifyFile(file, { config });
  const seconds = (performance.now() - started) / 1000;
  rows.push([
    basename(stem),
    `${period}, ${horizon}`,
    simulate(file, config, 'euler'),
    simulate(file, config, 'reference'),
    ...['property', 'lookahead', 'non-blocking'].map((kind) =>
      verdictOf(checks.filter((check) => check.kind === kind)),
    ),
    verdict,
  ]);
  console.log(`${rows.at(-1).join(' | ')} (verified in ${seconds.toFixed(1)} s)`);
}

const table = rows.map((cells) => `| ${cells.join(' | ')} |\n`).join('');
const page = readFileSync(PAGE, 'utf8').replace(
  /^\| model +\| period.*\n(?:\|.*\n)*/m,
  () => table,
);
writeFileSync(PAGE, await format(page, { ...(await resolveConfig(PAGE)), filepath: PAGE }));
