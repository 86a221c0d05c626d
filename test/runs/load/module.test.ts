import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readCalibration } from '../../../src/formats/calibration.ts';
import { loadModule } from '../../../src/runs/load/module.ts';
import { charon, MAIN, scratch, start } from '../../support/cli.ts';

const exportsOf = async (files, entry) => (await loadModule(join(scratch(files), entry))).exports;

it('tells each file where it is, in whichever way it asks', async () => {
  const read = (path) => `Number(require('node:fs').readFileSync(${path}, 'utf8'))`;
  const files = {
    'main.ts': `#!/usr/bin/env node
      import cjs from './lib/old.cjs';
      export { own } from './lib/own.ts';
      const { url } = import.meta;
      export const values = [...cjs, ${read("new URL('n.txt', url)")}, ${read("__dirname + '/n.txt'")}];`,
    'n.txt': '1',
    'lib/n.txt': '2',
    'lib/old.cjs': `module.exports = [${read("require.resolve('./n.txt')")}, ${read("require('node:path').join(__filename, '../n.txt')")}];`,
    'lib/own.ts': `const __dirname = 'mine'; export const own = [__dirname, import.meta.resolve('./n.txt').slice(-9)];`,
  };
  expect({ ...(await exportsOf(files, 'main.ts')) }).toEqual({
    values: [2, 2, 1, 1],
    own: ['mine', 'lib/n.txt'],
  });
});

it.each([
  'module.exports = function robot() {}; module.exports.period = 3;',
  'exports.default = function robot() {}; exports.period = 3;',
])('takes the exports of %s', async (source) => {
  const exports = await exportsOf({ 'm.js': source }, 'm.js');
  expect([exports.default.name, exports.period]).toEqual(['robot', 3]);
});

it('keeps to the tsconfig in a file that mentions import.meta', async () => {
  const source = `const twice = (_: object, __: string, it: PropertyDescriptor) => { it.value = () => 42; };
    class Gain { @twice static get() { return 21; } }
    export const [gain, url] = [Gain.get(), import.meta.url];`;
  const tsconfig = '{ "compilerOptions": { "experimentalDecorators": true } }';
  expect((await exportsOf({ 'm.ts': source, 'tsconfig.json': tsconfig }, 'm.ts')).gain).toBe(42);
});

it('shows a faulty first line as it was written', async () => {
  await expect(exportsOf({ 'm.ts': 'const = __dirname;' }, 'm.ts')).rejects.toThrow(
    /m.ts:1: .*\n  const = __dirname;\n/,
  );
});

it('uses installed libraries of agents, with their own charon-ts or with none', async () => {
  const part = (value) => `class extends Agent { y = this.output('y', ${value}); }`;
  const cwd = scratch({
    'm.js': `const { Agent } = require('charon-ts');
      const [{ Part }, Old] = [require('./parts.mjs'), require('old')];
      module.exports = class extends Agent { a = this.agent('a', new Part()); b = this.agent('b', new Old()); };`,
    'parts.mjs': "export { Part } from 'modern';",
    'node_modules/modern/package.json': '{ "type": "module", "main": "index.js" }',
    'node_modules/modern/index.js': "export * from './part.js';",
    'node_modules/modern/part.js': `import { Agent } from 'charon-ts'; export const Part = ${part(1)};`,
    'node_modules/modern/node_modules/charon-ts/index.js': "throw new Error('another copy');",
    'node_modules/old/index.js': `const { Agent } = require('charon-ts'); module.exports = ${part(2)};`,
  });
  const { stdout, stderr } = await charon(['sim', 'm.js', '--json'], { cwd });
  expect(stderr).toBe('');
  expect(JSON.parse(stdout).variables).toMatchObject({ 'a.y': { final: 1 }, 'b.y': { final: 2 } });
});

it('ends quietly when the reader of its trace has seen enough', async () => {
  const sim = `"${process.execPath}" "${MAIN}" sim examples/thermostat --duration 1e9 --out /dev/stdout`;
  const { done } = start('sh', ['-c', `(${sim}; echo "status $?" >&2) | head -n 1`]);
  expect(await done).toMatchObject({
    stdout: expect.stringMatching(/^time,/),
    stderr: 'status 0\n',
  });
});

it('tells only the owner of a later calibration to upgrade', () => {
  const read = (version) => {
    const text = JSON.stringify({
      format: 'charon-calibration',
      version,
      joints: { a: { trim: 2 } },
    });
    return readCalibration(join(scratch({ 'c.json': text }), 'c.json')).joints.get('a');
  };
  expect(read('1')).toEqual({ trim: 2 });
  expect(() => read(3)).toThrow('Upgrade charon-ts');
  expect(() => read('one')).toThrow('Write "version": 1');
  expect(() => read(undefined)).toThrow('Write "version": 1');
});
