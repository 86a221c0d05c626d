import type { Table } from '../../expression/table.ts';
import type { Range } from '../../expression/tree.ts';
import type { EquationKind } from '../../model/declarations.ts';
import type { Role } from '../../model/variable.ts';

// A component's portable code: what it declares, with every constructor run and every parameter
// filled in. It is data, so importing a profile runs nothing, and every back end can compile it.
// Parts (agents and modes) and variables are numbered in the order in which they appear here; a
// signal counts as its flag and then its parameters.

/**
 * An expression, in which `$3` is a variable, `$m2` a mode's `active`, `$s` a fade's progress, and
 * `lookup(x, 0)` reads the component's first table.
 */
export type Text = string;

/** A mode, or one of its control points. The default entry has no name, nor has `anySubmode`, an exit. */
export type End =
  number | { readonly of: number; readonly side: 'entry' | 'exit'; readonly name?: string };

export type VariableCode =
  | { readonly signal: string; readonly params: Readonly<Record<string, number | boolean>> }
  | {
      readonly role: Role;
      readonly name: string;
      readonly initial: Text;
      readonly range?: readonly [Text, Text] | undefined;
      readonly rate?: number | undefined;
      readonly unit?: string | undefined;
      readonly integer?: boolean | undefined;
    };

export interface TransitionCode {
  readonly from: End;
  readonly to: End;
  readonly when?: Text | undefined;
  readonly after?: Text | undefined;
  readonly set?: readonly (readonly [number, Text])[] | undefined;
  readonly on?: number | undefined;
  readonly raise?: readonly (readonly [number, Readonly<Record<string, Text>>])[] | undefined;
  readonly fade?: Range | undefined;
  readonly curve?: Text | undefined;
  readonly safe?: number | undefined;
}

export interface ChildCode {
  readonly name: string;
  readonly part: number;
  readonly every?: number | undefined;
  readonly phase?: number | undefined;
  readonly trigger?: Text | undefined;
  readonly mode?: number | undefined;
}

export interface InterfaceCode {
  readonly states: readonly {
    readonly name: string;
    readonly modes?: readonly number[] | undefined;
    readonly requires?: readonly number[] | undefined;
    readonly provides?: readonly number[] | undefined;
    readonly feedthrough: readonly (readonly [number, number])[];
  }[];
  readonly transitions: readonly {
    readonly from: string;
    readonly to: string;
    readonly on?: number | undefined;
    readonly fade?: Range | undefined;
  }[];
}

/** Part 0 is the component. Empty lists are left out. */
export interface PartCode {
  readonly kind: 'agent' | 'mode';
  readonly class: string;
  readonly variables?: readonly VariableCode[];
  readonly equations?: readonly (readonly [EquationKind, number, Text])[];
  readonly invariants?: readonly Text[];
  readonly properties?: readonly (readonly [string, Text])[];
  readonly children?: readonly ChildCode[];
  /** Two numbers join two signals. */
  readonly connections?: readonly (readonly [Text | number, number])[];
  /** An agent's one entry is its behaviour. */
  readonly submodes?: readonly (readonly [string, number])[];
  readonly transitions?: readonly TransitionCode[];
  readonly interface?: InterfaceCode | undefined;
  /** On part 0, since version 2. */
  readonly tables?: readonly Table[];
}

/** The object without its keys whose values are undefined or empty lists. */
export function compact<T extends object>(object: T): T {
  const kept = Object.entries(object).filter(
    ([, v]) => v !== undefined && !(Array.isArray(v) && v.length === 0),
  );
  return Object.fromEntries(kept) as T;
}

/** `f(value)`, unless there is no value. */
export function maybe<T, U>(value: T | undefined, f: (value: T) => U): U | undefined {
  return value === undefined ? undefined : f(value);
}
