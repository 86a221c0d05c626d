import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { UsageError } from '../../errors.ts';
import { fileProblem } from '../../formats/files.ts';
import { Exit } from '../failure.ts';
import { ownManifest, packOwnCopy } from '../own-package.ts';
import { starterFiles } from '../starter.ts';

export default async function init(folder: string): Promise<number> {
  const manifest = ownManifest();
  const tarball = `vendor/charon-ts-${manifest.version}.tgz`;
  const texts = starterFiles(basename(resolve(folder)), tarball, manifest);
  const taken = [...Object.keys(texts), tarball].filter((name) => existsSync(join(folder, name)));
  if (taken.length > 0) {
    throw new UsageError(
      `${folder}: it already has ${taken.join(', ')}. Choose a new or empty folder.`,
    );
  }
  const files = { ...texts, [tarball]: await packOwnCopy() };
  for (const [name, content] of Object.entries(files)) {
    const file = join(folder, name);
    try {
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, content, { flag: 'wx' });
    } catch (error) {
      throw new UsageError(fileProblem(file, 'cannot write', error));
    }
  }
  const quoted = /^[\w./-]+$/.test(folder) ? folder : JSON.stringify(folder);
  console.log(`Made a project in ${folder}. Next:\n\n  cd ${quoted}\n  npm install\n  npm run sim`);
  return Exit.done;
}
