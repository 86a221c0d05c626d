import type { Template } from './template.ts';
import type { TableReader } from './table-reader.ts';

/** A generated function, and which of the instances that share it is meant. */
export interface Call {
  readonly routine: number;
  readonly instance: number;
  /** A mode that belongs to a configuration, if the call has nothing to do outside it. */
  readonly whileActive?: number | undefined;
}

/** The passes of a tick, each over every agent. */
export interface Passes {
  /** Fills `A` and `D` for the active continuous variables, and returns their count. */
  flow(): number;
  advance(): void;
  evaluate(): void;
  /** The first position from `from` in the priority order that has a transition to take, or -1. */
  scan(from: number): number;
  check(): void;
  prepare(): void;
  readonly routines: readonly ((instance: number) => number)[];
}

export type CallLists = Readonly<Record<Exclude<keyof Passes, 'routines'>, readonly Call[]>>;

/** The names that generated code uses, other than its tables `K` and `C`. */
export interface Memory {
  readonly V: Float64Array;
  readonly S: Int32Array;
  readonly A: Int32Array;
  readonly D: Float64Array;
  readonly F: readonly (((...args: never[]) => number) | TableReader)[];
  readonly host: object;
}

/** Turns templates into functions, one for each distinct body. */
export abstract class Linker {
  source = '';
  /** `K` in the source: addresses, and lists of calls. */
  protected readonly integers: number[] = [];
  /** `C` in the source: constants that differ between instances. */
  protected readonly constants: number[] = [];
  readonly #lists: { start: number; calls: readonly Call[] }[] = [];
  #table = new Int32Array(0);

  abstract add(template: Template, body: string): Call;

  abstract link(lists: CallLists, memory: Memory): Passes;

  /** Makes this the program that shared code runs, if its code is shared. */
  activate(): void {}

  /** Threads each list past the calls of inactive configurations, so that those cost nothing. */
  skipUnless(isActive: (mode: number) => boolean): void {
    for (const { start, calls } of this.#lists) {
      let next = calls.length;
      for (let i = calls.length - 1; i >= -1; i--) {
        this.#table[start + 3 * i + 2] = next;
        const mode = calls[i]?.whileActive;
        if (mode === undefined || isActive(mode)) next = i;
      }
    }
  }

  /**
   * Stores a list in `K` and returns where it starts. Entry i is a routine, an instance and the
   * index of the next entry to run. Before entry 0 stand the length and the first index.
   */
  protected list(calls: readonly Call[]): number {
    const start = this.integers.push(calls.length, 0);
    calls.forEach(({ routine, instance }, i) => this.integers.push(routine, instance, i + 1));
    if (calls.some(({ whileActive }) => whileActive !== undefined))
      this.#lists.push({ start, calls });
    return start;
  }

  protected tables(): { K: Int32Array; C: Float64Array } {
    this.#table = Int32Array.from(this.integers);
    return { K: this.#table, C: Float64Array.from(this.constants) };
  }
}

/** Appends to a table, and returns where the new entries start. */
export function store(table: number[], entries: readonly number[]): number {
  const start = table.length;
  for (const value of entries) table.push(value);
  return start;
}
