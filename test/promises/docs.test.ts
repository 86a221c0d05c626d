// Every sample in the README and the manual runs.
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ROOT, charon, scratch, start } from '../support/cli.ts';

const pages = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');
const blocksOf = (page) =>
  [...textOf(page).matchAll(/^```(ts|sh)\n([^]*?)^```$/gm)].map(([, language, code]) => ({
    language,
    code,
  }));

/** These wait for a board, a person or a compiler, so only their options are checked. */
const INTERACTIVE = /^(calibrate|flash|ports|telemetry|init)\b|--view|--compile|--on-board/;

/** A project with charon-ts installed, and the shipped models at hand. */
function project() {
  const compilerOptions = {
    target: 'es2023',
    module: 'nodenext',
    types: ['node'],
    strict: true,
    noEmit: true,
    allowImportingTsExtensions: true,
    skipLibCheck: true,
  };
  const cwd = scratch({
    'package.json': '{ "type": "module" }',
    'tsconfig.json': JSON.stringify({ compilerOptions, include: ['*.ts'] }),
  });
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/charon-ts'));
  for (const name of ['rxjs', 'vitest', '@types']
    .map((it) => `node_modules/${it}`)
    .concat('robots', 'bindings', 'examples')) {
    symlinkSync(join(ROOT, name), join(cwd, name));
  }
  return cwd;
}

async function expectStatus(running, what, status = 0) {
  const result = await running;
  expect(result.status, `${what}\n${result.stdout}${result.stderr}`).toBe(status);
}

/** A block is saved under the name in its first line's comment, if it has one. */
const nameOf = (code, index) => /^\/\/ ([\w.-]+\.ts)\b/.exec(code)?.[1] ?? `sample${index}.ts`;

const typeCheck = (cwd) =>
  expectStatus(start(join(ROOT, 'node_modules/.bin/tsc'), [], { cwd }).done, 'type-checking');

async function runModule(cwd, code, name) {
  // The files are type-checked together: at the end, and before one is replaced.
  if (existsSync(join(cwd, name))) await typeCheck(cwd);
  writeFileSync(join(cwd, name), code);
  const tool = (program, ...args) => start(program, args, { cwd }).done;
  if (/^export default class .* extends Agent/m.test(code))
    return expectStatus(charon(['sim', name, '--duration', '1'], { cwd }), name);
  if (name.endsWith('.test.ts'))
    return expectStatus(tool(join(ROOT, 'node_modules/.bin/vitest'), 'run', name), name);
  return expectStatus(
    tool(process.execPath, '--import', join(ROOT, 'test/bench/typescript.js'), name),
    name,
  );
}

/** A line that is meant to fail says so in its comment: `# exits 1`. A board is emulated. */
async function runCommand(cwd, line) {
  const command = /(?:^|\s)charon (\w[^#]*)/.exec(line)?.[1].trim();
  if (command === undefined) return;
  const args = command.replace(/ --port \S+/, '').split(/ +/);
  if (INTERACTIVE.test(command)) {
    const { stdout } = await charon([args[0], '--help']);
    for (const word of [`charon ${args[0]}`, ...args.filter((arg) => arg.startsWith('--'))])
      expect(stdout).toContain(word);
    return;
  }
  if (args[0] === 'run') args.push('--emulate', '--duration', '0.2');
  if (args[0] === 'sim' && args.includes('--physics')) args.push('--duration', '2');
  // A verdict that this budget gives, the default gives too. The search for a period is shorter.
  if (args[0] === 'verify') args.push('--budget', '1');
  await expectStatus(charon(args, { cwd }), line, Number(/# .*exits (\d)/.exec(line)?.[1] ?? 0));
}

describe.each(pages)('%s', (page) => {
  if (blocksOf(page).length > 0) {
    it('has samples that run', async () => {
      const cwd = project();
      for (const [index, { language, code }] of blocksOf(page).entries()) {
        if (language === 'ts') await runModule(cwd, code, nameOf(code, index));
        else
          for (const line of code.replaceAll('\\\n', '').split('\n')) await runCommand(cwd, line);
      }
      if (blocksOf(page).some(({ language }) => language === 'ts')) await typeCheck(cwd);
    }, 240_000);
  }

  it('has links that lead somewhere', () => {
    const prose = textOf(page).replaceAll(/^```[^]*?^```$/gm, '');
    const anchorsOf = (file) =>
      [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replaceAll(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
    const broken = [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(
      ([, path, anchor]) => {
        const file = join(ROOT, path === '' ? page : join(dirname(page), path));
        return !existsSync(file) || (anchor !== undefined && !anchorsOf(file).includes(anchor));
      },
    );
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});
