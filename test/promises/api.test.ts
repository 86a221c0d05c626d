// What is released keeps working. A change to these reports is a change to that promise: add to
// them with `npm test -- api -u`, and never take away.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { expect, it } from 'vitest';
import { ROOT, charon, scratch } from '../support/cli.ts';

const manifest = join(ROOT, 'package.json');
const entries = Object.entries(JSON.parse(readFileSync(manifest, 'utf8')).exports)
  .filter(([, file]) => file.endsWith('.js'))
  .map(([subpath, file]) => [
    subpath === '.' ? 'charon-ts' : subpath.slice(2),
    join(ROOT, file.replace(/js$/, 'd.ts')),
  ]);

/** One for all entry points, as they share most of their files. */
let compilerState;

function reportOf(types) {
  const folder = scratch();
  const quiet = { default: { logLevel: 'none', addToApiReportFile: false } };
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: manifest,
    configObject: {
      projectFolder: ROOT,
      mainEntryPointFilePath: types,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: {
            module: 'nodenext',
            target: 'es2023',
            types: ['node'],
            strict: true,
            skipLibCheck: true,
          },
          files: entries.map(([, file]) => file),
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: 'report',
        reportVariants: ['public'],
        reportFolder: folder,
        reportTempFolder: join(folder, 'temp'),
      },
      messages: { extractorMessageReporting: quiet, tsdocMessageReporting: quiet },
    },
  });
  compilerState ??= CompilerState.create(config);
  Extractor.invoke(config, {
    compilerState,
    localBuild: true,
    messageCallback: (message) => (message.handled = true),
  });
  return /```ts\n([^]*)```/.exec(readFileSync(join(folder, 'report.public.api.md'), 'utf8'))[1];
}

it.each(entries)(
  'the API of %s is the one in its report, and each export has JSDoc',
  async (name, types) => {
    const report = reportOf(types);
    expect(report.match(/^\/\/ @public \(undocumented\)\n.*/gm)).toBeNull();
    await expect(report.replaceAll(/^ *\/\/ .*\n/gm, '').trimStart()).toMatchFileSnapshot(
      `api/${name}.txt`,
    );
  },
);

it('the commands and their options are those in the report', async () => {
  const section = (help, title) =>
    new RegExp(`^${title}:\\n([^]*?)(\\n\\n|$(?![^]))`, 'm')
      .exec(help)[1]
      .match(/^ {2}\S+( \S+)*/gm);
  const commands = section((await charon(['--help'])).stdout, 'Commands').map(
    (line) => line.trim().split(' ')[0],
  );
  const reports = [];
  for (const command of commands.filter((name) => name !== 'help').sort()) {
    const { stdout } = await charon([command, '--help']);
    reports.push(
      [stdout.split('\n')[0].replace('Usage: ', ''), ...section(stdout, 'Options')].join('\n'),
    );
  }
  await expect(`${reports.join('\n\n')}\n`).toMatchFileSnapshot('api/command-line.txt');
});
