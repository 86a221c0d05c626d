import type { Regions } from './state.ts';
import type { Template } from './template.ts';

/** A generated function, and what fills its holes for one of the instances that share it. */
export interface Call {
  readonly routine: number;
  readonly instance: number;
  readonly template: Template;
  /** A mode that belongs to a configuration, if the call has nothing to do outside it. */
  whileActive: number | undefined;
}

/** The passes of a tick, each over every agent. */
export interface Passes {
  /**
   * All the passes in turn, with Euler's step if the program takes that. It returns -1, unless it
   * stopped before `check`: with what `scan` found, or with 0 because a value is not finite.
   */
  tick(): number;
  /** Fills `A` and `D` for the active continuous variables, and returns their count. */
  flow(): number;
  evaluate(): void;
  /** The first position from `from` in the priority order that has a transition to take, or -1. */
  scan(from: number): number;
  check(): void;
  prepare(): void;
  /** Gives the transition that the call has found, or -1. */
  run(call: Call): number;
}

export type CallLists = Readonly<
  Record<'flow' | 'advance' | 'evaluate' | 'scan' | 'check' | 'prepare', readonly Call[]>
>;

/** What generated code works on. */
export interface Memory extends Regions {
  /** The addresses and derivatives of the active continuous variables. `n` counts them. */
  readonly A: Int32Array;
  readonly D: Float64Array;
  /** The last arguments and results of costly functions. */
  readonly M: Float64Array;
  readonly host: object;
}

export const MEMORY_NAMES = 'V,P,E,T,S,G,H,A,D,M,host';

/** Turns templates into functions, one for each distinct body. */
export interface Linker {
  add(template: Template, body: string): Call;
  link(lists: CallLists, memory: Memory, eulerStep: number | undefined): Linked;
}

export interface Linked {
  readonly passes: Passes;
  /** The lists that hold calls of configurations. */
  readonly threads: readonly Thread[];
  /** Makes this the program that shared code runs. */
  activate?(): void;
}

/** The way through a list of calls, past those of inactive configurations, so that they cost nothing. */
export class Thread {
  /** By position: the first call to run from there on, or the length of the list. */
  readonly next: Int32Array;
  readonly #calls: readonly Call[];

  constructor(calls: readonly Call[]) {
    this.#calls = calls;
    this.next = new Int32Array(calls.length + 1);
  }

  skipUnless(isActive: (mode: number) => boolean): void {
    const calls = this.#calls;
    let next = (this.next[calls.length] = calls.length);
    for (let i = calls.length - 1; i >= 0; i--) {
      const mode = calls[i]!.whileActive;
      this.next[i] = next = mode === undefined || isActive(mode) ? i : next;
    }
  }
}

/** Euler's step for the derivatives that `flow` has listed. */
export function eulerSource(step: number): string {
  return `for(let i=0;i<n;i++){const x=V[A[i]]+${step}*D[i];V[A[i]]=x;if(x-x!==0)host.suspect(A[i]);}`;
}

export const STOP_IF_SUSPECT = 'if(host.suspected>=0)return 0;';
