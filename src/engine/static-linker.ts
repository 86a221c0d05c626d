import { fuse, gathered, MOST_FUSED_CHARACTERS, type Statement } from './fusion.ts';
import {
  eulerSource,
  MEMORY_NAMES,
  STOP_IF_SUSPECT,
  Thread,
  type Call,
  type CallLists,
  type Linked,
  type Linker,
  type Memory,
  type Passes,
} from './linker.ts';
import { fillHoles, type Template } from './template.ts';

interface Routine {
  readonly id: number;
  readonly text: string;
  readonly instances: Template[];
}

/** A pass as a function of its name, and as its share of the tick. */
interface Pass {
  readonly source: string;
  readonly statements: Statement[];
}

/** Links a model whose structure is fixed: whatever all instances have in common is written in. */
export class StaticLinker implements Linker {
  source = '';
  readonly #byText = new Map<string, Routine>();
  readonly #routines: Routine[] = [];
  /** `K`, `C` and `F` in the source: what differs between instances, and the lists of calls. */
  readonly #integers: number[] = [];
  readonly #constants: number[] = [];
  readonly #callees: object[] = [];
  readonly #threads: Thread[] = [];

  add(template: Template, body: string): Call {
    const text = template.close(body);
    let routine = this.#byText.get(text);
    if (routine === undefined) {
      routine = { id: this.#routines.length, text, instances: [] };
      this.#byText.set(text, routine);
      this.#routines.push(routine);
    }
    const instance = routine.instances.push(template) - 1;
    return { routine: routine.id, instance, template, whileActive: undefined };
  }

  link(lists: CallLists, memory: Memory, eulerStep: number | undefined): Linked {
    const size = Object.values(lists)
      .flat()
      .reduce((sum, call) => sum + this.#textOf(call).length, 0);
    // A large model's calls stay calls, and so do those that a configuration may skip.
    const pass = (name: keyof CallLists): Pass => {
      const calls = lists[name];
      const small = size <= MOST_FUSED_CHARACTERS && !calls.some(isConfigured);
      return small ? this.#writtenOut(name, calls) : this.#called(name, calls);
    };
    const [flow, advance, evaluate] = [pass('flow'), pass('advance'), pass('evaluate')];
    const [scan, check, prepare] = [pass('scan'), pass('check'), pass('prepare')];
    const listsRates = flow.statements.some(({ text, opaque }) => opaque || text.includes('A[n]'));
    const euler = (step: number): Statement[] =>
      listsRates
        ? [{ text: 'n=0;' }, ...flow.statements, { text: eulerSource(step), opaque: true }]
        : flow.statements;
    const tick = [
      ...(eulerStep === undefined ? [] : euler(eulerStep)),
      ...[advance, evaluate, scan].flatMap(({ statements }) => statements),
      { text: STOP_IF_SUSPECT },
      ...[check, prepare].flatMap(({ statements }) => statements),
    ];
    const functions = [
      ...this.#routines.map((routine) => this.#declare(routine)),
      `const routines=[${this.#routines.map(({ id }) => `f${id}`).join(',')}];`,
      'function run(call){return routines[call.routine](call.instance);}',
      ...[flow, advance, evaluate, scan, check, prepare].map(({ source }) => source),
      fuse('tick', gathered(tick)),
    ];
    const threads = this.#threads;
    this.source = [
      `'use strict';const {${MEMORY_NAMES},K,C,F}=memory;var n=0;`,
      ...threads.map((_, i) => `const N${i}=threads[${i}].next;`),
      ...functions,
      'return {tick,flow(){n=0;flow();return n;},evaluate,scan,check,prepare,run};',
    ].join('\n');
    const [K, C] = [Int32Array.from(this.#integers), Float64Array.from(this.#constants)];
    const bound = { ...memory, K, C, F: this.#callees };
    const passes = new Function('memory', 'threads', this.source)(bound, threads) as Passes;
    return { passes, threads };
  }

  #textOf({ routine }: Call): string {
    return this.#routines[routine]!.text;
  }

  #writtenOut(name: keyof CallLists, calls: readonly Call[]): Pass {
    const statements = calls.map((call, position): Statement => {
      const text = this.#textOf(call);
      return {
        text: this.#fill(text, [call.template]).replaceAll(/return \w+;/g, `return ${position};`),
        opaque: /\brun\(|evaluateLoop/.test(text),
        moves: freedomOf(name, text),
      };
    });
    const from = statements.map((it, i) => ({ ...it, text: `if(from<=${i}){${it.text}}` }));
    return { statements, source: fuse(name, name === 'scan' ? from : statements) };
  }

  #called(name: keyof CallLists, calls: readonly Call[]): Pass {
    const finds = name === 'scan';
    const loop = finds
      ? this.#loop(calls, 'from', (call) => `if(${call}!==-1)return i;break;`)
      : this.#loop(calls, '0', (call) => `${call};break;`);
    const text = finds ? 'const found=scan(0);if(found!==-1)return found;' : `${name}();`;
    const source = `function ${name}(from){${loop}return -1;}`;
    return { statements: [{ text, opaque: true }], source };
  }

  #loop(calls: readonly Call[], from: string, handle: (call: string) => string): string {
    const start = this.#integers.length;
    for (const { routine, instance } of calls) this.#integers.push(routine, instance);
    const thread = calls.some(isConfigured) ? this.#threads.push(new Thread(calls)) - 1 : undefined;
    const at = (position: string): string =>
      thread === undefined ? position : `N${thread}[${position}]`;
    const used = [...new Set(calls.map(({ routine }) => routine))];
    const cases = used.map((routine) => `case ${routine}:${handle(`f${routine}(p)`)}`);
    return `for(let i=${at(from)};i<${calls.length};i=${at('i+1')}){const p=K[${start + 1}+2*i];switch(K[${start}+2*i]){${cases.join('')}}}`;
  }

  #declare({ id, text, instances }: Routine): string {
    return `function f${id}(p){${this.#fill(text, instances)}return -1;}`;
  }

  /** A body for the `p`-th of some instances. */
  #fill(text: string, instances: readonly Template[]): string {
    const bases = new Map<string, { name: string; first: number }>();
    let prologue = '';
    const integer = (hole: number): string => {
      const first = instances[0]!.integers[hole]!;
      if (instances.every(({ integers }) => integers[hole] === first)) return String(first);
      // Holes that move in step from one instance to the next share a base.
      const column = instances.map(({ integers }) => integers[hole]!);
      const shifts = column.map((value) => value - first);
      const stride = shifts[1]!;
      const even = shifts.every((shift, p) => shift === p * stride);
      const key = even ? String(stride) : shifts.join();
      let base = bases.get(key);
      if (base === undefined) {
        bases.set(key, (base = { name: `b${bases.size}`, first }));
        const source = even ? `${first}+p*${stride}|0` : `K[${store(this.#integers, column)}+p]`;
        prologue += `const ${base.name}=${source};`;
      }
      return first === base.first ? base.name : `${base.name}+${first - base.first}`;
    };
    const constant = (hole: number): string => {
      const column = instances.map(({ constants }) => constants[hole]!);
      const first = column[0]!;
      if (!column.every((value) => Object.is(value, first))) {
        return `C[${store(this.#constants, column)}+p]`;
      }
      return Object.is(first, -0) ? '(-0)' : first < 0 ? `(${first})` : String(first);
    };
    const callee = (hole: number): string => {
      const column = instances.map(({ callees }) => callees[hole]!);
      return `F[${store(this.#callees, column)}${column.length > 1 ? '+p' : ''}]`;
    };
    const body = fillHoles(text, { integer, constant, callee });
    return prologue + body;
  }
}

/**
 * Next values may be worked out before the guards are tested, if they are so in every mode and call
 * nothing: after a switch, `prepare` overwrites them all.
 */
function freedomOf(pass: keyof CallLists, text: string): Statement['moves'] {
  if (pass === 'advance') return 'later';
  return pass === 'prepare' && !/\b(if|switch)\(|~\(/.test(text) ? 'earlier' : undefined;
}

function isConfigured({ whileActive }: Call): boolean {
  return whileActive !== undefined;
}

/** Appends to a table, and returns where the new entries start. */
function store<T>(table: T[], entries: readonly T[]): number {
  const start = table.length;
  for (const value of entries) table.push(value);
  return start;
}
