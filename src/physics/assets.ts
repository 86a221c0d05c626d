import { readFileSync, statSync } from 'node:fs';
import { UsageError } from '../errors.ts';
import { fileProblem, readText } from '../formats/files.ts';

export const MAX_XML_MEGABYTES = 16;
const MAX_ASSET_MEGABYTES = 64;

export function isXml(file: string): boolean {
  return /\.(xml|mjcf|urdf|xacro)$/i.test(file);
}

export function readAsset(file: string): string | Uint8Array {
  if (isXml(file)) return readText(file, MAX_XML_MEGABYTES);
  if (/\.obj$/i.test(file)) return readText(file, MAX_ASSET_MEGABYTES);
  try {
    const stats = statSync(file);
    if (stats.isFile() && stats.size <= MAX_ASSET_MEGABYTES * 2 ** 20) return readFileSync(file);
  } catch (error) {
    throw new UsageError(fileProblem(file, 'cannot read', error));
  }
  throw new UsageError(`${file}: not a file of at most ${MAX_ASSET_MEGABYTES} MB. Simplify it.`);
}
