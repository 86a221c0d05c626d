// Compiles a sketch with avr-gcc alone, by the recipes of the AVR core's platform.txt.
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, dirname, extname, join, relative } from 'node:path';
import { CoreCache } from './core-cache.ts';
import { runProgram, type Finished } from './programs.ts';
import type { Job } from './targets.ts';

interface Installation {
  readonly program: string;
  readonly core: string;
  /** The folder of each installed library, the preferred first. */
  readonly libraries: readonly string[];
}

const COMMON = ['-c', '-w', '-Os', '-flto', '-ffunction-sections', '-fdata-sections'];
const CPP = ['-std=gnu++11', '-fpermissive', '-fno-exceptions', '-fno-threadsafe-statics'];
const LANGUAGES: Record<string, readonly string[]> = {
  '.c': ['-std=gnu11'],
  '.S': ['-x', 'assembler-with-cpp'],
  '.cpp': CPP,
  '.ino': [...CPP, '-include', 'Arduino.h', '-x', 'c++'],
};

export async function compileWithGcc(
  { sketch, name, build, target, flags }: Job,
  { program, core, libraries }: Installation,
): Promise<Finished> {
  const tool = (other: string): string =>
    join(dirname(program), basename(program).replace('gcc', other));
  const coreFolder = join(core, 'cores/arduino');
  const coreFolders = [coreFolder, join(core, 'variants', target.variant)];
  const used = librariesOf(sketch, libraries);
  const mcu = `-mmcu=${target.mcu}`;
  const common = [
    ...COMMON,
    mcu,
    ...['F_CPU=16000000L', 'ARDUINO=10819', 'ARDUINO_ARCH_AVR', target.macro].map(
      (it) => `-D${it}`,
    ),
    ...coreFolders.map((it) => `-I${it}`),
  ];
  const unitsOf = (folder: string, into: string): { source: string; object: string }[] =>
    filesIn(folder)
      .filter((it) => Object.hasOwn(LANGUAGES, extname(it)))
      .map((source) => ({ source, object: join(build, into, `${relative(folder, source)}.o`) }));
  const own = [
    ...unitsOf(sketch, 'sketch'),
    ...used.flatMap((it, i) => unitsOf(it, join('libraries', `${i}`, libraryName(it)))),
  ];
  const [archive, elf, hex] = ['core.a', `${name}.ino.elf`, `${name}.ino.hex`].map((it) =>
    join(build, it),
  ) as [string, string, string];
  const cache = new CoreCache(program, [common, flags, LANGUAGES], coreFolders.flatMap(filesIn));
  const ofCore = cache.restore(archive) ? [] : unitsOf(coreFolder, 'core');

  const queue = [...own, ...ofCore];
  let failure: Finished | undefined;
  const work = async (): Promise<void> => {
    for (let unit = queue.shift(); unit && !failure; unit = queue.shift()) {
      const language = LANGUAGES[extname(unit.source)]!;
      const extra = language.includes(CPP[0]!) ? flags : [];
      mkdirSync(dirname(unit.object), { recursive: true });
      const result = await runProgram(program, [
        ...common,
        ...(own.includes(unit) ? used.map((it) => `-I${it}`) : []),
        ...extra,
        ...language,
        unit.source,
        '-o',
        unit.object,
      ]);
      if (!result.succeeded) failure ??= result;
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));

  const step = async (next: string, ...args: string[]): Promise<void> => {
    const result = failure ?? (await runProgram(next, args));
    if (!result.succeeded) failure = result;
  };
  if (ofCore.length > 0) {
    await step(tool('gcc-ar'), 'rcs', archive, ...ofCore.map(({ object }) => object));
    if (!failure) cache.save(archive);
  }
  const link = ['-w', '-Os', '-flto', '-fuse-linker-plugin', '-Wl,--gc-sections', mcu, '-o', elf];
  await step(program, ...link, ...own.map(({ object }) => object), archive, '-lm');
  await step(tool('objcopy'), '-O', 'ihex', '-R', '.eeprom', elf, hex);
  return failure ?? { succeeded: true, output: '' };
}

/** A library's examples and extras are no part of it. */
function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((it) => !/^(examples|extras|tests?|\.git)[\\/]/i.test(it))
    .sort()
    .map((it) => join(folder, it));
}

function libraryName(sources: string): string {
  return basename(basename(sources) === 'src' ? dirname(sources) : sources);
}

/** The source folders of the libraries that a sketch includes, and that those do. */
function librariesOf(sketch: string, installed: readonly string[]): string[] {
  const sources = installed.map((it) => (existsSync(join(it, 'src')) ? join(it, 'src') : it));
  const found = new Set([sketch]);
  for (const folder of found) {
    for (const file of filesIn(folder).filter((it) => /\.(ino|c|cpp|h|hpp)$/.test(it))) {
      for (const [, header] of readFileSync(file, 'latin1').matchAll(
        /^\s*#\s*include\s*[<"]([\w.-]+)[>"]/gm,
      )) {
        const isOwn = [dirname(file), folder].some((it) => existsSync(join(it, header!)));
        const library = isOwn ? undefined : sources.find((it) => existsSync(join(it, header!)));
        if (library !== undefined) found.add(library);
      }
    }
  }
  return [...found].slice(1);
}
