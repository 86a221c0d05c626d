import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const root = fileURLToPath(new URL('..', import.meta.url));

/** A mock reaches only the modules that vitest loads itself, so these get src, and a new process. */
const mocking = readdirSync(join(root, 'test'), { recursive: true })
  .map((name) => `test/${name.replaceAll('\\', '/')}`)
  .filter((it) => it.endsWith('.test.ts'))
  .filter((it) => /\bvi\.(doM|m)ock\(/.test(readFileSync(join(root, it), 'utf8')));

/**
 * The others get the build of whatever they import from src. Node then loads and optimises it once
 * for all files, and calls between modules do not go through vitest's getters.
 */
const fromBuild = {
  name: 'from-build',
  enforce: 'pre',
  resolveId(id, importer = root) {
    const path = relative(root, resolve(dirname(importer), id)).replaceAll('\\', '/');
    const module = /^src\/(?!viewer\/page\/)(.*)\.ts$/.exec(path)?.[1];
    return module && `${root}dist/${module}.js`;
  },
};

export default defineConfig({
  root,
  resolve: {
    alias: [
      { find: /^charon-ts$/, replacement: `${root}src/index.ts` },
      { find: /^charon-ts\/(.+)$/, replacement: `${root}src/$1/index.ts` },
    ],
  },
  test: {
    // Generous, so that a busy machine fails no test. Speed is for the benchmarks.
    testTimeout: 120_000,
    hookTimeout: 240_000,
    // A third keeps both cores busy while a test waits for a board or a page.
    maxWorkers: 3,
    globalSetup: 'test/support/before-all.ts',
    projects: [
      {
        extends: true,
        plugins: [fromBuild],
        test: {
          name: 'built',
          include: ['test/**/*.test.ts', 'examples/projects/*/robot.test.ts'],
          exclude: mocking,
          globalSetup: [],
          isolate: false,
          setupFiles: 'test/support/before-each-file.ts',
          // The prover makes many short-lived objects.
          execArgv: ['--min-semi-space-size=32', '--max-semi-space-size=32'],
          server: { deps: { external: [/\/dist\/.*\.js$/] } },
        },
      },
      { extends: true, test: { name: 'mocked', include: mocking, globalSetup: [] } },
    ],
  },
});
