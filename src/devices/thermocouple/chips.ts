// From the data sheets of the two converters.

export interface Converter {
  /** Bits in the word that it shifts out. */
  readonly bits: number;
  /** Seconds that a conversion takes at most. Reading the MAX6675 sooner starts it again. */
  readonly conversion: number;
  /** Where the temperature, in quarters of a degree, lies in the word. */
  readonly shift: number;
  /** The bits that tell of a fault, and those that a working chip never sets. */
  readonly faults: number;
}

export const CONVERTERS = {
  MAX6675: { bits: 16, conversion: 0.22, shift: 3, faults: 0x8006 },
  MAX31855: { bits: 32, conversion: 0.1, shift: 18, faults: 0x3000f },
} as const satisfies Record<string, Converter>;

export type ConverterName = keyof typeof CONVERTERS;
