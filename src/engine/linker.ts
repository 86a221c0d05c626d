import type { Template } from './template.ts';

/** A generated function, and which of the instances that share it is meant. */
export interface Call {
  readonly routine: number;
  readonly instance: number;
}

interface Routine {
  readonly id: number;
  readonly text: string;
  readonly instances: Template[];
}

/** Longer call sequences are read from a table, so that no function outgrows the optimiser. */
const MOST_UNROLLED = 32;

/** Turns templates into source text with one function for each distinct body. */
export class Linker {
  /** `K` in the source: addresses that follow no pattern, and long call sequences. */
  readonly integers: number[] = [];
  /** `C` in the source: constants that differ between instances. */
  readonly constants: number[] = [];
  readonly #routines = new Map<string, Routine>();

  add(template: Template, body: string): Call {
    const text = template.close(body);
    let routine = this.#routines.get(text);
    if (routine === undefined) {
      this.#routines.set(text, (routine = { id: this.#routines.size, text, instances: [] }));
    }
    return { routine: routine.id, instance: routine.instances.push(template) - 1 };
  }

  /** Declarations of `f0`, `f1`, ... and of `routines`, which lists them. */
  declarations(): string {
    const routines = [...this.#routines.values()];
    const functions = routines.map((routine) => this.#declare(routine));
    return `${functions.join('\n')}\nconst routines=[${routines.map(({ id }) => `f${id}`).join(',')}];`;
  }

  /** Statements that make the calls in order. */
  sequence(calls: readonly Call[]): string {
    if (calls.length > MOST_UNROLLED) return this.#loop(calls, '0', (call) => `${call};break;`);
    return calls.map(({ routine, instance }) => `f${routine}(${instance});`).join('');
  }

  /** Statements that return the index of the first call from `from` on to give other than -1. */
  search(calls: readonly Call[]): string {
    if (calls.length > MOST_UNROLLED) {
      return `${this.#loop(calls, 'from', (call) => `if(${call}!==-1)return i;break;`)}return -1;`;
    }
    const cases = calls.map(
      ({ routine, instance }, i) => `case ${i}:if(f${routine}(${instance})!==-1)return ${i};`,
    );
    return `switch(from){${cases.join('')}}return -1;`;
  }

  #loop(calls: readonly Call[], start: string, handle: (call: string) => string): string {
    const table = this.integers.length;
    for (const { routine, instance } of calls) this.integers.push(routine, instance);
    const used = [...new Set(calls.map(({ routine }) => routine))];
    const cases = used.map((routine) => `case ${routine}:${handle(`f${routine}(p)`)}`);
    return `for(let i=${start};i<${calls.length};i++){const p=K[${table + 1}+2*i];switch(K[${table}+2*i]){${cases.join('')}}}`;
  }

  #declare({ id, text, instances }: Routine): string {
    const bases = new Map<string, { name: string; first: number }>();
    let prologue = '';
    // Holes that move in step from one instance to the next share a base.
    const integer = (column: number[]): string => {
      const first = column[0]!;
      const shifts = column.map((value) => value - first);
      if (shifts.every((shift) => shift === 0)) return String(first);
      const stride = shifts[1]!;
      const even = shifts.every((shift, p) => shift === p * stride);
      const key = even ? String(stride) : shifts.join();
      let base = bases.get(key);
      if (base === undefined) {
        bases.set(key, (base = { name: `b${bases.size}`, first }));
        const source = even ? `${first}+p*${stride}|0` : `K[${store(this.integers, column)}+p]`;
        prologue += `const ${base.name}=${source};`;
      }
      return first === base.first ? base.name : `${base.name}+${first - base.first}`;
    };
    const constant = (column: number[]): string => {
      const first = column[0]!;
      if (!column.every((value) => Object.is(value, first))) {
        return `C[${store(this.constants, column)}+p]`;
      }
      return Object.is(first, -0) ? '(-0)' : first < 0 ? `(${first})` : String(first);
    };
    const body = text.replaceAll(/([#@])(\d+)\1/g, (_, mark: string, hole: string) =>
      mark === '#'
        ? integer(instances.map(({ integers }) => integers[Number(hole)]!))
        : constant(instances.map(({ constants }) => constants[Number(hole)]!)),
    );
    return `function f${id}(p){${prologue}\n${body}}`;
  }
}

function store(table: number[], column: readonly number[]): number {
  const start = table.length;
  for (const value of column) table.push(value);
  return start;
}
