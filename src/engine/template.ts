/**
 * The body of one generated function with its addresses and constants left as numbered holes.
 * Instances of a class differ only in what fills the holes, so they come out as the same text.
 * No name or other text of the user's ever enters it.
 */
export class Template {
  readonly integers: number[] = [];
  readonly constants: number[] = [];
  #temporaries = 0;

  /** A hole for an address or an id. */
  integer(value: number): string {
    return `#${this.integers.push(value) - 1}#`;
  }

  constant(value: number): string {
    return `@${this.constants.push(value) - 1}@`;
  }

  value(address: number): string {
    return `V[${this.integer(address)}]`;
  }

  cell(address: number): string {
    return `S[${this.integer(address)}]`;
  }

  temporary(): string {
    return `t${this.#temporaries++}`;
  }

  /** The finished text of a body built from this template's holes. */
  close(body: string): string {
    if (this.#temporaries === 0) return body;
    return `let ${Array.from({ length: this.#temporaries }, (_, i) => `t${i}`).join(',')};\n${body}`;
  }
}

/** A template's text with each hole replaced. */
export function fillHoles(
  text: string,
  integer: (hole: number) => string,
  constant: (hole: number) => string,
): string {
  return text.replaceAll(/([#@])(\d+)\1/g, (_, mark: string, hole: string) =>
    (mark === '#' ? integer : constant)(Number(hole)),
  );
}
