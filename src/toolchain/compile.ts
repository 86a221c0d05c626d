import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { BOARDS, type BoardName } from '../binding/boards.ts';
import type { Files } from '../codegen/text.ts';
import { CharonError } from '../errors.ts';
import { sizesOf, type Sizes } from './elf.ts';
import { TARGETS, type Job } from './targets.ts';
import type { Toolchain } from './toolchains.ts';

/** A sketch that fits its board. Sizes are in bytes. */
export interface Compiled {
  /** As Intel HEX. */
  readonly hex: string;
  readonly flash: number;
  readonly ram: number;
}

/** An allowance: the stack's true depth is not computed. */
export const STACK_BYTES = 256;
const MOST_NAMED = 5;
const MOST_LINES = 20;
const OVERFLOW =
  /region .(text|data). overflowed|not within region|will not fit in region|relocation truncated/;

/** Throws if it does not compile, or does not fit. */
export async function compileSketch(
  files: Files,
  board: BoardName,
  toolchain: Toolchain,
): Promise<Compiled> {
  const name = basename(
    [...files.keys()].find((it) => it.endsWith('.ino'))!,
    '.ino',
  );
  const folder = mkdtempSync(join(tmpdir(), 'charon-'));
  try {
    const sketch = join(folder, 'source', name);
    for (const [path, text] of files) {
      mkdirSync(dirname(join(sketch, path)), { recursive: true });
      writeFileSync(join(sketch, path), text);
    }
    const job = (into: string, ...flags: string[]): Job => {
      mkdirSync(join(folder, into));
      return { sketch, name, build: join(folder, into), target: TARGETS[board], flags };
    };
    const { succeeded, output } = await toolchain.compile(job('build'));
    const product = (extension: string): string =>
      join(folder, 'build', `${name}.ino.${extension}`);
    const sizes = existsSync(product('elf')) ? sizesOf(product('elf')) : undefined;
    const [{ flash: most }] = TARGETS[board].bootLoaders;
    const room = TARGETS[board].ram - STACK_BYTES;
    const overflows = sizes ? sizes.flash > most || sizes.ram > room : OVERFLOW.test(output);
    if (overflows) {
      // Optimised as a whole, it is all one function. Compiled apart, each file shows its share.
      const apart = job('apart', '-fno-lto');
      const lacksFlash = !sizes || sizes.flash > most;
      if (lacksFlash) await toolchain.compile(apart);
      throw new CharonError(
        overflowText(board, sizes, lacksFlash ? objectSizes(apart.build) : undefined),
      );
    }
    if (!succeeded || !sizes) throw new CharonError(failureText(toolchain.name, output, folder));
    return { hex: readFileSync(product('hex'), 'utf8'), flash: sizes.flash, ram: sizes.ram };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function objectSizes(build: string): Map<string, Sizes> {
  const objects = readdirSync(build, { recursive: true, encoding: 'utf8' }).filter((it) =>
    /^(sketch|libraries)[\\/].*\.o$/.test(it),
  );
  const label = (path: string): string =>
    path.includes('.ino') ? "the binding's drivers" : basename(path, '.o');
  return new Map(objects.map((path) => [label(path), sizesOf(join(build, path))]));
}

function overflowText(
  board: BoardName,
  sizes: Sizes | undefined,
  objects: Map<string, Sizes> | undefined,
): string {
  const {
    ram,
    bootLoaders: [{ flash }],
  } = TARGETS[board];
  const largest = (all: Iterable<readonly [string, number]>): string =>
    [...all]
      .filter(([, bytes]) => bytes > 0)
      .sort((a, b) => b[1] - a[1])
      .slice(0, MOST_NAMED)
      .map(([what, bytes]) => `  ${String(bytes).padStart(7)}  ${what}`)
      .join('\n');
  const named = (variable: string): string =>
    variable === 'robot' ? "the model's variables, and its outputs" : variable;
  const variables = sizes
    ? [...sizes.variables]
    : [...objects!.values()].flatMap((it) => [...it.variables]);
  const bigger = board === 'mega' ? '' : ' Or use a Mega.';
  return [
    `The sketch does not fit ${BOARDS[board].name}, which has ${flash} bytes of flash and ${ram} of RAM.`,
    sizes &&
      `It takes ${sizes.flash} of flash, and ${sizes.ram} of RAM and about ${STACK_BYTES} more for the stack.`,
    objects &&
      `Largest in flash, in bytes before they are optimised together:\n${largest(Array.from(objects, ([what, it]) => [what, it.flash]))}`,
    (!sizes || sizes.ram + STACK_BYTES > ram) &&
      `Largest in RAM, in bytes:\n${largest(variables.map(([what, bytes]) => [named(what), bytes]))}`,
    `Make those smaller, or leave out --telemetry. Or run the model on this computer, through charon flash --tether.${bigger}`,
  ]
    .filter(Boolean)
    .join('\n');
}

function failureText(toolchain: string, output: string, folder: string): string {
  const lines = output.split(/\r?\n/).filter((line) => line.trim() !== '');
  const tidy = (line: string): string =>
    line.includes(folder) ? line.replaceAll(/\S*[\\/](source[\\/][^\\/]+|sketch)[\\/]/g, '') : line;
  const fix = /platform .*not (found|installed)/i.test(output)
    ? 'Install the AVR core: arduino-cli core install arduino:avr'
    : /No such file or directory/.test(output)
      ? 'Install the library that has that header, as with the Library Manager of the Arduino IDE.'
      : 'If that is in C++ of your own, correct it. If not, update the AVR core to 1.8.3 or later.';
  return [
    `${toolchain} could not compile the sketch:`,
    ...lines.slice(0, MOST_LINES).map((line) => `  ${tidy(line)}`),
    fix,
  ].join('\n');
}
