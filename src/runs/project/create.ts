import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { UsageError } from '../../errors.ts';
import { fileProblem } from '../../formats/files.ts';
import { ownManifest, packOwnCopy } from './own-package.ts';
import { starterFiles } from './starter.ts';
import { findTemplate } from './templates.ts';

/** Makes a new project in a folder. It replaces no file. */
export async function createProject(folder: string, templateName?: string): Promise<void> {
  const template = templateName === undefined ? undefined : findTemplate(templateName);
  const manifest = ownManifest();
  const tarball = `vendor/charon-ts-${manifest.version}.tgz`;
  const texts = starterFiles(basename(resolve(folder)), tarball, manifest, template);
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
}
