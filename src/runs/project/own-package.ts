import { execFile } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { CharonError, messageOf } from '../../errors.ts';

const HOME = fileURLToPath(new URL('../../..', import.meta.url));

export interface Manifest {
  readonly version: string;
  readonly files: readonly string[];
  readonly devDependencies: Readonly<Record<string, string>>;
}

export function ownManifest(): Manifest {
  return JSON.parse(readFileSync(join(HOME, 'package.json'), 'utf8')) as Manifest;
}

/** The running copy as an npm tarball. It is already built, so its scripts are left out. */
export async function packOwnCopy(): Promise<Buffer> {
  const manifest = ownManifest();
  const stage = mkdtempSync(join(tmpdir(), 'charon-'));
  try {
    for (const name of [...manifest.files, 'README.md'].filter((it) =>
      existsSync(join(HOME, it)),
    )) {
      cpSync(join(HOME, name), join(stage, name), { recursive: true });
    }
    writeFileSync(
      join(stage, 'package.json'),
      JSON.stringify({ ...manifest, scripts: {} }, undefined, 2),
    );
    await promisify(execFile)('npm', ['pack', '--silent'], {
      cwd: stage,
      shell: process.platform === 'win32',
    });
    return readFileSync(
      join(
        stage,
        readdirSync(stage).find((name) => name.endsWith('.tgz'))!,
      ),
    );
  } catch (error) {
    throw new CharonError(
      `Cannot pack charon-ts for the project: ${messageOf(error)}\nCheck that npm is on the PATH.`,
    );
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
}
