import { quoted } from '../../errors.ts';
import { createProject } from '../../runs/project/create.ts';
import { Exit } from '../failure.ts';

export default async function init(folder: string): Promise<number> {
  await createProject(folder);
  console.log(
    `Made a project in ${folder}. Next:\n\n  cd ${quoted(folder)}\n  npm install\n  npm run sim`,
  );
  return Exit.done;
}
