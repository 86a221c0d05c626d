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
} from '../linker.ts';
import { fillHoles, type Template } from '../template.ts';

interface Scope extends Passes {
  /** Points every function at a program's memory, and the passes at its lists. */
  bind(memory: Memory, lists: object): void;
  /** Compiles a function inside the scope, and returns its number. */
  define(source: string): number;
}

function scopeSource(eulerStep: number | undefined): string {
  return `'use strict';
var ${MEMORY_NAMES},lists,n=0;
const routines=[];
function run({routine,template}){return routines[routine](template.integers,template.constants,template.callees);}
function each({calls,next},from){
for(let i=next[from];i<calls.length;i=next[i+1])if(run(calls[i])!==-1)return i;
return -1;}
function flow(){n=0;each(lists.flow,0);return n;}
function evaluate(){each(lists.evaluate,0);}
function scan(from){return each(lists.scan,from);}
function check(){each(lists.check,0);}
function prepare(){each(lists.prepare,0);}
function tick(){${eulerStep === undefined ? '' : `flow();${eulerSource(eulerStep)}`}
each(lists.advance,0);evaluate();const found=scan(0);if(found!==-1)return found;
${STOP_IF_SUSPECT}check();prepare();return -1;}
return {tick,flow,evaluate,scan,check,prepare,run,
bind(memory,given){({${MEMORY_NAMES}}=memory);lists=given;},
define(source){return routines.push(eval(source))-1;}};`;
}

/**
 * Links a model whose structure changes. Its functions read every address and constant from the
 * call, so a change compiles only bodies that are new, and the rest stay optimised.
 */
export class Library implements Linker {
  readonly #scope: Scope;
  readonly #routines = new Map<string, number>();

  constructor(eulerStep: number | undefined) {
    this.#scope = new Function(scopeSource(eulerStep))() as Scope;
  }

  /** How many distinct functions it has compiled. */
  get size(): number {
    return this.#routines.size;
  }

  add(template: Template, body: string): Call {
    const text = template.close(body);
    let routine = this.#routines.get(text);
    if (routine === undefined) {
      const filled = fillHoles(text, {
        integer: (hole) => `K[${hole}]`,
        constant: (hole) => `C[${hole}]`,
        callee: (hole) => `F[${hole}]`,
      });
      routine = this.#scope.define(`(function(K,C,F){${filled}return -1;})`);
      this.#routines.set(text, routine);
    }
    return { routine, instance: 0, template, whileActive: undefined };
  }

  link(calls: CallLists, memory: Memory): Linked {
    const threads: Thread[] = [];
    const lists: Record<string, object> = {};
    for (const [name, list] of Object.entries(calls)) {
      threads.push(new Thread(list));
      lists[name] = { calls: list, next: threads.at(-1)!.next };
    }
    const activate = (): void => this.#scope.bind(memory, lists);
    activate();
    return { passes: this.#scope, threads, activate };
  }
}
