import { reference, substitute } from '../expression/tree.ts';
import { agentsOf, present, variablesOf } from './describe.ts';
import type { Formula, Port, Read, Statechart, System } from './system.ts';

export type Table = Exclude<keyof System, 'rules'>;
export type Row<T extends keyof System> = System[T][number];

/** Copies of a system's rows for another system. `ids` gives each row's id there. */
export class Renumbering {
  readonly #ids: Readonly<Record<Table, ArrayLike<number>>>;

  constructor(ids: Readonly<Record<Table, ArrayLike<number>>>) {
    this.#ids = ids;
  }

  /** Its `end` means nothing unless both systems are in preorder. */
  agent(row: Row<'agents'>): Row<'agents'> {
    const { agents, modes, variables } = this.#ids;
    return amended(row, {
      id: agents[row.id]!,
      parent: optional(agents, row.parent),
      children: each(agents, row.children),
      variables: each(variables, row.variables),
      top: modes[row.top]!,
      activeIn: row.activeIn && each(modes, row.activeIn),
      embeddings: row.embeddings.map((it) => ({
        ...it,
        within: modes[it.within]!,
        mode: modes[it.mode]!,
      })),
      interface: row.interface && this.#statechart(row.interface),
      trigger: row.trigger && this.#formula(row.trigger),
    });
  }

  mode(row: Row<'modes'>): Row<'modes'> {
    const { agents, modes, slots, equations, conditions, transitions } = this.#ids;
    const { fade } = row;
    return amended(row, {
      id: modes[row.id]!,
      end: modes[row.end - 1]! + 1,
      agent: agents[row.agent]!,
      parent: optional(modes, row.parent),
      submodes: each(modes, row.submodes),
      fade: fade && {
        ...fade,
        from: modes[fade.from]!,
        to: modes[fade.to]!,
        innermost: modes[fade.innermost]!,
      },
      locals: each(slots, row.locals),
      equations: each(equations, row.equations),
      conditions: each(conditions, row.conditions),
      transitions: each(transitions, row.transitions),
    });
  }

  variable(row: Row<'variables'>): Row<'variables'> {
    const { agents, modes, slots, variables } = this.#ids;
    const [id, agent] = [variables[row.id]!, agents[row.agent]!];
    return amended(row, { id, agent, mode: modes[row.mode]!, slot: slots[row.slot]! });
  }

  slot(row: Row<'slots'>): Row<'slots'> {
    return amended(row, { id: this.#ids.slots[row.id]! });
  }

  equation(row: Row<'equations'>): Row<'equations'> {
    const { equations, modes, slots } = this.#ids;
    const [id, mode] = [equations[row.id]!, modes[row.mode]!];
    return amended(row, { id, mode, slot: slots[row.slot]!, value: this.#formula(row.value) });
  }

  condition(row: Row<'conditions'>): Row<'conditions'> {
    const { conditions, modes } = this.#ids;
    const [id, mode] = [conditions[row.id]!, modes[row.mode]!];
    return amended(row, { id, mode, holds: this.#formula(row.holds) });
  }

  transition(row: Row<'transitions'>): Row<'transitions'> {
    const { modes, slots, transitions } = this.#ids;
    const port = (it: Port): Port => amended(it, { mode: modes[it.mode]! });
    const guard = this.#formula(row.guard);
    return amended(row, {
      id: transitions[row.id]!,
      owner: modes[row.owner]!,
      from: port(row.from),
      to: port(row.to),
      guard,
      when: row.when === row.guard ? guard : this.#formula(row.when),
      on: optional(slots, row.on),
      raises: each(slots, row.raises),
      after: row.after && this.#formula(row.after),
      assignments: row.assignments.map(({ slot, value }) => ({
        slot: slots[slot]!,
        value: this.#formula(value),
      })),
      safe: optional(modes, row.safe),
      fallback: optional(transitions, row.fallback),
    });
  }

  rule(row: Row<'rules'>): Row<'rules'> {
    const { agents, slots } = this.#ids;
    const outcome = optional(slots, row.outcome);
    return amended(row, { agent: agents[row.agent]!, on: slots[row.on]!, outcome });
  }

  #formula(formula: Formula): Formula {
    const { modes, slots } = this.#ids;
    return substitute(formula, (read) =>
      reference<Read>(
        read.kind === 'slot'
          ? { kind: 'slot', slot: slots[read.slot]! }
          : { kind: 'active', mode: modes[read.mode]! },
      ),
    );
  }

  #statechart({ states, transitions, site }: Statechart): Statechart {
    const { modes, variables } = this.#ids;
    return {
      states: states.map((state) => ({
        name: state.name,
        modes: each(modes, state.modes),
        requires: each(variables, state.requires),
        provides: each(variables, state.provides),
        feedthrough: state.feedthrough.map(([u, y]) => [variables[u]!, variables[y]!] as const),
      })),
      transitions: transitions.map((it) => ({ ...it, on: optional(variables, it.on) })),
      site,
    };
  }
}

/** A spread would do, but V8 gives its first copies a new shape each, which undoes optimised code. */
export function amended<T extends object>(original: T, changes: Partial<T>): T {
  return Object.assign({}, original, changes);
}

function each(ids: ArrayLike<number>, list: readonly number[]): number[] {
  return list.map((id) => ids[id]!);
}

function optional(ids: ArrayLike<number>, id: number | undefined): number | undefined {
  return id === undefined ? undefined : ids[id]!;
}

/** A system that rules have changed, back in preorder and with no vacant row. */
export function compacted(system: System): System {
  const agents = agentsOf(system);
  const rows = {
    agents,
    modes: agents.flatMap(({ top }) => system.modes.slice(top, system.modes[top]!.end)),
    variables: variablesOf(system),
    slots: present(system.slots),
    equations: present(system.equations),
    conditions: present(system.conditions),
    transitions: present(system.transitions),
  };
  const numbered = Object.entries(rows).map(([table, kept]) => {
    const ids: number[] = [];
    kept.forEach(({ id }, index) => (ids[id] = index));
    return [table, ids];
  });
  const to = new Renumbering(Object.fromEntries(numbered) as Record<Table, number[]>);
  const renumbered = agents.map((it) => to.agent(it));
  for (const { id, children } of renumbered.toReversed()) {
    const end = children.length === 0 ? id + 1 : renumbered[children.at(-1)!]!.end;
    renumbered[id] = { ...renumbered[id]!, end };
  }
  return {
    agents: renumbered,
    modes: rows.modes.map((it) => to.mode(it)),
    variables: rows.variables.map((it) => to.variable(it)),
    slots: rows.slots.map((it) => to.slot(it)),
    equations: rows.equations.map((it) => to.equation(it)),
    conditions: rows.conditions.map((it) => to.condition(it)),
    transitions: rows.transitions.map((it) => to.transition(it)),
    rules: system.rules.map((it) => to.rule(it)),
  };
}
