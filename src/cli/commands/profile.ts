import { exportProfile, type ProfileOptions } from '../../formats/profile/export.ts';
import { Exit, printJson, reserveStandardOutput } from '../failure.ts';
import { loadModel } from '../../runs/load/model.ts';
import { checkNotAnInput, writeOutput } from '../../runs/output-file.ts';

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
  writeOutput(out, `${JSON.stringify(exported, undefined, 2)}\n`);
  console.error(`${exported.name}: profile written to ${out}`);
  return Exit.done;
}
