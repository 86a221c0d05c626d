import { impliedBy } from './activity.ts';
import type { Draft } from './draft.ts';
import { groupBy } from './graph.ts';
import type { Equation } from './system.ts';

/**
 * Reports two equations for one variable where the mode of one implies the mode of the other.
 * Writers that only some combination of agents' modes brings together are found during the run.
 */
export function checkWriters(draft: Draft): void {
  const bySlot = groupBy(draft.equations, ({ slot }) => slot);
  const rivals = new Map([...bySlot].map(([slot, all]) => [slot, new Rivals(draft, all)]));
  for (const equation of draft.equations) {
    if (bySlot.get(equation.slot)!.length === 1) continue;
    const other = rivals.get(equation.slot)!.activeWith(equation.mode, (e) => e !== equation);
    if (other === undefined) continue;
    const [first, second] = other.id < equation.id ? [other, equation] : [equation, other];
    draft.problems.report(
      second.site,
      `two writers of ${draft.slots[first.slot]!.name}: this ${second.kind}() and the ${first.kind}() at ${first.site} are active together`,
      'Keep one, or move them into modes that exclude each other.',
      `two writers ${first.site}`,
    );
  }
  for (const { owner, to, assignments, site } of draft.transitions) {
    for (const { slot } of assignments) {
      const mode = to.side === 'entry' ? to.mode : owner;
      const rival = rivals.get(slot)?.activeWith(mode, ({ kind }) => kind === 'define');
      if (rival === undefined) continue;
      draft.problems.report(
        site,
        `two writers of ${draft.slots[slot]!.name}: the define() at ${rival.site} overwrites at once what this transition sets`,
        'Remove the assignment, or move the equation into the modes that need it.',
        `two writers ${rival.site}`,
      );
    }
  }
}

/** The equations of one slot. */
class Rivals {
  readonly #draft: Draft;
  readonly #all: Equation[];
  #byMode: Map<number, Equation[]> | undefined;
  #agents = new Set<number>();

  constructor(draft: Draft, all: Equation[]) {
    this.#draft = draft;
    this.#all = all;
  }

  activeWith(mode: number, counts: (equation: Equation) => boolean): Equation | undefined {
    const { modes } = this.#draft;
    if (this.#byMode === undefined) {
      this.#byMode = groupBy(this.#all, (equation) => equation.mode);
      this.#agents = new Set(this.#all.map((equation) => modes[equation.mode]!.agent));
    }
    if (this.#agents.size > 1 || !this.#agents.has(modes[mode]!.agent)) {
      const implied = impliedBy(this.#draft, mode);
      return this.#all.find((equation) => counts(equation) && implied(equation.mode));
    }
    // Within one agent only ancestors matter, which keeps many sibling modes linear.
    for (let at: number | undefined = mode; at !== undefined; at = modes[at]!.parent) {
      const rival = this.#byMode.get(at)?.find(counts);
      if (rival !== undefined) return rival;
    }
    return undefined;
  }
}
