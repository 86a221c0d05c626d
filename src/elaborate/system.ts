import type { Range, Tree, ValueType } from '../expression/tree.ts';
import type { EquationKind } from '../model/declarations.ts';
import type { Site } from '../model/site.ts';
import type { Role } from '../model/variable.ts';

/**
 * A checked model as immutable data: the one thing that every back end reads. Things refer to each
 * other by index. Agents and modes are in preorder, so a subtree is the range `[id, end)`.
 *
 * Once a rule has changed a running model, its rows keep their ids. Then only each agent's modes are
 * in preorder, and a table may have vacant rows: use `agentsOf`, `variablesOf` and `present`.
 */
export interface System {
  readonly agents: readonly AgentNode[];
  readonly modes: readonly ModeNode[];
  readonly variables: readonly VariableNode[];
  readonly slots: readonly Slot[];
  readonly equations: readonly Equation[];
  readonly conditions: readonly Condition[];
  readonly transitions: readonly Transition[];
  readonly rules: readonly RuleNode[];
}

/** What an expression reads: a stored value, or whether a mode is active and its agent on. */
export type Read =
  | { readonly kind: 'slot'; readonly slot: number }
  | { readonly kind: 'active'; readonly mode: number };

export type Formula = Tree<Read>;

/** One stored value. Connection is renaming, so connected variables share a slot. */
export interface Slot {
  readonly id: number;
  /** The path of the variable that drives it. A slot made for a fade or a signal has no variable. */
  readonly name: string;
  readonly type: ValueType;
  /** A boolean is 0 or 1. */
  readonly initial: number;
  /** An input that nothing in the model writes: the outside may set it before any tick. */
  readonly free: boolean;
  /** Only on a free slot, where it is enforced. Other declared ranges are conditions. */
  readonly range: Range | undefined;
  readonly unit: string | undefined;
  /** The most that it should change in a second. Absent unless an input declares it. */
  readonly rate?: number;
}

/** A declared name for a slot. */
export interface VariableNode {
  readonly id: number;
  readonly name: string;
  /** Dotted, below the root agent: `rf.j1`, or `rf.walk.steps` for a mode's local. */
  readonly path: string;
  readonly role: Role;
  readonly agent: number;
  /** The mode that declares it; the top mode for an agent's own variables. */
  readonly mode: number;
  readonly slot: number;
  readonly site: Site;
}

/** The instants `phase`, `phase + period`, ..., in ticks. */
export interface Rate {
  readonly period: number;
  readonly phase: number;
}

export interface AgentNode {
  readonly id: number;
  readonly end: number;
  readonly name: string;
  /** Dotted; empty for the root. */
  readonly path: string;
  readonly className: string;
  readonly parent: number | undefined;
  readonly children: readonly number[];
  readonly variables: readonly number[];
  /** Every agent has a top mode, which also holds the agent's own equations and conditions. */
  readonly top: number;
  /** The parent's modes that switch it on; undefined if it is on whenever the parent is. */
  readonly activeIn: readonly number[] | undefined;
  /** The modes that its parent's modes want it in. */
  readonly embeddings: readonly Embedding[];
  /** The external view that its author declared, which it has been checked to refine. */
  readonly interface: Statechart | undefined;
  /** Whether it or an ancestor has `activeIn`. */
  readonly switchable: boolean;
  /** As declared: counted in the parent's firings. */
  readonly every: number;
  readonly phase: number;
  readonly trigger: Formula | undefined;
  /**
   * Whether it or an ancestor has a rate or a trigger. A sampled agent sees the world only when it
   * fires: it takes its derivatives at the end of a firing and applies them at the next.
   */
  readonly sampled: boolean;
  /** Ticks that one of its Euler steps covers: the product of `every` up to the root. */
  readonly stepTicks: number;
  /** The ticks at which it may fire. Exact unless it or an ancestor has a trigger. */
  readonly rate: Rate;
  /** Whether it is, or is inside, the simulated world and so no part of the controller. */
  readonly environment: boolean;
  readonly site: Site;
}

/** While the parent's mode `within` is active, the child is in `mode`, a sub-mode of its top. */
export interface Embedding {
  readonly within: number;
  readonly mode: number;
  readonly site: Site;
}

