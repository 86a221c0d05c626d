/**
 * The body of one generated function with its addresses, constants and callees left as numbered
 * holes. Instances of a class differ only in what fills the holes, so they come out as the same text.
 * No name or other text of the user's ever enters it.
 */
export class Template {
  readonly integers: number[] = [];
  readonly constants: number[] = [];
  readonly callees: object[] = [];
  #temporaries = 0;

  /** A hole for an address or an id. */
  integer(value: number): string {
    return `#${this.integers.push(value) - 1}#`;
  }

  constant(value: number): string {
    return `@${this.constants.push(value) - 1}@`;
  }

  /** A hole for an object: a plain function, a table's reader, another call or a task. */
  callee(value: object): string {
    return `~${this.callees.push(value) - 1}~`;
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

/** For each kind of hole, the text that fills the n-th. */
export type Filling = Record<'integer' | 'constant' | 'callee', (hole: number) => string>;

export function fillHoles(text: string, { integer, constant, callee }: Filling): string {
  return text.replaceAll(/([#@~])(\d+)\1/g, (_, mark: string, hole: string) =>
    (mark === '#' ? integer : mark === '@' ? constant : callee)(Number(hole)),
  );
}
