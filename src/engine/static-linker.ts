import { Linker, store, type Call, type CallLists, type Memory, type Passes } from './linker.ts';
import { fillHoles, type Template } from './template.ts';

interface Routine {
  readonly id: number;
  readonly text: string;
  readonly instances: Template[];
}

/** Longer call sequences are read from a table, so that no function outgrows the optimiser. */
const MOST_UNROLLED = 32;

/** Links a model whose structure is fixed: whatever all instances have in common is written in. */
export class StaticLinker extends Linker {
  readonly #routines = new Map<string, Routine>();

  add(template: Template, body: string): Call {
    const text = template.close(body);
    let routine = this.#routines.get(text);
    if (routine === undefined) {
      this.#routines.set(text, (routine = { id: this.#routines.size, text, instances: [] }));
    }
    return { routine: routine.id, instance: routine.instances.push(template) - 1 };
  }

  link({ flow, scan, ...plain }: CallLists, memory: Memory): Passes {
    const routines = [...this.#routines.values()];
    this.source = [
      `'use strict';const {V,S,A,D,K,C,F,host}=memory;var n=0;`,
      ...routines.map((routine) => this.#declare(routine)),
      `const routines=[${routines.map(({ id }) => `f${id}`).join(',')}];`,
      `return {routines,`,
      `flow(){n=0;${this.#sequence(flow)}return n;},`,
      `scan(from){${this.#search(scan)}return -1;},`,
      ...Object.entries(plain).map(([name, calls]) => `${name}(){${this.#sequence(calls)}},`),
      '};',
    ].join('\n');
    return new Function('memory', this.source)({ ...memory, ...this.tables() }) as Passes;
  }

  #sequence(calls: readonly Call[]): string {
    if (needsTable(calls)) return this.#loop(calls, undefined, (call) => `${call};break;`);
    return calls.map(({ routine, instance }) => `f${routine}(${instance});`).join('');
  }

  #search(calls: readonly Call[]): string {
    if (needsTable(calls))
      return this.#loop(calls, 'from', (call) => `if(${call}!==-1)return i;break;`);
    const cases = calls.map(
      ({ routine, instance }, i) => `case ${i}:if(f${routine}(${instance})!==-1)return ${i};`,
    );
    return `switch(from){${cases.join('')}}`;
  }

  #loop(
    calls: readonly Call[],
    from: string | undefined,
    handle: (call: string) => string,
  ): string {
    const start = this.list(calls);
    const skips = calls.some(({ whileActive }) => whileActive !== undefined);
    const first = skips ? `K[${start - 1}+3*${from ?? 0}]` : (from ?? 0);
    const next = skips ? `i=K[${start + 2}+3*i]` : 'i++';
    const used = [...new Set(calls.map(({ routine }) => routine))];
    const cases = used.map((routine) => `case ${routine}:${handle(`f${routine}(p)`)}`);
    return `for(let i=${first};i<${calls.length};${next}){const p=K[${start + 1}+3*i];switch(K[${start}+3*i]){${cases.join('')}}}`;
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
    const body = fillHoles(
      text,
      (hole) => integer(instances.map(({ integers }) => integers[hole]!)),
      (hole) => constant(instances.map(({ constants }) => constants[hole]!)),
    );
    return `function f${id}(p){${prologue}\n${body}}`;
  }
}

function needsTable(calls: readonly Call[]): boolean {
  return calls.length > MOST_UNROLLED || calls.some(({ whileActive }) => whileActive !== undefined);
}
