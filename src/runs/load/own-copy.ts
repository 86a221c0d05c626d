import Module from 'node:module';
import { fileURLToPath } from 'node:url';

export const OWN_PACKAGE = /^charon-ts(\/|$)/;

interface Context {
  readonly parentURL?: string;
}
type Resolve = (name: string, context: Context) => unknown;

/** The parts of Node's loader that its types for version 20 lack. */
const loader = Module as unknown as {
  registerHooks?(hooks: { resolve(name: string, context: Context, next: Resolve): unknown }): void;
  _resolveFilename(name: string, ...rest: unknown[]): string;
};

let isShared = false;

/**
 * Makes `charon-ts` the running copy for installed packages too, as an agent made with another
 * copy is no `Agent` of this one. It slows later imports, so it waits until a package is used.
 */
export function shareOwnPackage(): void {
  if (isShared) return;
  isShared = true;
  const parentURL = import.meta.url;
  if (loader.registerHooks) {
    loader.registerHooks({
      resolve: (name, context, next) =>
        next(name, OWN_PACKAGE.test(name) ? { ...context, parentURL } : context),
    });
  } else {
    const hook = `export const resolve = (name, context, next) =>
      next(name, ${OWN_PACKAGE}.test(name) ? { ...context, parentURL: ${JSON.stringify(parentURL)} } : context);`;
    Module.register(`data:text/javascript,${encodeURIComponent(hook)}`);
  }
  const resolveFilename = loader._resolveFilename;
  loader._resolveFilename = (name, ...rest) =>
    OWN_PACKAGE.test(name)
      ? fileURLToPath(import.meta.resolve(name))
      : resolveFilename.call(Module, name, ...rest);
}
