import type { Elaboration } from '../../elaborate/elaborate.ts';
import { amended, Renumbering, type Row, type Table } from '../../elaborate/renumbering.ts';
import { firingResource, type Step } from '../../elaborate/steps.ts';
import type { AgentNode, System } from '../../elaborate/system.ts';
import { taskOf, type Task } from '../../schedule/schedule.ts';
import type { Catalogue } from './catalogue.ts';
import type { Extent } from './extent.ts';
import { VACANT, type Placing } from './placing.ts';
import type { Revision } from './revision.ts';

type Tables = { [T in Table]: Row<T>[] };

/** The running system with the redone part of an extent put in. Every other row is shared with it. */
export class Splice {
  readonly system: System;
  readonly objects: Pick<Revision, 'agents' | 'variables' | 'mentions' | 'homes'>;
  /** The agents whose code must be generated: those that are redone, and those with other equations. */
  readonly changed = new Set<number>();
  readonly #catalogue: Catalogue;
  readonly #extent: Extent;
  readonly #placing: Placing;
  readonly #to: Renumbering;
  readonly #tables: Tables;
  /** By old id: whether an agent is redone or gone. */
  readonly #stale: Uint8Array;

  /** `gone` are the agents that the change removes. */
  constructor(
    catalogue: Catalogue,
    extent: Extent,
    placing: Placing,
    mentions: Elaboration['mentions'],
    gone: ReadonlySet<number>,
  ) {
    const { system: old, revision } = catalogue;
    const { part, ids, isRedone } = placing;
    this.#catalogue = catalogue;
    this.#extent = extent;
    this.#placing = placing;
    this.#to = new Renumbering(ids);
    const copies = Object.keys(ids).map((table) => [table, old[table as Table].slice()]);
    this.#tables = Object.fromEntries(copies) as Tables;
    this.#stale = new Uint8Array(old.agents.length);
    const objects = (this.objects = {
      agents: revision.agents.slice(),
      variables: revision.variables.slice(),
      mentions: revision.mentions.slice(),
      homes: revision.homes.slice(),
    });

    for (const id of gone) {
      this.#vacate(old.agents[id]!);
      objects.agents[id] = objects.mentions[id] = undefined;
      for (const variable of old.agents[id]!.variables) objects.variables[variable] = undefined;
    }
    const redone = part.agents.filter(({ id }) => isRedone[id]);
    for (const { id } of redone) if (!placing.isNew[id]) this.#vacate(old.agents[ids.agents[id]!]!);
    for (const agent of redone) {
      const id = ids.agents[agent.id]!;
      this.#takeAgent(agent);
      objects.agents[id] = placing.agents[agent.id];
      const named = mentions.get(agent.id);
      objects.mentions[id] = named && [...named].map((other) => ids.agents[other]!);
      for (const it of agent.variables)
        objects.variables[ids.variables[it]!] = placing.variables[it];
    }
    this.#takeSlots(objects.homes);
    for (const row of part.equations)
      if (ids.equations[row.id]! >= 0) this.#put('equations', this.#to.equation(row));
    for (const agent of part.agents)
      if (extent.spine.has(ids.agents[agent.id]!)) this.#mendSpine(agent);
    const rules = [
      ...old.rules.filter(({ agent }) => !this.#stale[agent]),
      ...part.rules.filter(({ agent }) => isRedone[agent]).map((it) => this.#to.rule(it)),
    ];
    this.system = amended(old, { ...this.#tables, rules });
  }

  /** Whether a step of the running system goes. */
  isStale({ agent, equation }: Step): boolean {
    if (equation === undefined || equation.id < 0) return this.#stale[agent] === 1;
    return this.#tables.equations[equation.id] !== equation;
  }

  /** Whether a step of the part is taken over. */
  isTaken({ agent, equation }: Step): boolean {
    const { ids, isRedone } = this.#placing;
    return equation && equation.id >= 0 ? ids.equations[equation.id]! >= 0 : isRedone[agent]!;
  }

  /** A task of the part, for the new system. */
  task({ kind, steps }: Task): Task {
    const { ids } = this.#placing;
    const resource = (it: number): number =>
      it >= 0 ? ids.slots[it]! : firingResource(ids.agents[firingResource(it)]!);
    const moved = steps.map(({ agent, mode, equation, reads, writes }) => ({
      agent: ids.agents[agent]!,
      mode: ids.modes[mode]!,
      equation:
        equation &&
        (this.system.equations[ids.equations[equation.id] ?? -1] ?? {
          ...this.#to.equation(equation),
          id: -1,
        }),
      reads: reads.map(resource),
      writes: writes.map(resource),
    }));
    return taskOf(this.system, kind, moved);
  }

  #put<T extends Table>(table: T, row: Row<T>): void {
    (this.#tables[table] as Row<T>[])[row.id] = row;
  }

  #clear(table: Table, ids: readonly number[]): void {
    for (const id of ids) (this.#tables[table] as { id: number }[])[id] = VACANT;
  }

  /** The spine's own equations are left for `mendSpine`. */
  #vacate({ id, top, variables }: AgentNode): void {
    const { modes } = this.#catalogue.system;
    this.#stale[id] = 1;
    this.#clear('agents', [id]);
    this.#clear('variables', variables);
    for (const mode of modes.slice(top, modes[top]!.end)) {
      this.#clear('modes', [mode.id]);
      this.#clear('conditions', mode.conditions);
      this.#clear('transitions', mode.transitions);
      if (mode.id !== top || !this.#extent.spine.has(id)) this.#clear('equations', mode.equations);
    }
  }

  #takeAgent(agent: AgentNode): void {
    const { part, ids } = this.#placing;
    const to = this.#to;
    this.changed.add(ids.agents[agent.id]!);
    this.#put('agents', to.agent(agent));
    for (const id of agent.variables) this.#put('variables', to.variable(part.variables[id]!));
    for (const mode of part.modes.slice(agent.top, part.modes[agent.top]!.end)) {
      this.#put('modes', to.mode(mode));
      for (const id of mode.conditions) this.#put('conditions', to.condition(part.conditions[id]!));
      for (const id of mode.transitions)
        this.#put('transitions', to.transition(part.transitions[id]!));
    }
  }

  /** A slot that stays keeps its row, since readers outside the extent may have narrowed it. */
  #takeSlots(homes: number[]): void {
    const { part, ids, isRedone, newSlots } = this.#placing;
    const [old, stale] = [this.#catalogue.system, this.#stale];
    for (let slot = 0; slot < homes.length; slot++) {
      if (homes[slot]! < 0 || stale[homes[slot]!] === 0) continue;
      this.#clear('slots', [slot]);
      homes[slot] = -1;
    }
    for (const row of part.slots) {
      const [id, home] = [ids.slots[row.id]!, this.#placing.homes[row.id]!];
      if (!isRedone[home]) continue;
      this.#put(
        'slots',
        this.#extent.whole || newSlots.has(id) ? this.#to.slot(row) : old.slots[id]!,
      );
      homes[id] = ids.agents[home]!;
    }
  }

  /** The part has only some of a spine's children, and of the equations that it holds for them. */
  #mendSpine(agent: AgentNode): void {
    const { system: old, revision } = this.#catalogue;
    const { part, ids, isNew } = this.#placing;
    const { agents, modes } = this.#tables;
    const was = old.agents[ids.agents[agent.id]!]!;
    const isBelow = (id: number | undefined): boolean =>
      id !== undefined && (old.agents[id]!.parent === was.id || isBelow(old.agents[id]!.parent));
    const isStale = (equation: number): boolean => {
      const home = revision.homes[old.equations[equation]!.slot]!;
      return this.#stale[isBelow(home) ? home : was.id] === 1;
    };
    const before = old.modes[was.top]!.equations;
    const dropped = before.filter(isStale);
    const taken = part.modes[agent.top]!.equations.map((id) => ids.equations[id]!).filter(
      (id) => id >= 0,
    );
    this.#clear('equations', dropped);
    if (this.#stale[was.id] || dropped.length + taken.length > 0) {
      const equations = [...before.filter((id) => !isStale(id)), ...taken];
      modes[was.top] = amended(modes[was.top]!, { equations });
      this.changed.add(was.id);
    }
    if (this.#extent.whole) return;
    // New children go after the others that are declared outside the modes.
    const children = was.children.filter((id) => agents[id] !== (VACANT as object));
    const { netlist } = this.#catalogue;
    const last = children.findLastIndex((id) => netlist.timingOf(revision.agents[id]!));
    children.splice(
      last + 1,
      0,
      ...agent.children.filter((id) => isNew[id]).map((id) => ids.agents[id]!),
    );
    agents[was.id] = amended(agents[was.id]!, { children });
  }
}
