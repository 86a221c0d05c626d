// Compiling for the emulator. Changing only the world, as most tries do, compiles nothing again.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Files } from '../../codegen/text.ts';
import { writeAtomically } from '../../formats/atomic-write.ts';
import { cacheFolder } from '../../formats/cache-folder.ts';
import type { Compiler } from '../flash.ts';

const hashOf = (text: string): string => createHash('sha256').update(text).digest('hex');

/** As Intel HEX. A sketch with the user's own C++ is not kept, as its libraries may change unseen. */
export async function firmwareOf(
  files: Files,
  compiler: Compiler,
  log: (message: string) => void,
): Promise<string> {
  const key = hashOf(JSON.stringify([compiler.board, compiler.toolchain, [...files]]));
  const file = join(cacheFolder(), `sketch-${key}.hex`);
  try {
    // Its first line vouches for the rest.
    const [, hash, hex = ''] = /^(\w+)\n([^]*)/.exec(readFileSync(file, 'utf8')) ?? [];
    if (hash === hashOf(key + hex)) return hex;
  } catch {
    // It has not been compiled yet.
  }
  log(`Compiling with ${compiler.toolchain}.`);
  const { hex } = await compiler.compile(files);
  if ([...files.keys()].some((path) => path.startsWith('src/parts/'))) return hex;
  try {
    writeAtomically(file, `${hashOf(key + hex)}\n${hex}`);
  } catch {
    // It is compiled again next time.
  }
  return hex;
}
