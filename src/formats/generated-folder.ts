import { createHash } from 'node:crypto';
import { lstatSync, mkdirSync, readFileSync, rmSync, writeFileSync, type Stats } from 'node:fs';
import { dirname, join } from 'node:path';
import { listSome, UsageError } from '../errors.ts';
import { fileProblem, readText } from './files.ts';

export const MANIFEST = '.charon-build.json';
const FORMAT = 'charon-build';
const VERSION = 1;
const MANIFEST_MEGABYTES = 16;
/** Below the folder, and with no way out of it. */
const OWN_PATH = /^(\w[\w-]*\/)*\w[\w.-]*$/;

/**
 * Makes a folder hold these files. A manifest records what was written, so that the next build can
 * replace or remove those files, and only those. Everything is checked here; the result does it.
 */
export function planFolder(folder: string, files: ReadonlyMap<string, string>): () => void {
  const recorded = readManifest(folder);
  const foreign: string[] = [];
  const changes: [path: string, text: string | undefined][] = [];
  for (const path of new Set([...files.keys(), ...recorded.keys()])) {
    const text = files.get(path);
    const found = hashOnDisk(folder, path);
    if (found === (text === undefined ? undefined : hashOf(text))) continue;
    if (found === undefined || found === recorded.get(path)) changes.push([path, text]);
    else foreign.push(join(folder, path));
  }
  if (foreign.length > 0) {
    throw new UsageError(
      `${listSome(foreign, 5)}: charon build did not write this, or it has been edited since, so nothing was changed.\nMove it away, or choose another folder with --out.`,
    );
  }
  const hashes = Object.fromEntries(Array.from(files, ([path, text]) => [path, hashOf(text)]));
  const manifest = JSON.stringify({ format: FORMAT, version: VERSION, files: hashes }, null, 2);
  // Removals go first, as two names may be one file where case does not count.
  changes.sort(([, a], [, b]) => Number(a !== undefined) - Number(b !== undefined));
  return () => {
    for (const [path, text] of changes) change(join(folder, path), text);
    // Last, so that an interrupted build leaves each file as one of the two builds knows it.
    change(join(folder, MANIFEST), `${manifest}\n`);
  };
}

function change(file: string, text: string | undefined): void {
  try {
    if (text === undefined) return rmSync(file, { force: true });
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
  } catch (error) {
    throw new UsageError(fileProblem(file, 'cannot write', error));
  }
}

/** Git and editors may change line ends or add a byte-order mark, which is no edit. */
function hashOf(text: string): string {
  const plain = text.replace(/^\uFEFF/, '').replaceAll('\r\n', '\n');
  return createHash('sha256').update(plain).digest('hex');
}

function statsOf(file: string): Stats | undefined {
  try {
    return lstatSync(file, { throwIfNoEntry: false });
  } catch (error) {
    throw new UsageError(fileProblem(file, 'cannot write', error));
  }
}

/** A link or a folder was never written here, and matches no hash. */
function hashOnDisk(folder: string, path: string): string | undefined {
  const file = join(folder, path);
  const stats = statsOf(file);
  if (stats === undefined) return undefined;
  try {
    return stats.isFile() ? hashOf(readFileSync(file, 'utf8')) : 'not a file';
  } catch (error) {
    throw new UsageError(fileProblem(file, 'cannot read', error));
  }
}

function readManifest(folder: string): Map<string, unknown> {
  const file = join(folder, MANIFEST);
  const stats = statsOf(file);
  if (stats === undefined) return new Map();
  let manifest: { format?: unknown; version?: unknown; files?: object } | undefined;
  try {
    manifest = stats.isFile() ? JSON.parse(readText(file, MANIFEST_MEGABYTES)) : undefined;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  if (manifest?.format === FORMAT && manifest.version !== VERSION) {
    throw new UsageError(
      `${file}: written by another version of charon-ts, so nothing was changed.\nUpdate charon-ts, or choose another folder with --out.`,
    );
  }
  const entries = Object.entries(manifest?.files ?? {});
  if (manifest?.format !== FORMAT || entries.some(([path]) => !OWN_PATH.test(path))) {
    throw new UsageError(
      `${file}: not a record of an earlier build, so nothing was changed.\nRemove it, or choose another folder with --out.`,
    );
  }
  return new Map(entries);
}
