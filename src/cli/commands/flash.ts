import { BOARDS, type BoardName } from '../../binding/boards.ts';
import { UsageError } from '../../errors.ts';
import { standardFirmata } from '../../hardware/firmata/firmware.ts';
import { planBuild, type BuildOptions } from '../../runs/build.ts';
import { compilerFor, uploaderFor, type Flashed } from '../../runs/flash.ts';
import { Exit, printJson, reserveStandardOutput } from '../failure.ts';
import { proveBuild, sizeText } from '../finish-build.ts';
import { exitSoon } from '../terminal/interrupt.ts';

interface Options extends Omit<BuildOptions, 'log'> {
  readonly port?: string;
  readonly firmata?: true | BoardName;
  readonly json?: boolean;
}

const OLD_BOOT_LOADER =
  'It has the old boot loader, which may not get out of the reset after a hang.';

export default async function flash(path: string | undefined, options: Options): Promise<number> {
  if (options.json) reserveStandardOutput();
  return (options.firmata ? flashFirmata(path, options) : flashModel(path, options)).finally(
    exitSoon,
  );
}

async function flashModel(path: string | undefined, options: Options): Promise<number> {
  if (path === undefined || options.binding === undefined) {
    throw new UsageError(
      'What is to go on the board?\nWrite: charon flash MODEL --binding FILE, or charon flash --firmata.',
    );
  }
  const planned = await planBuild(path, { ...options, log: console.error });
  const compiler = compilerFor(planned);
  const upload = uploaderFor(compiler.board, options.port, console.error);
  const built = await proveBuild(planned, options);
  if (typeof built === 'number') return built;
  const compiled = await compiler.compile(built.files);
  console.error(sizeText(compiled, compiler));
  const { gated, what, notes } = built;
  const flashed = await upload(compiled);
  const facts = {
    verified: gated !== undefined && !options.unverified,
    flash: compiled.flash,
    ram: compiled.ram,
  };
  const starts = gated ? ['The robot starts now, and whenever it has power.'] : [];
  return print(
    flashed,
    compiler.board,
    what,
    [...notes, ...starts],
    options.json ? facts : undefined,
  );
}

async function flashFirmata(
  path: string | undefined,
  { firmata, port, json }: Options,
): Promise<number> {
  if (path !== undefined) {
    throw new UsageError(
      'StandardFirmata is the same for every model.\nWrite: charon flash --firmata, with nano or mega after it unless the board is an Uno.',
    );
  }
  const board = typeof firmata === 'string' ? firmata : 'uno';
  const upload = uploaderFor(board, port, console.error);
  const flashed = await upload({ hex: await standardFirmata(console.error, board) });
  const what = `StandardFirmata for ${BOARDS[board].name}`;
  return print(flashed, board, what, [], json ? {} : undefined);
}

function print(
  flashed: Flashed,
  board: BoardName,
  what: string,
  notes: readonly string[],
  json: object | undefined,
): number {
  if (json) printJson({ status: 'flashed', board, ...flashed, ...json });
  else {
    const old = flashed.oldBootLoader ? [OLD_BOOT_LOADER] : [];
    console.log(
      [`${flashed.port}: ${what} was written and read back.`, ...old, ...notes].join('\n'),
    );
  }
  return Exit.done;
}
