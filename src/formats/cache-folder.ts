import { homedir } from 'node:os';
import { join } from 'node:path';

/** Where proofs, fetched firmware and the compiled AVR core are kept. Anything in it may be deleted. */
export function cacheFolder(): string {
  const { CHARON_CACHE, XDG_CACHE_HOME } = process.env;
  return CHARON_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'charon-ts');
}
