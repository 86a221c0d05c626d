import type { Range } from '../expression/tree.ts';
import { Component } from './component.ts';
import { ControlPoint } from './control-point.ts';
import { referenceTo, type Expression, type Value } from './expression.ts';
import type { Raised, Signal } from './signal.ts';
import { Site } from './site.ts';
import { DECLARED, type Variable } from './variable.ts';

/** When a transition is taken, and what it does. */
export interface TransitionOptions {
  /** The guard. The transition is taken as soon as this holds. Default: true. */
  readonly when?: Value;
  /** Seconds that must have passed since the source was entered. With `when`, both must hold. */
  readonly after?: Value;
  /** Simultaneous assignments: every right-hand side sees the values from before. */
  readonly set?: readonly (readonly [Variable, Value])[];
  /** A signal to wait for. Each agent takes at most one transition for each raise. */
  readonly on?: Signal;
  /** Signals to raise. Their receivers move in the same tick. */
  readonly raise?: Signal | Raised | readonly (Signal | Raised)[];
  /**
   * Seconds in which to blend from the source's outputs to the target's, or `[min, max]` to say how
   * late the fade may end. A number t stands for `[t, 2 * t]`.
   */
  readonly fade?: number | Range;
  /**
   * The target's share of a fade as its progress goes from 0 to 1. Default: `'linear'`. A function
   * that returns an `expr` can be proved and exported; one that returns a number runs in Node only.
   */
  readonly curve?: 'linear' | 'smoothstep' | ((progress: number) => Value);
  /** The sub-mode to enter instead if the target would close an algebraic loop. */
  readonly safe?: Mode;
}

/**
 * One way for an agent to behave: equations and invariants that apply while it is active, and
 * optionally sub-modes with transitions between them.
 *
 * @example
 * class Blink extends Mode {
 *   constructor(led: Variable<boolean>) {
 *     super();
 *     const off = this.submode('off', new Mode());
 *     const on = this.submode('on', new Mode());
 *     this.define(led, on.active);
 *     this.transition(this.entry, off);
 *     this.transition(off, on, { after: 0.9 });
 *     this.transition(on, off, { after: 0.1 });
 *   }
 * }
 */
export class Mode extends Component {
  #entry: ControlPoint | undefined;

  /** The default entry point. Entering here resumes the mode if it was preempted. */
  get entry(): ControlPoint {
    return (this.#entry ??= new ControlPoint(this, 'entry', undefined));
  }

  /**
   * As the source of a transition: every sub-mode but the target. Such a transition is tried before
   * the others between them, and also cuts a fade short.
   *
   * @example
   * this.transition(this.anySubmode, stopped, { when: emergency });
   */
  get anySubmode(): ControlPoint {
    return new ControlPoint(this, 'exit', undefined);
  }

  /** A boolean expression: true while this mode is active. */
  get active(): Expression {
    return referenceTo(this);
  }

  /** Adds a sub-mode and returns it. */
  submode<Child extends Mode>(name: string, mode: Child): Child {
    this[DECLARED].submodes.push({ name, mode, site: new Site() });
    return mode;
  }

  /** The entry point of this name, declared on first use. Entering here starts the mode afresh. */
  entryPoint(name: string): ControlPoint {
    return this.#point('entry', name);
  }

  /** The exit point of this name, declared on first use. A mode that reaches it has finished. */
  exitPoint(name: string): ControlPoint {
    return this.#point('exit', name);
  }

  /**
   * Adds a transition. It leads from one of this mode's entry points, from a sub-mode or from a
   * sub-mode's exit point; to a sub-mode, a sub-mode's entry point or one of this mode's exit
   * points. It may also lead from `this` to one of this mode's exit points.
   */
  transition(
    from: Mode | ControlPoint,
    to: Mode | ControlPoint,
    options: TransitionOptions = {},
  ): void {
    this[DECLARED].transitions.push({ from, to, options, site: new Site() });
  }

  #point(side: 'entry' | 'exit', name: string): ControlPoint {
    const { points } = this[DECLARED];
    let point = points.find((p) => p[DECLARED].side === side && p[DECLARED].name === name);
    if (point === undefined) points.push((point = new ControlPoint(this, side, name ?? '')));
    return point;
  }
}
