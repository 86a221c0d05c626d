// The little of a 32-bit ELF file that says how large things are.
import { readFileSync } from 'node:fs';

export interface Sizes {
  readonly flash: number;
  /** Without the stack. */
  readonly ram: number;
  /** Bytes of RAM, by the name of each variable. */
  readonly variables: ReadonlyMap<string, number>;
}

const SYMBOL_TABLE = 2;
const SYMBOL_BYTES = 16;
const IN_FLASH = /^\.(text|data|rodata|progmem)/;
const IN_RAM = /^\.(data|rodata|bss|noinit)/;

export function sizesOf(file: string): Sizes {
  const elf = readFileSync(file);
  const word = (at: number): number => elf.readUInt32LE(at);
  const text = (at: number): string => elf.toString('latin1', at, elf.indexOf(0, at));
  const sections = Array.from({ length: elf.readUInt16LE(0x30) }, (_, i) => {
    const at = word(0x20) + i * elf.readUInt16LE(0x2e);
    return {
      name: word(at),
      type: word(at + 4),
      offset: word(at + 16),
      size: word(at + 20),
      link: word(at + 24),
    };
  });
  const names = sections.map(({ name }) => text(sections[elf.readUInt16LE(0x32)]!.offset + name));
  const total = (kind: RegExp): number =>
    sections.reduce((sum, { size }, i) => sum + (kind.test(names[i]!) ? size : 0), 0);
  const variables = new Map<string, number>();
  for (const { offset, size, link } of sections.filter(({ type }) => type === SYMBOL_TABLE)) {
    for (let at = offset; at < offset + size; at += SYMBOL_BYTES) {
      if (!IN_RAM.test(names[elf.readUInt16LE(at + 14)] ?? '')) continue;
      variables.set(readable(text(sections[link]!.offset + word(at))), word(at + 8));
    }
  }
  return { flash: total(IN_FLASH), ram: total(IN_RAM), variables };
}

/** `_ZN7TwoWire8rxBufferE.lto_priv.3` is `TwoWire::rxBuffer`. */
function readable(symbol: string): string {
  const plain = symbol.replace(/\..*/, '');
  if (!plain.startsWith('_Z')) return plain;
  const parts: string[] = [];
  const lengths = /\d+/g;
  for (let found = lengths.exec(plain); found; found = lengths.exec(plain)) {
    parts.push(plain.slice(lengths.lastIndex, (lengths.lastIndex += Number(found[0]))));
  }
  return parts.join('::');
}
