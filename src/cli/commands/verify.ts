import { verifyFile, type VerificationOptions } from '../../runs/verification.ts';
import { printJson, reserveStandardOutput } from '../failure.ts';
import { showStages } from '../terminal/progress.ts';
import { detailsText, exitStatusOf, outcomeText } from '../text/verdict.ts';

export default async function verify(
  path: string,
  options: VerificationOptions & { readonly json?: boolean },
): Promise<number> {
  const { report, json } = options;
  if (json) reserveStandardOutput();
  const stages = showStages();
  const result = await verifyFile(path, {
    ...options,
    onStage: stages.show,
    onVerdict(outcome) {
      stages.clear();
      if (!json) console.log(outcomeText(path, outcome));
    },
  }).finally(stages.clear);
  if (json) printJson(result);
  else console.log(`\n${detailsText(result)}`);
  if (report !== undefined && !json) console.log(`\nReport written to ${report}`);
  return exitStatusOf(result);
}
