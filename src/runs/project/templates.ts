// The projects in examples/projects, which `charon init --template` copies.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { didYouMean, UsageError } from '../../errors.ts';

const FOLDER = fileURLToPath(new URL('../../../examples/projects', import.meta.url));
const MANIFEST = 'template.json';
/** Not what trying a project in place may have left beside them. */
const SOURCES = /^(README\.md|(robot|robot\.test|binding|world)\.ts|body\.xml)$/;

export interface Template {
  readonly name: string;
  readonly description: string;
  /** The world that its scripts use, and the seconds that it takes to do its job there. */
  readonly world: 'environment' | 'physics';
  readonly duration: number;
}

export function templates(): Template[] {
  return readdirSync(FOLDER, { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => ({
      name,
      ...JSON.parse(readFileSync(join(FOLDER, name, MANIFEST), 'utf8')),
    }));
}

export function templateList(): string {
  return templates()
    .map(({ name, description }) => `  ${name.padEnd(15)}${description}`)
    .join('\n');
}

export function findTemplate(name: string): Template {
  const all = templates();
  const found = all.find((it) => it.name === name);
  if (found !== undefined) return found;
  const hint = didYouMean(
    name,
    all.map((it) => it.name),
  );
  throw new UsageError(
    `There is no template ${JSON.stringify(name)}.${hint}\nChoose one of these:\n${templateList()}`,
  );
}

/** Its files' texts, by name. */
export function templateFiles({ name }: Template): Record<string, string> {
  const files = readdirSync(join(FOLDER, name)).filter((file) => SOURCES.test(file));
  return Object.fromEntries(
    files.map((file) => [file, readFileSync(join(FOLDER, name, file), 'utf8')]),
  );
}
