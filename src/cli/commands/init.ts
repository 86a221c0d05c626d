import { createProject } from '../../runs/project/create.ts';
import { Exit } from '../failure.ts';

export default async function init(folder: string): Promise<number> {
  await createProject(folder);
  const quoted = /^[\w./-]+$/.test(folder) ? folder : JSON.stringify(folder);
  console.log(`Made a project in ${folder}. Next:\n\n  cd ${quoted}\n  npm install\n  npm run sim`);
  return Exit.done;
}
