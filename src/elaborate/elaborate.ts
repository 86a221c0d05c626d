import { UsageError } from '../errors.ts';
import { Agent } from '../model/agent.ts';
import type { Mode } from '../model/mode.ts';
import type { Variable } from '../model/variable.ts';
import { addSlots } from './connections.ts';
import { Draft } from './draft.ts';
import { lowerEmbeddings, resolveEmbeddings } from './embeddings.ts';
import { Constraints } from './equations.ts';
import { lowerFades } from './fades.ts';
import { checkLoops } from './loops.ts';
import { lowerMemories } from './memories.ts';
import { checkPorts } from './ports.ts';
import { addInterfaces } from './refinement.ts';
import { checkReachability } from './reachability.ts';
import { Scope } from './scope.ts';
import { addRules } from './rules.ts';
import { lowerSignals } from './signals.ts';
import { addStructure, type Revisions } from './structure.ts';
import type { System } from './system.ts';
import { addTransitions } from './transitions.ts';
import { checkPaths } from './variables.ts';
import { checkWriters } from './writers.ts';

export interface ElaborateOptions {
  /** An agent that plays the world. It becomes the root's last child, `environment`. */
  readonly environment?: Agent | undefined;
  /** Inputs, or their paths, that the outside sets even if the environment would feed them. */
  readonly detach?: readonly (string | Variable)[] | undefined;
  readonly revisions?: Revisions | undefined;
}

/** A system, and the indices in it of the objects that it was made from. */
export interface Elaboration {
  readonly root: Agent;
  readonly options: ElaborateOptions;
  readonly system: System;
  readonly agentIds: ReadonlyMap<Agent, number>;
  readonly modeIds: ReadonlyMap<Mode, number>;
  readonly variableIds: ReadonlyMap<Variable, number>;
}

/** Turns class instances into a checked system. Throws a `ModelError` with every mistake. */
export function elaborate(root: Agent, options: ElaborateOptions = {}): Elaboration {
  const { environment, detach = [], revisions = new Map() } = options;
  if (!(root instanceof Agent) || (environment !== undefined && !(environment instanceof Agent))) {
    throw new UsageError('A model and its environment must be Agent instances: new Robot().');
  }
  const draft = new Draft();
  addStructure(draft, root, environment, revisions);
  resolveEmbeddings(draft);
  checkPaths(draft);

  const scope = new Scope(draft);
  const wiring = addSlots(draft, scope);
  const wanted = new Set(detach);
  const detached = draft.variables.filter(
    ({ id, path }) => wanted.has(path) || wanted.has(draft.declared[id]!),
  );
  const slots = new Set(detached.map(({ slot }) => slot));
  const constraints = new Constraints(draft, scope, wiring, slots);
  constraints.addDeclared();
  const declarations = addTransitions(draft, scope, constraints);
  addRules(draft, scope, constraints);
  constraints.feedRootInputs();
  constraints.addRanges();
  for (const [id, { value, scope: mode }] of draft.triggers) {
    const agent = draft.agents[id]!;
    agent.trigger = scope.formula(value, 'boolean', 'a trigger', { mode, site: agent.site });
  }

  checkReachability(draft);
  checkWriters(draft);
  checkPorts(draft, wiring);

  // From here on, back ends see only equations, modes, guards and assignments.
  lowerMemories(draft);
  lowerSignals(draft);
  lowerFades(draft, declarations);
  lowerEmbeddings(draft);

  addInterfaces(draft);
  checkLoops(draft);
  draft.problems.throwIfAny();
  const { agentIds, modeIds, variableIds } = draft;
  return { root, options, system: freeze(draft), agentIds, modeIds, variableIds };
}

function freeze(draft: Draft): System {
  const { agents, modes, variables, equations, conditions, transitions, slots, rules } = draft;
  const system = { agents, modes, variables, slots, equations, conditions, transitions, rules };
  for (const table of Object.values(system)) {
    for (const row of table) Object.freeze(row);
    Object.freeze(table);
  }
  return Object.freeze(system);
}
