import type { Range, Tree } from '../../expression/tree.ts';
import type { Origin } from './source.ts';

/** A real variable or constant of the flattened network, or an input that stands for a choice. */
export interface Quantity {
  readonly kind: 'quantity';
  /** Dotted, below the system component; unique. */
  readonly path: string;
  readonly at: Origin;
  /** Whether a component declares it constant. */
  constant: boolean;
  /** Set if no automaton controls it, or the system says that none does. */
  uncontrolled?: boolean;
  /** Set on an input that stands for a choice. */
  readonly choice?: { readonly range: Range };
}

/** `x'`: the rate in a flow, the new value in an assignment. */
export interface Primed {
  readonly kind: 'primed';
  readonly of: Quantity;
}

/** `loc(automaton) == name`. */
export interface Presence {
  readonly kind: 'presence';
  readonly automaton: Automaton;
  readonly name: string;
  /** Set once it stands for one combination of locations of the automaton's whole group. */
  readonly places?: readonly Place[];
}

export type Leaf = Quantity | Primed | Presence;
export type Term = Tree<Leaf>;

/** One conjunct of a formula. */
export interface Clause {
  readonly term: Term;
  readonly at: Origin;
}

export interface Label {
  readonly kind: 'label';
}

export interface Place {
  readonly name: string;
  readonly at: Origin;
  invariant: Clause[];
  flow: Clause[];
  /** The clauses of `invariant` that were written in the flow. */
  timeless?: readonly Clause[];
  readonly edges: Edge[];
}

export interface Edge {
  readonly target: Place;
  readonly label: Label | undefined;
  /** From `asap`: time cannot pass while it is enabled. */
  readonly cannotWait: boolean;
  readonly at: Origin;
  guard: Clause[];
  assignment: Clause[];
}

/** An instance of a base component. */
export interface Automaton {
  /** Dotted; the component's id if it is the system itself. */
  readonly path: string;
  readonly at: Origin;
  readonly places: readonly Place[];
  /** It takes part in every transition with one of these labels, or prevents it. */
  readonly alphabet: ReadonlySet<Label>;
}

export interface Network {
  readonly name: string;
  readonly at: Origin;
  /** The system component's own come first. */
  readonly quantities: readonly Quantity[];
  readonly ownCount: number;
  readonly automata: readonly Automaton[];
}
