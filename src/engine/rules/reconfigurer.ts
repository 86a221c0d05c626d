import { createHash } from 'node:crypto';
import type { Elaboration } from '../../elaborate/elaborate.ts';
import type { System } from '../../elaborate/system.ts';
import { CharonError, messageOf, UsageError } from '../../errors.ts';
import type { Rule } from '../../model/rule.ts';
import { DECLARED, type Variable } from '../../model/variable.ts';
import type { Schedule } from '../../schedule/schedule.ts';
import type { State } from '../state.ts';
import { Catalogue } from './catalogue.ts';
import { relink } from './relink.ts';
import { firstRevision, type Revision } from './revision.ts';
import { Shadow } from './shadow.ts';

/**
 * What came of a rule whose signal was raised.
 *
 * @example
 * runner.changes.subscribe(({ rule, outcome, reason }: Reconfiguration) => console.log(rule, outcome, reason));
 */
export interface Reconfiguration {
  readonly tick: number;
  readonly time: number;
  /** The path of the agent that has the rule; empty for the root. */
  readonly agent: string;
  readonly rule: string;
  readonly outcome: 'committed' | 'rolled back' | 'no match';
  /** Names of children. Empty unless it was committed. */
  readonly added: readonly string[];
  readonly removed: readonly string[];
  /** Why it was rolled back. */
  readonly reason?: string;
}

/** What rules need of the engine that they change. */
export interface Restructurable {
  readonly system: System;
  readonly state: State;
  readonly tick: number;
  readonly period: number;
  settleAgain(): void;
  restructure(schedule: Schedule, state: State): void;
}

type Result = Pick<Reconfiguration, 'outcome' | 'added' | 'removed' | 'reason'>;

/** Applies a model's rules after each tick. */
export class Reconfigurer {
  readonly first: Revision;
  /** What the last tick's rules did. */
  changes: readonly Reconfiguration[] = [];
  /** Each may throw a `CharonError`, to have a change rolled back. */
  readonly vetoes: ((next: Pick<Revision, 'schedule' | 'variables'>) => void)[] = [];
  catalogue: Catalogue;
  readonly #engine: Restructurable;
  readonly #model: Elaboration;

  constructor(engine: Restructurable, model: Elaboration, schedule: Schedule) {
    this.#engine = engine;
    this.#model = model;
    this.first = firstRevision(model, schedule);
    this.catalogue = new Catalogue(this.first);
  }

  get revision(): Revision {
    return this.catalogue.revision;
  }

  returnTo(revision: Revision): void {
    if (revision !== this.revision) this.catalogue = new Catalogue(revision);
    this.changes = [];
  }

  afterTick(): void {
    const { system, state } = this.#engine;
    if (this.changes.length > 0) this.changes = [];
    for (let i = 0; i < system.rules.length; i++) {
      if (state.values[system.rules[i]!.on] !== 0) return this.#applyRaised();
    }
  }

  #applyRaised(): void {
    const { system, state, tick, period } = this.#engine;
    const { agents } = this.revision;
    const raised = system.rules.filter(
      ({ on, agent }) => state.values[on] !== 0 && state.isOn(agent),
    );
    for (const { name, agent: was } of raised) {
      const id = this.catalogue.agentIds.get(agents[was]!);
      if (id === undefined) continue;
      const { rule } = agents[was]![DECLARED].rules.find((it) => it.name === name)!;
      const result = this.#attempt(id, name, rule);
      if (result.outcome !== 'committed' && rule.outcome !== undefined) {
        this.#writeOutcome(this.#engine.state, rule, result.outcome === 'no match' ? 0 : -1);
        this.#engine.settleAgain();
      }
      const agent = system.agents[was]!.path;
      this.changes = [...this.changes, { tick, time: tick * period, agent, rule: name, ...result }];
    }
  }

  #attempt(id: number, name: string, rule: Rule): Result {
    const { catalogue } = this;
    const agent = this.revision.agents[id]!;
    const unchanged = { added: [], removed: [] };
    catalogue.open(id);
    const edits = new Shadow(agent, catalogue.declarationsOf(agent), catalogue.netlist, (it) =>
      this.#read(it),
    );
    try {
      const match = edits.match(rule);
      if (match === undefined) return { outcome: 'no match', ...unchanged };
      rule.change(match, edits);
      return this.#commit(edits, name, rule);
    } catch (error) {
      const reason =
        error instanceof CharonError ? error.message : `the rule threw: ${messageOf(error)}`;
      return { outcome: 'rolled back', ...unchanged, reason };
    }
  }

  #commit(edits: Shadow, name: string, rule: Rule): Result {
    const engine = this.#engine;
    const proposal = relink(this.#model, this.catalogue, edits, engine.period);
    try {
      for (const veto of this.vetoes) veto(proposal.revision);
      const state = proposal.carry(engine.state);
      this.#writeOutcome(state, rule, 1);
      engine.restructure(proposal.revision.schedule, state);
    } catch (error) {
      proposal.abandon();
      throw error;
    }
    const onlyIn = (a: Shadow['added'], b: Shadow['added']): string[] =>
      a
        .filter((it) => !b.some(({ name, child }) => name === it.name && child === it.child))
        .map((it) => it.name);
    // In the order of the children, on which the fingerprints in stored snapshots depend.
    const gone = this.catalogue.declarationsOf(edits.owner).children;
    const left = edits.removed.toSorted((a, b) => gone.indexOf(a) - gone.indexOf(b));
    const [added, removed] = [onlyIn(edits.added, left), onlyIn(left, edits.added)];
    const step = JSON.stringify([this.revision.history, engine.tick, name, added, removed]);
    this.catalogue = proposal.commit(createHash('sha256').update(step).digest('hex').slice(0, 16));
    return { outcome: 'committed', added, removed };
  }

  #read<T extends number | boolean>(variable: Variable<T>): T {
    const { system, variableIds } = this.catalogue;
    const node = system.variables[variableIds.get(variable) ?? -1];
    if (node === undefined)
      throw new UsageError(`${variable?.name} is not running yet, so it has no value.`);
    return this.#engine.state.read(node.slot) as T;
  }

  #writeOutcome({ system, values }: State, { outcome }: Rule, value: number): void {
    if (outcome === undefined) return;
    values[system.variables[this.catalogue.variableIds.get(outcome)!]!.slot] = value;
  }
}
