import { createHash } from 'node:crypto';
import { mkdtempSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { extname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import * as esbuild from 'esbuild';
import { CharonError, messageOf, UsageError } from '../../errors.ts';
import { readText } from '../../formats/files.ts';
import { displayPath, firstOutsideLibrary } from '../../model/site.ts';
import { OWN_PACKAGE, shareOwnPackage } from './own-copy.ts';
import { banner, WHEREABOUTS, withWhereabouts, withoutWhereabouts } from './whereabouts.ts';

export const MAX_SOURCE_MEGABYTES = 16;

const SOURCE = /\.[cm]?[jt]s$/i;

export interface LoadedModule {
  readonly file: string;
  readonly exports: Readonly<Record<string, unknown>>;
  /** Absolute paths of the user's files that went into it, and a hash of their text. */
  readonly sources: readonly string[];
  readonly digest: string;
}

/**
 * Runs a TypeScript or JavaScript file from anywhere on disk. Its `charon-ts` is always the running
 * copy, whether or not one is installed beside it. Each call reads the files afresh.
 */
export async function loadModule(path: string): Promise<LoadedModule> {
  const file = entryFile(path);
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'charon-')));
  const outfile = join(folder, 'model.mjs');
  const texts = new Map<string, string>();
  try {
    const bundle = await esbuild
      .build({
        entryPoints: [resolve(file)],
        outfile,
        bundle: true,
        write: false,
        format: 'esm',
        platform: 'node',
        target: 'node20',
        keepNames: true,
        sourcemap: 'inline',
        logLevel: 'silent',
        metafile: true,
        banner: { js: banner(resolve(file)) },
        define: WHEREABOUTS,
        plugins: [{ name: 'charon', setup: (build) => configure(build, texts) }],
      })
      .catch(explainBuildFailure);
    writeFileSync(outfile, bundle.outputFiles[0]!.contents);
    process.setSourceMapsEnabled(true);
    const exports = (await import(pathToFileURL(outfile).href).catch((error: unknown) => {
      throw explainUserError(error, file);
    })) as Record<string, unknown>;
    const isCommonJs = Object.entries(bundle.metafile.inputs).some(
      ([input, { format }]) => format === 'cjs' && resolve(input) === realpathSync(file),
    );
    const sources = [...texts.keys()].sort();
    const hash = createHash('sha256').update(JSON.stringify(sources.map((s) => texts.get(s))));
    return {
      file,
      exports: isCommonJs ? fromCommonJs(exports['default']) : exports,
      sources,
      digest: hash.digest('hex'),
    };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** `module.exports` is the default export, unless it is a plain object of named ones. */
function fromCommonJs(exported: unknown): Record<string, unknown> {
  const isPlain = typeof exported === 'object' && exported?.constructor === Object;
  return { default: exported, ...(isPlain || typeof exported === 'function' ? exported : {}) };
}

/** Turns an exception in the user's own code into a message with its file and line. */
export function explainUserError(error: unknown, file: string): CharonError {
  if (error instanceof CharonError) return error;
  const place = error instanceof Error ? firstOutsideLibrary(error) : undefined;
  const known = place !== undefined && !place.file.endsWith('model.mjs');
  const at = known ? `${displayPath(place.file)}:${place.line}` : file;
  return new UsageError(`${at}: ${messageOf(error)}\nThis was thrown while loading ${file}.`);
}

function entryFile(path: string): string {
  const isFile = (candidate: string): boolean => {
    try {
      return statSync(candidate).isFile();
    } catch {
      return false;
    }
  };
  const candidates = [
    path,
    join(path, 'index.ts'),
    join(path, 'index.js'),
    `${path}.ts`,
    `${path}.js`,
  ];
  const file = candidates.find(isFile);
  if (file === undefined) {
    throw new UsageError(`${path}: no such file, nor a folder with an index.ts. Check the path.`);
  }
  if (!SOURCE.test(file)) throw new UsageError(`${path}: not a .ts or .js file. Check the path.`);
  return file;
}

function configure(build: esbuild.PluginBuild, texts: Map<string, string>): void {
  build.onResolve({ filter: OWN_PACKAGE }, ({ path, kind }) => ({
    path:
      kind === 'require-call'
        ? fileURLToPath(import.meta.resolve(path))
        : import.meta.resolve(path),
    external: true,
  }));
  // Installed packages stay where they are, since they may hold native code or data files.
  build.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
    if (pluginData !== undefined || kind === 'entry-point') return undefined;
    const found = await build.resolve(path, { kind, resolveDir, pluginData: true });
    if (!/[\\/]node_modules[\\/].*\.[cm]?js$/.test(found.path)) return undefined;
    shareOwnPackage();
    const href = kind === 'require-call' ? found.path : pathToFileURL(found.path).href;
    return { path: href, external: true };
  });
  build.onLoad({ filter: /\.([cm]?[jt]s|json)$/i }, async ({ path }) => {
    const contents = readText(path, MAX_SOURCE_MEGABYTES);
    texts.set(path, contents);
    const ending = extname(path).toLowerCase();
    const loader = ending === '.json' ? 'json' : ending.endsWith('ts') ? 'ts' : 'js';
    return { contents: loader === 'json' ? contents : withWhereabouts(contents, path), loader };
  });
}

function explainBuildFailure(failure: unknown): never {
  const { errors } = failure as Partial<esbuild.BuildFailure>;
  if (errors === undefined) throw failure;
  const paragraphs = errors.slice(0, 20).map(({ text, location, detail }) => {
    if (detail instanceof CharonError) return detail.message;
    if (location === null) return text;
    const fix = text.startsWith('Could not resolve')
      ? 'Check the path, or install the package beside the file.'
      : 'Correct the code there.';
    const at = `${displayPath(resolve(location.file))}:${location.line}`;
    return `${at}: ${text}\n  ${withoutWhereabouts(location.lineText).trim().slice(0, 160)}\n${fix}`;
  });
  throw new UsageError(paragraphs.join('\n\n'));
}
