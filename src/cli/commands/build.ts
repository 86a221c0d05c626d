import { planBuild, type BuildOptions } from '../../runs/build.ts';
import { checkSpeeds } from '../../runs/speed-limits.ts';
import { Exit, printJson, reserveStandardOutput } from '../failure.ts';
import { passGate } from '../gate.ts';
import { exitSoon } from '../terminal/interrupt.ts';
import { problemTexts } from '../text/verdict.ts';

type Options = Omit<BuildOptions, 'log'> & { readonly json?: boolean };

export default async function build(path: string, options: Options): Promise<number> {
  if (options.json) reserveStandardOutput();
  return buildModel(path, options).finally(exitSoon);
}

async function buildModel(path: string, options: Options): Promise<number> {
  const { unverified, json } = options;
  const planned = await planBuild(path, { ...options, log: console.error });
  const { model, target, out, gated, what, notes } = planned;
  const refusal =
    gated &&
    (await passGate(model, gated.system, gated.limits, { unverified, precision: 'single' }));
  if (refusal !== undefined) {
    if (json) printJson({ status: 'refused', error: 'The period was not proved safe.' });
    return refusal;
  }
  if (gated && !unverified) {
    const checks = await checkSpeeds(gated.system, gated.speeds, { period: model.period });
    for (const text of problemTexts({ checks })) console.error(text);
    if (checks.some(({ verdict }) => verdict === 'refuted')) {
      if (json) printJson({ status: 'refused', error: 'The model is too fast for a device.' });
      return Exit.failed;
    }
  }
  planned.write();

  const files = [...planned.files.keys()];
  if (json) {
    const verified = gated !== undefined && !unverified;
    printJson({ status: 'built', target, out, period: model.period, verified, files });
  } else {
    const headline = `${path}: ${what} at a period of ${model.period} s, ${files.length} files in ${out}`;
    console.log([headline, ...notes].join('\n'));
  }
  return Exit.done;
}
