import { quoted } from '../../errors.ts';
import { createProject } from '../../runs/project/create.ts';
import { Exit } from '../failure.ts';

export default async function init(
  folder: string,
  { template }: { readonly template?: string },
): Promise<number> {
  await createProject(folder, template);
  console.log(
    `Made a project in ${folder}. Next:\n\n  cd ${quoted(folder)}\n  npm install\n  npm run sim\n\nIts README.md has the rest.`,
  );
  return Exit.done;
}
