// Edges and random numbers depend on an agent's earlier firings. Each gets a hidden slot with a
// `next` equation, so that snapshots, proofs and generated code treat it like any other state.
import { DRAWS } from '../expression/operators.ts';
import { hasMemory, literal, operation, rewrite } from '../expression/tree.ts';
import type { Site } from '../model/site.ts';
import type { Draft } from './draft.ts';
import { valueOf } from './formulas.ts';
import type { Assignment, Formula } from './system.ts';

export function lowerMemories(draft: Draft): void {
  const memories = new Memories(draft);
  for (const equation of draft.equations.slice()) {
    const { kind, value, mode, site } = equation;
    equation.value = memories.lower(value, mode, site, kind === 'diff' ? 'refused' : undefined);
  }
  for (const condition of draft.conditions) {
    condition.holds = memories.lower(condition.holds, condition.mode, condition.site);
  }
  for (const agent of draft.agents) {
    agent.trigger &&= memories.lower(agent.trigger, draft.agents[agent.parent!]!.top, agent.site);
  }
  const fallbacks = new Map<number, Assignment[]>();
  for (const transition of draft.transitions) {
    const { owner, site, fallback } = transition;
    const spent = new Map<number, Assignment>();
    transition.guard = transition.when = memories.lower(transition.when, owner, site, spent);
    transition.after &&= memories.lower(transition.after, owner, site);
    transition.assignments = [
      ...transition.assignments.map(({ slot, value }) => ({
        slot,
        value: memories.lower(value, owner, site),
      })),
      ...spent.values(),
    ];
    if (fallback !== undefined) fallbacks.set(fallback, [...spent.values()]);
  }
  // Only now, as these are lowered already.
  for (const [id, assignments] of fallbacks) draft.transitions[id]!.assignments = assignments;
}

class Memories {
  readonly #draft: Draft;
  /** By agent, then by what is remembered. */
  readonly #slots = new Map<number, Map<string, number>>();
  readonly #functions = new Map<unknown, number>();

  constructor(draft: Draft) {
    this.#draft = draft;
  }

  /**
   * For a guard, `edges` gets the assignments that use its edges up. Guards have slots of their
   * own, so that an equation sees an edge for the whole tick whatever transition it has caused.
   */
  lower(
    formula: Formula,
    mode: number,
    site: Site,
    edges?: Map<number, Assignment> | 'refused',
  ): Formula {
    const { agent } = this.#draft.modes[mode]!;
    return rewrite(formula, (node) => {
      if (node.kind !== 'operation' || !hasMemory(node)) return node;
      if (node.operator === 'random') {
        return { ...node, args: [...node.args, valueOf(this.#draws(agent, site))] };
      }
      const now = node.args[0]!;
      const slot = this.#before(agent, now, edges !== undefined, site);
      if (edges !== 'refused') edges?.set(slot, { slot, value: now });
      else {
        this.#draft.problems.report(
          site,
          `${node.written}() lasts no time, so a rate cannot depend on it`,
          "Count edges with next(), or change the variable in a transition's set list.",
        );
      }
      return { ...node, args: [now, operation('!', valueOf(slot))] };
    });
  }

  #draws(agent: number, site: Site): number {
    return this.#slot(agent, 'draws', (name) => {
      const slot = this.#draft.hiddenSlot(`${name}/draws`, 'integer');
      const value = operation('%', operation('+', valueOf(slot), literal(1)), literal(DRAWS));
      this.#next(agent, slot, value, site);
      return slot;
    });
  }

  #before(agent: number, now: Formula, inGuard: boolean, site: Site): number {
    const functions = this.#functions;
    const key = JSON.stringify([inGuard, now], (name, value: unknown) => {
      if (name === 'run' && !functions.has(value)) functions.set(value, functions.size);
      if (name === 'run') return functions.get(value);
      return typeof value === 'number' ? String(value) : value;
    });
    return this.#slot(agent, key, (name, count) => {
      const slot = this.#draft.hiddenSlot(`${name}/edge ${count + 1}`, 'boolean');
      // A button that is held at the start has not been pressed.
      this.#draft.slots[slot]!.initial = 1;
      this.#next(agent, slot, now, site);
      return slot;
    });
  }

  #slot(agent: number, key: string, make: (path: string, count: number) => number): number {
    const own = this.#slots.get(agent) ?? this.#slots.set(agent, new Map()).get(agent)!;
    if (!own.has(key)) own.set(key, make(this.#draft.agents[agent]!.path, own.size));
    return own.get(key)!;
  }

  #next(agent: number, slot: number, value: Formula, site: Site): void {
    const mode = this.#draft.agents[agent]!.top;
    this.#draft.addEquation({ kind: 'next', mode, slot, value, site });
  }
}
