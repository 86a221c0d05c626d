import { basename, join, resolve } from 'node:path';
import { planFolder } from '../../formats/generated-folder.ts';
import { planBuild, type Build, type BuildOptions } from '../../runs/build.ts';
import { compilerFor } from '../../runs/flash.ts';
import { Exit, printJson, reserveStandardOutput } from '../failure.ts';
import { proveBuild, sizeText } from '../finish-build.ts';
import { exitSoon } from '../terminal/interrupt.ts';

type Options = Omit<BuildOptions, 'log'> & { readonly json?: boolean };

export default async function build(path: string, options: Options): Promise<number> {
  if (options.json) reserveStandardOutput();
  return buildModel(path, options).finally(exitSoon);
}

async function buildModel(path: string, options: Options): Promise<number> {
  const planned = await planBuild(path, { ...options, log: console.error });
  const compiler = options.compile ? compilerFor(planned) : undefined;
  // Once before the proof, which may be slow, and again as the folder is after it.
  planFolder(planned.out, planned.files);
  const built = await proveBuild(planned, options);
  if (typeof built === 'number') return built;
  const compiled = await compiler?.compile(built.files);
  const { model, target, out, gated, what, notes } = built;
  planFolder(out, built.files)();

  const files = [...built.files.keys()];
  if (options.json) {
    const verified = gated !== undefined && !options.unverified;
    const sizes = compiled && { flash: compiled.flash, ram: compiled.ram };
    printJson({ status: 'built', target, out, period: model.period, verified, files, ...sizes });
  } else {
    const size = compiled && sizeText(compiled, compiler!);
    console.log(
      [
        `${path}: ${what}, ${files.length} files in ${out}`,
        ...notes,
        ...nextSteps(built, size),
      ].join('\n'),
    );
  }
  return Exit.done;
}

function nextSteps({ board, out, gated }: Build, size: string | undefined): string[] {
  if (board === undefined) return [];
  const open = `open ${join(out, `${basename(resolve(out))}.ino`)} in the Arduino IDE and upload it.`;
  const starts = gated ? ' The robot starts as soon as it has power.' : '';
  if (board === 'other') return [`Its size was not checked. Choose your board, ${open}${starts}`];
  return [
    size ?? 'Its size was not checked: --compile does that.',
    `charon flash puts it on the board. Or ${open}${starts}`,
  ];
}
