import { createHash } from 'node:crypto';
import { elaborate, type Elaboration } from '../../elaborate/elaborate.ts';
import type { System } from '../../elaborate/system.ts';
import { CharonError, messageOf, UsageError } from '../../errors.ts';
import type { Agent } from '../../model/agent.ts';
import type { Rule } from '../../model/rule.ts';
import { DECLARED, type Variable } from '../../model/variable.ts';
import type { State } from '../state.ts';
import { Shadow } from './shadow.ts';
import { transfer } from './transfer.ts';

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

/** A structure, and a fingerprint of the changes that led to it: undefined for the original. */
export interface Revision {
  readonly elaboration: Elaboration;
  readonly history: string | undefined;
}

/** What rules need of the engine that they change. */
export interface Restructurable {
  readonly system: System;
  readonly state: State;
  readonly tick: number;
  readonly period: number;
  settleAgain(): void;
  restructure(system: System, fill: () => ReadonlyMap<number, number>): void;
  tryOut(system: System, fill: () => void): void;
}

const REHEARSALS = 30;
const LONGEST_REHEARSAL_MS = 1000;

type Result = Pick<Reconfiguration, 'outcome' | 'added' | 'removed' | 'reason'>;

/** Applies a model's rules after each tick. */
export class Reconfigurer {
  revision: Revision;
  /** What the last tick's rules did. */
  changes: readonly Reconfiguration[] = [];
  readonly #engine: Restructurable;

  constructor(engine: Restructurable, elaboration: Elaboration) {
    this.#engine = engine;
    this.revision = { elaboration, history: undefined };
  }

  afterTick(): void {
    const { system, state } = this.#engine;
    if (this.changes.length > 0) this.changes = [];
    for (let i = 0; i < system.rules.length; i++) {
      if (state.values[system.rules[i]!.on] !== 0) return this.#applyRaised();
    }
  }

  /**
   * Builds and drops some shadow copies. A change runs several times faster once the JIT has seen
   * that code, which on a real clock decides whether the first one misses a tick.
   */
  rehearse(): void {
    const engine = this.#engine;
    const { elaboration } = this.revision;
    const started = performance.now();
    for (let n = 0; n < REHEARSALS && performance.now() - started < LONGEST_REHEARSAL_MS; n++) {
      const copy = elaborate(elaboration.root, elaboration.options);
      const old = engine.state;
      engine.tryOut(copy.system, () => transfer(elaboration, old, copy, engine.state));
    }
  }

  #applyRaised(): void {
    const { system, state, tick, period } = this.#engine;
    const agents = [...this.revision.elaboration.agentIds.keys()];
    const raised = system.rules.filter(
      ({ on, agent }) => state.values[on] !== 0 && state.isOn(agent),
    );
    for (const { name, agent: id } of raised) {
      const agent = agents[id]!;
      if (!this.revision.elaboration.agentIds.has(agent)) continue;
      const { rule } = agent[DECLARED].rules.find((declaration) => declaration.name === name)!;
      const result = this.#attempt(agent, name, rule);
      if (result.outcome !== 'committed' && rule.outcome !== undefined) {
        this.#writeOutcome(this.revision.elaboration, rule, result.outcome === 'no match' ? 0 : -1);
        this.#engine.settleAgain();
      }
      const change = {
        tick,
        time: tick * period,
        agent: system.agents[id]!.path,
        rule: name,
        ...result,
      };
      this.changes = [...this.changes, change];
    }
  }

  #attempt(agent: Agent, name: string, rule: Rule): Result {
    const engine = this.#engine;
    const { elaboration: current, history } = this.revision;
    const unchanged = { added: [], removed: [] };
    const revisions = new Map(
      [...(current.options.revisions ?? [])].filter(([a]) => current.agentIds.has(a)),
    );
    const shadow = new Shadow(revisions.get(agent) ?? agent[DECLARED], (variable) =>
      this.#read(variable),
    );
    try {
      const match = shadow.match(rule);
      if (match === undefined) return { outcome: 'no match', ...unchanged };
      rule.change(match, shadow);
      revisions.set(agent, shadow.declarations);
      const next = elaborate(current.root, { ...current.options, revisions });
      const old = engine.state;
      engine.restructure(next.system, () => {
        const moved = transfer(current, old, next, engine.state);
        this.#writeOutcome(next, rule, 1);
        return moved;
      });
      const children = new Map(shadow.declarations.children.map((c) => [c.name, c.child]));
      const onlyIn = (a: ReadonlyMap<string, Agent>, b: ReadonlyMap<string, Agent>): string[] =>
        [...a].filter(([key, child]) => b.get(key) !== child).map(([key]) => key);
      const [added, removed] = [
        onlyIn(children, shadow.children),
        onlyIn(shadow.children, children),
      ];
      const step = JSON.stringify([history, engine.tick, name, added, removed]);
      this.revision = {
        elaboration: next,
        history: createHash('sha256').update(step).digest('hex').slice(0, 16),
      };
      return { outcome: 'committed', added, removed };
    } catch (error) {
      const reason =
        error instanceof CharonError ? error.message : `the rule threw: ${messageOf(error)}`;
      return { outcome: 'rolled back', ...unchanged, reason };
    }
  }

  #read<T extends number | boolean>(variable: Variable<T>): T {
    const { system, variableIds } = this.revision.elaboration;
    const node = system.variables[variableIds.get(variable) ?? -1];
    if (node === undefined)
      throw new UsageError(`${variable?.name} is not running yet, so it has no value.`);
    return this.#engine.state.read(node.slot) as T;
  }

  #writeOutcome({ system, variableIds }: Elaboration, { outcome }: Rule, value: number): void {
    if (outcome !== undefined)
      this.#engine.state.values[system.variables[variableIds.get(outcome)!]!.slot] = value;
  }
}