/** An interface statechart. Ports and signals are ids of the agent's variables. */
export interface Statechart {
  readonly states: readonly {
    readonly name: string;
    /** Sub-modes of the top mode; the top mode itself if it has none. */
    readonly modes: readonly number[];
    readonly requires: readonly number[];
    readonly provides: readonly number[];
    readonly feedthrough: readonly (readonly [input: number, output: number])[];
  }[];
  readonly transitions: readonly {
    /** Indices of states. */
    readonly from: number;
    readonly to: number;
    readonly on: number | undefined;
    readonly duration: Range;
    /** Whether it needs more than its signal. */
    readonly guarded: boolean;
  }[];
  readonly site: Site;
}

/** A cross-fade, which elaboration has turned into a leaf mode of ordinary equations. */
export interface Fade {
  /** Siblings of that mode. */
  readonly from: number;
  readonly to: number;
  /** The innermost mode of `from` that keeps running. */
  readonly innermost: number;
  readonly interval: Range;
}

export interface ModeNode {
  readonly id: number;
  readonly end: number;
  readonly name: string;
  /** As in a trace: `walk/onGround`; empty for a top mode. */
  readonly path: string;
  readonly className: string;
  readonly agent: number;
  readonly parent: number | undefined;
  readonly submodes: readonly number[];
  readonly fade: Fade | undefined;
  /** Names of the named control points. */
  readonly entries: readonly string[];
  readonly exits: readonly string[];
  /** Slots that return to their initial values when the mode starts afresh. */
  readonly locals: readonly number[];
  readonly equations: readonly number[];
  readonly conditions: readonly number[];
  /** The transitions drawn inside this mode, in declaration order. */
  readonly transitions: readonly number[];
  readonly site: Site;
}

export interface Equation {
  readonly id: number;
  readonly kind: EquationKind;
  readonly mode: number;
  readonly slot: number;
  readonly value: Formula;
  readonly site: Site;
}

/** Something that must hold at the end of each tick in which its mode is active and fires. */
export interface Condition {
  readonly id: number;
  /** Only an invariant may be overshot and then left by a late switch. */
  readonly kind: 'invariant' | 'always' | 'range' | 'embedding';
  /** Empty for an invariant. */
  readonly name: string;
  readonly mode: number;
  readonly holds: Formula;
  readonly site: Site;
}

/** A control point. `point` indexes the mode's `entries` or `exits`; undefined is the default. */
export interface Port {
  readonly mode: number;
  readonly side: 'entry' | 'exit';
  readonly point: number | undefined;
}

export interface Assignment {
  readonly slot: number;
  readonly value: Formula;
}

export interface Transition {
  readonly id: number;
  /** The mode in which it is drawn. */
  readonly owner: number;
  /** The owner's entry, a sub-mode's exit, or the owner's default exit (from any sub-mode). */
  readonly from: Port;
  /** A sub-mode's entry, or the owner's named exit. */
  readonly to: Port;
  /** All that must hold for it to be taken: `when`, and what signals and embeddings add. */
  readonly guard: Formula;
  /** The guard as it was declared. */
  readonly when: Formula;
  /** The flag slots of signals. `guard` and `assignments` already do what these mean. */
  readonly on: number | undefined;
  readonly raises: readonly number[];
  /** Seconds since `from.mode` was entered. */
  readonly after: Formula | undefined;
  readonly assignments: readonly Assignment[];
  /**
   * The sibling mode entered instead, by its default entry and without the assignments, when
   * taking this transition would close an algebraic loop.
   */
  readonly safe: number | undefined;
  /** The transition to `safe`. Its guard is false, as only a refusal takes it. */
  readonly fallback: number | undefined;
  readonly site: Site;
}

/** A rule that changes an agent's children during a run. Its code stays with the model's objects. */
export interface RuleNode {
  readonly name: string;
  readonly agent: number;
  /** The flag slot of its signal. */
  readonly on: number;
  /** A slot that is written between ticks, with -1, 0 or 1. */
  readonly outcome: number | undefined;
  readonly site: Site;
}
