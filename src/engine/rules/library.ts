import { Linker, store, type Call, type CallLists, type Memory, type Passes } from '../linker.ts';
import { fillHoles, type Template } from '../template.ts';

interface Scope extends Passes {
  /** Points every function at a program's memory, and the passes at its lists. */
  bind(memory: object): void;
  /** Compiles a function inside the scope, and returns its index in `routines`. */
  define(source: string): number;
}

const SCOPE = `'use strict';
var V,S,A,D,K,C,F,host,lists,n=0;
const routines=[];
function run(s){for(let i=K[s-1];i<K[s-2];i=K[s+3*i+2])routines[K[s+3*i]](K[s+3*i+1]);}
return {routines,
bind(memory){({V,S,A,D,K,C,F,host,lists}=memory);},
define(source){return routines.push(eval(source))-1;},
flow(){n=0;run(lists.flow);return n;},
advance(){run(lists.advance);},
evaluate(){run(lists.evaluate);},
check(){run(lists.check);},
prepare(){run(lists.prepare);},
scan(from){const s=lists.scan;
for(let i=K[s-1+3*from];i<K[s-2];i=K[s+3*i+2])if(routines[K[s+3*i]](K[s+3*i+1])!==-1)return i;
return -1;}};`;

/**
 * The compiled functions of a model whose structure changes. They read every address and constant
 * from a table, so a change compiles only bodies that are new, and the rest stay optimised.
 */
export class Library {
  readonly scope = new Function(SCOPE)() as Scope;
  readonly #ids = new Map<string, number>();

  routineFor(text: string): number {
    let id = this.#ids.get(text);
    if (id === undefined) {
      const body = fillHoles(
        text,
        (hole) => `K[p+${hole + 1}]`,
        (hole) => `C[K[p]+${hole}]`,
      );
      this.#ids.set(text, (id = this.scope.define(`(function(p){${body}})`)));
    }
    return id;
  }
}

/** Links one structure against a library. An instance is the position of its row in `K`. */
export class LibraryLinker extends Linker {
  readonly #library: Library;
  #memory: object = {};

  constructor(library: Library) {
    super();
    this.#library = library;
  }

  add(template: Template, body: string): Call {
    const instance = this.integers.push(store(this.constants, template.constants)) - 1;
    store(this.integers, template.integers);
    return { routine: this.#library.routineFor(template.close(body)), instance };
  }

  link(calls: CallLists, memory: Memory): Passes {
    const lists = Object.fromEntries(
      Object.entries(calls).map(([name, list]) => [name, this.list(list)]),
    );
    this.#memory = { ...memory, ...this.tables(), lists };
    this.activate();
    return this.#library.scope;
  }

  override activate(): void {
    this.#library.scope.bind(this.#memory);
  }
}
