// The three ways in which a sketch gets compiled. Each leaves NAME.ino.elf and NAME.ino.hex.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { UsageError } from '../errors.ts';
import { compileWithGcc } from './avr-gcc.ts';
import {
  arduinoPackage,
  findProgram,
  foldersIn,
  ideFolders,
  runProgram,
  userLibraries,
  type Computer,
  type Finished,
} from './programs.ts';
import type { Job } from './targets.ts';

export interface Toolchain {
  readonly name: string;
  compile(job: Job): Promise<Finished>;
}

const INSTALL: Partial<Record<NodeJS.Platform, string>> = {
  win32:
    'Run: winget install ArduinoSA.CLI, then in a new terminal: arduino-cli core install arduino:avr',
  darwin: 'Run: brew install arduino-cli && arduino-cli core install arduino:avr',
  linux: 'On Debian or Ubuntu, run: sudo apt install gcc-avr avr-libc arduino-core-avr avrdude',
};

export function installAdvice({ platform }: Computer): string {
  return `${INSTALL[platform] ?? 'Install arduino-cli, and run: arduino-cli core install arduino:avr'}\nOr install the Arduino IDE, and let it fetch "Arduino AVR Boards".`;
}

/** The first that is installed, or the one that `$CHARON_TOOLCHAIN` names. */
export function findToolchain(computer: Computer): Toolchain {
  const finders = { 'arduino-cli': findCli, 'arduino-builder': findBuilder, 'avr-gcc': findGcc };
  const wanted = computer.env['CHARON_TOOLCHAIN'];
  if (wanted && !Object.hasOwn(finders, wanted)) {
    throw new UsageError(
      `CHARON_TOOLCHAIN is ${wanted}.\nMake it one of ${Object.keys(finders).join(', ')}, or unset it.`,
    );
  }
  for (const [name, find] of Object.entries(finders)) {
    const compile = wanted && wanted !== name ? undefined : find(computer);
    if (compile !== undefined) return { name, compile };
  }
  const sought = wanted || 'arduino-cli, the Arduino IDE or avr-gcc';
  throw new UsageError(
    `Nothing here compiles a sketch: ${sought} is missing, or the AVR core is.\n${installAdvice(computer)}`,
  );
}

function packagedCore(computer: Computer): string | undefined {
  return foldersIn(join(arduinoPackage(computer), 'hardware/avr'))[0];
}

/** Where a core stands as `arduino/avr`, for the first IDE or a program that the system installed. */
function hardwareBeside(program: string): string | undefined {
  const folder = dirname(program);
  const places = [
    join(folder, 'hardware'),
    join(folder, '../share/arduino/hardware'),
    '/usr/share/arduino/hardware',
  ];
  return places.find((it) => existsSync(join(it, 'arduino/avr/cores')));
}

function findCli(computer: Computer): Toolchain['compile'] | undefined {
  const program = findProgram(computer, 'arduino-cli', ideFolders(computer).second);
  // Without the core it is of no use, so another toolchain is preferred.
  const usable =
    packagedCore(computer) !== undefined ||
    (findBuilder(computer) ?? findGcc(computer)) === undefined ||
    computer.env['CHARON_TOOLCHAIN'];
  if (program === undefined || !usable) return undefined;
  return ({ sketch, build, target, flags }) => {
    const extra =
      flags.length > 0 ? ['--build-property', `compiler.cpp.extra_flags=${flags.join(' ')}`] : [];
    return runProgram(program, [
      'compile',
      '--fqbn',
      target.fqbn,
      '--build-path',
      build,
      ...extra,
      sketch,
    ]);
  };
}

function findBuilder(computer: Computer): Toolchain['compile'] | undefined {
  const program = findProgram(computer, 'arduino-builder', ideFolders(computer).first);
  const hardware = program && hardwareBeside(program);
  if (!program || !hardware) return undefined;
  const ide = dirname(program);
  const existing = (flag: string, ...folders: string[]): string[] =>
    folders.filter((it) => existsSync(it)).flatMap((it) => [flag, it]);
  const places = [
    // Debian keeps the builder's own settings apart.
    ...existing('-hardware', hardware, join(ide, '../share/arduino-builder')),
    ...existing('-tools', join(ide, 'tools-builder'), join(hardware, 'tools/avr'), hardware),
    ...existing('-built-in-libraries', join(hardware, '../libraries')),
    ...existing('-libraries', userLibraries(computer)),
  ];
  return ({ sketch, name, build, target, flags }) =>
    runProgram(program, [
      '-compile',
      `-fqbn=${target.fqbn}`,
      `-build-path=${build}`,
      `-prefs=compiler.cpp.extra_flags=${[DECIMAL_DIG, ...flags].join(' ')}`,
      ...places,
      join(sketch, `${name}.ino`),
    ]);
}

/** Debian's core needs it with gcc-avr 5, whose <float.h> leaves it out of C++. */
const DECIMAL_DIG = '-DDECIMAL_DIG=9';

function findGcc(computer: Computer): Toolchain['compile'] | undefined {
  const packaged = foldersIn(join(arduinoPackage(computer), 'tools/avr-gcc')).map((it) =>
    join(it, 'bin'),
  );
  const program = findProgram(computer, 'avr-gcc', packaged);
  const hardware = program && hardwareBeside(program);
  const core = packagedCore(computer) ?? (hardware && join(hardware, 'arduino/avr'));
  if (!program || !core) return undefined;
  const libraries = [userLibraries(computer), join(core, 'libraries')].flatMap(foldersIn);
  return (job) =>
    compileWithGcc({ ...job, flags: [DECIMAL_DIG, ...job.flags] }, { program, core, libraries });
}
