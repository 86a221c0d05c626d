// A bundle is one file in a temporary folder. Each source in it must still find its own neighbours.

/** For esbuild, which replaces these only where a file has not declared them itself. */
export const WHEREABOUTS = {
  'import.meta': '__charonHere',
  __dirname: '__charonHere.dirname',
  __filename: '__charonHere.filename',
  'require.resolve': '__charonHere.requireResolve',
};

const ASKS = /import\s*\.\s*meta|__dirname|__filename|require\s*\.\s*resolve/;

export function banner(entry: string): string {
  return `import * as __charonModule from 'node:module';
import * as __charonPath from 'node:path';
import * as __charonUrl from 'node:url';
const require = __charonModule.createRequire(${JSON.stringify(entry)});
function __charonWhere(filename) {
  const url = __charonUrl.pathToFileURL(filename).href;
  const requireResolve = __charonModule.createRequire(filename).resolve;
  const resolve = (name) =>
    (/^[./]|:/.test(name) ? new URL(name, url) : __charonUrl.pathToFileURL(requireResolve(name))).href;
  return { url, filename, dirname: __charonPath.dirname(filename), resolve, requireResolve };
}`;
}

/** It goes on the first line, so that every line keeps its number. */
export function withWhereabouts(source: string, file: string): string {
  if (!ASKS.test(source)) return source;
  return `const __charonHere = __charonWhere(${JSON.stringify(file)});${source.replace(/^#!/, '//')}`;
}

export function withoutWhereabouts(line: string): string {
  return line.replace(/^const __charonHere = __charonWhere\("(?:[^"\\]|\\.)*"\);/, '');
}
