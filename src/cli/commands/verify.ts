import { verifyFile, type VerificationOptions } from '../../runs/verification.ts';
import { printJson, reserveStandardOutput } from '../failure.ts';
import { exitStatusOf, verdictText } from '../text/verdict.ts';

export default async function verify(
  path: string,
  options: VerificationOptions & { readonly json?: boolean },
): Promise<number> {
  const { report, json } = options;
  if (json) reserveStandardOutput();
  const result = await verifyFile(path, options);
  if (json) printJson(result);
  else console.log(verdictText(path, result));
  if (report !== undefined && !json) console.log(`\nReport written to ${report}`);
  return exitStatusOf(result);
}
