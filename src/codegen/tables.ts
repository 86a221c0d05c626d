// The constants of `lookup`, as arrays that stay in an AVR's flash.
import { lines, realText } from './text.ts';

export interface TableArray {
  readonly name: string;
  /** The narrowest type that holds every entry exactly. */
  readonly type: string;
  readonly bytesOnAvr: number;
  readonly values: readonly number[];
}

const WHOLE_TYPES = [
  { type: 'int8_t', min: -128, max: 127, size: 1 },
  { type: 'uint8_t', min: 0, max: 255, size: 1 },
  { type: 'int16_t', min: -32_767, max: 32_767, size: 2 },
];

/** Equal lists, such as the xs of a gait's joints, are stored once. */
export class Tables {
  readonly #arrays = new Map<string, TableArray>();

  get all(): TableArray[] {
    return [...this.#arrays.values()];
  }

  array(values: readonly number[]): TableArray {
    const key = values.map(realText).join();
    if (!this.#arrays.has(key)) {
      const { type = 'Real', size = 4 } =
        WHOLE_TYPES.find(({ min, max }) =>
          values.every((it) => Number.isInteger(it) && it >= min && it <= max),
        ) ?? {};
      const name = `k${this.#arrays.size}`;
      this.#arrays.set(key, { name, type, bytesOnAvr: size * values.length, values });
    }
    return this.#arrays.get(key)!;
  }

  declarations(): string {
    return this.#each(
      ({ name, type, values }) => `extern const ${type} ${name}[${values.length}];`,
    );
  }

  definitions(): string {
    return this.#each(({ name, type, values }) => {
      const entries = values.map(type === 'Real' ? realText : String).join(', ');
      return `const ${type} ${name}[${values.length}] CHARON_FLASH = {${entries}};`;
    });
  }

  #each(text: (array: TableArray) => string): string {
    if (this.#arrays.size === 0) return '';
    return lines('namespace tables {', this.all.map(text), '} // namespace tables');
  }
}
