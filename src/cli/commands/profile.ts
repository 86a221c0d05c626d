import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { UsageError } from '../../errors.ts';
import { fileProblem } from '../../formats/files.ts';
import { exportProfile, type ProfileOptions } from '../../formats/profile/export.ts';
import { Exit, printJson, reserveStandardOutput } from '../failure.ts';
import { checkNotAnInput, loadModel } from '../load-model.ts';

export default async function profile(
  path: string,
  { clustering, out }: ProfileOptions & { readonly out?: string },
): Promise<number> {
  reserveStandardOutput();
  const model = await loadModel(path, undefined);
  const exported = exportProfile(model.root, { clustering });
  if (out === undefined) {
    printJson(exported);
    return Exit.done;
  }
  checkNotAnInput(out, model.sources);
  try {
    mkdirSync(dirname(out), { recursive: true });
    writeFileSync(out, `${JSON.stringify(exported, undefined, 2)}\n`);
  } catch (error) {
    throw new UsageError(fileProblem(out, 'cannot write', error));
  }
  console.error(`${exported.name}: profile written to ${out}`);
  return Exit.done;
}
