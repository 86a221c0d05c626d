// Puts a program on a board through its boot loader, and says what stood in the way.
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { BOARDS, type BoardName } from '../binding/boards.ts';
import { CharonError, UsageError } from '../errors.ts';
import {
  arduinoPackage,
  findProgram,
  foldersIn,
  ideFolders,
  runProgram,
  type Computer,
  type Finished,
} from './programs.ts';
import { OLD_BOOT_LOADER, TARGETS, type BootLoader } from './targets.ts';
import { installAdvice } from './toolchains.ts';

export interface Upload {
  readonly port: string;
  readonly board: BoardName;
  readonly hex: string;
  /** Bytes, if they are known. */
  readonly flash?: number;
  readonly log: (message: string) => void;
}

/** It tries ten times, for seconds each, where twice is enough to know. */
const NO_ANSWER = /not in sync|timeout/gi;
const CHIPS: Record<string, string> = {
  '1e950f': 'an ATmega328P',
  '1e9514': 'an ATmega328',
  '1e9516': 'an ATmega328PB',
  '1e9406': 'an ATmega168',
  '1e9703': 'an ATmega1280',
  '1e9801': 'an ATmega2560',
};

/** The program, and the arguments that it needs first. */
export function findAvrdude(computer: Computer): [program: string, ...args: string[]] {
  const bundled = [
    ...foldersIn(join(arduinoPackage(computer), 'tools/avrdude')),
    ...ideFolders(computer).first.map((it) => join(it, 'hardware/tools/avr')),
  ].map((it) => join(it, 'bin'));
  const program = findProgram(computer, 'avrdude', bundled);
  if (program === undefined)
    throw new UsageError(
      `avrdude, which uploads a sketch, is missing.\n${installAdvice(computer)}`,
    );
  const config = join(dirname(program), '../etc/avrdude.conf');
  return bundled.includes(dirname(program)) && existsSync(config)
    ? [program, '-C', config]
    : [program];
}

/** Writes it and reads it back. Returns the boot loader that took it. */
export async function upload(
  [program, ...first]: readonly [string, ...string[]],
  job: Upload,
): Promise<BootLoader> {
  const { port, board, flash = 0, log } = job;
  const cwd = mkdtempSync(join(tmpdir(), 'charon-'));
  const attempt = (
    name: BoardName,
    { protocol, baud }: BootLoader,
    write: boolean,
  ): Promise<Finished> => {
    const action = write ? ['-D', '-Uflash:w:sketch.hex:i'] : ['-n'];
    const args = [
      ...first,
      `-p${TARGETS[name].mcu}`,
      `-c${protocol}`,
      `-P${port}`,
      `-b${baud}`,
      ...action,
    ];
    const enough = (output: string): boolean =>
      !answered(output) && (output.match(NO_ANSWER)?.length ?? 0) >= 2;
    return runProgram(program, args, { cwd, enough });
  };
  try {
    // From its own folder, as avrdude would split a Windows path at its colon.
    writeFileSync(join(cwd, 'sketch.hex'), job.hex);
    for (const loader of TARGETS[board].bootLoaders) {
      if (loader === OLD_BOOT_LOADER)
        log(`${port}: no answer. Trying the old boot loader, which many Nanos have.`);
      const fits = flash <= loader.flash;
      const { succeeded, output } = await attempt(board, loader, fits);
      if (succeeded && /verified/i.test(output)) return loader;
      if (succeeded && !fits) {
        throw new CharonError(
          `${port}: this board has the old boot loader, which leaves ${loader.flash} bytes, and the sketch takes ${flash}.\nMake it smaller, or burn the Uno's boot loader onto the board.`,
        );
      }
      if (answered(output) || !output.match(NO_ANSWER))
        throw new CharonError(`${port}: ${failureText(board, output)}`);
    }
    const other = board === 'mega' ? 'uno' : 'mega';
    const { output } = await attempt(other, TARGETS[other].bootLoaders[0], false);
    if (answered(output))
      throw new CharonError(
        `${port}: ${wrongBoard(board, other === 'mega' ? 'a Mega' : 'an Uno or a Nano')}`,
      );
    throw new CharonError(
      `${port}: no boot loader answers, so nothing was written.\nCheck that this is the board's port, and that nothing is wired to pins 0 and 1. If it has no automatic reset, press its button as the upload starts.`,
    );
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

export function wrongBoard(wanted: BoardName, found: string): string {
  return `wrong board: this is ${found}, and the sketch is for ${BOARDS[wanted].name}. Nothing was written.\nChange the board in the binding, or name another port.`;
}

function answered(output: string): boolean {
  return /device initialized|signature|writing|processing -U/i.test(output);
}

function failureText(board: BoardName, output: string): string {
  if (/expected signature/i.test(output)) {
    const signature =
      /device signature = (?:0x)?([\da-f ]{6,8})/i
        .exec(output)?.[1]
        ?.replaceAll(' ', '')
        .toLowerCase() ?? '';
    return wrongBoard(board, CHIPS[signature] ?? `a chip with the signature ${signature}`);
  }
  if (/(cannot|can't|unable to) open/i.test(output) && /busy|denied/i.test(output)) {
    return "the port is busy: another program has it open.\nClose the Arduino IDE's serial monitor or the other run.";
  }
  if (/writing/i.test(output)) {
    const cause = /mismatch|verif\w+ error/i.test(output)
      ? 'what was read back is not what was written'
      : 'the board stopped answering';
    return `the upload failed: ${cause}. The board now holds a damaged program.\nSwitch off the motors and servos, check the cable, and flash it again.`;
  }
  const said = output.split(/\r?\n/).filter((line) => line.trim() !== '' && !/done\./i.test(line));
  return `avrdude failed:\n${said
    .slice(0, 6)
    .map((line) => `  ${line.trim()}`)
    .join('\n')}\nCheck the port and the cable, and try again.`;
}
