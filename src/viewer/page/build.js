// Bundles the page into dist, so that the package serves it with no network and no dev dependency.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const at = (path) => fileURLToPath(new URL(path, import.meta.url));
const notice = (library) =>
  `/*! Includes ${library}.\n\n${readFileSync(at(`../../../node_modules/${library}/LICENSE`), 'utf8')}*/`;

const common = {
  outdir: at('../../../dist/viewer/assets'),
  bundle: true,
  minify: true,
  target: 'es2022',
  logLevel: 'warning',
};
await Promise.all([
  build({ ...common, entryPoints: { main: at('main.ts') }, banner: { js: notice('uplot') } }),
  build({ ...common, entryPoints: { main: at('style.css') } }),
  // Apart, as a report of a model without a body has no use for it.
  build({
    ...common,
    entryPoints: { robot: at('robot.ts') },
    globalName: 'charonRobot',
    banner: { js: notice('three') },
  }),
]);
