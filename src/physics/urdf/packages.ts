// Finds the files that a robot description names, with no ROS installed.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, delimiter, dirname, join, resolve } from 'node:path';

/** A workspace keeps a package in a repository's folder, beside the other repositories. */
const LEVELS_SEARCHED_SIDEWAYS = 5;

/** The absolute path that `name` stands for in a file of `folder`; the likeliest, if there is none. */
export function locate(name: string, folder: string): string {
  const path = name
    .trim()
    .replaceAll('\\', '/')
    .replace(/^file:\/\/(\/(?=[a-z]:))?/i, '');
  const [, inPackage, rest = ''] = /^(?:package|model):\/\/([^/]*)\/*(.*)$/.exec(path) ?? [];
  const candidates =
    inPackage === undefined ? [resolve(folder, path)] : inPackages(inPackage, rest, folder);
  let likeliest: string | undefined;
  for (const candidate of candidates) {
    const found = existsSync(candidate) ? candidate : inAnyCase(candidate);
    if (found !== undefined) return found;
    if (existsSync(dirname(candidate))) likeliest ??= candidate;
  }
  return likeliest ?? resolve(folder, inPackage === undefined ? path : join(inPackage, rest));
}

function* inPackages(name: string, rest: string, folder: string): Generator<string> {
  const above = [folder];
  while (dirname(above.at(-1)!) !== above.at(-1)) above.push(dirname(above.at(-1)!));
  for (const each of above) {
    if (nameOfPackage(each) === name) yield join(each, rest);
    yield join(each, name, rest);
  }
  const listed = (variable: string): string[] =>
    process.env[variable]?.split(delimiter).filter(Boolean) ?? [];
  for (const each of listed('ROS_PACKAGE_PATH'))
    yield join(basename(each) === name ? dirname(each) : each, name, rest);
  for (const each of listed('AMENT_PREFIX_PATH')) yield join(each, 'share', name, rest);
  // The package's own folder may have been renamed, or its files copied out of it.
  for (const each of above) yield join(each, rest);
  for (const each of above.slice(0, LEVELS_SEARCHED_SIDEWAYS))
    for (const beside of namesIn(each))
      if (existsSync(join(each, beside, name))) yield join(each, beside, name, rest);
}

function nameOfPackage(folder: string): string | undefined {
  try {
    return /<name>\s*([^<\s]+)/.exec(readFileSync(join(folder, 'package.xml'), 'utf8'))?.[1];
  } catch {
    return undefined;
  }
}

/** A description made on Windows may say `base.STL` of `base.stl`. */
function inAnyCase(file: string): string | undefined {
  const wanted = basename(file).toLowerCase();
  const found = namesIn(dirname(file)).find((name) => name.toLowerCase() === wanted);
  return found && join(dirname(file), found);
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}
