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
  /** For a part of a model: inputs whose connections have been left out, and so are not open. */
  readonly provided?: ReadonlySet<Variable> | undefined;
}

/** A system, and the indices in it of the objects that it was made from. */
export interface Elaboration {
  readonly root: Agent;
  readonly options: ElaborateOptions;
  readonly system: System;
  readonly agentIds: ReadonlyMap<Agent, number>;
  readonly modeIds: ReadonlyMap<Mode, number>;
  readonly variableIds: ReadonlyMap<Variable, number>;
  /** By agent: the others that it names, otherwise than in a connection that a rule could edit. */
  readonly mentions: ReadonlyMap<number, ReadonlySet<number>>;
}

/** Turns class instances into a checked system. Throws a `ModelError` with every mistake. */
export function elaborate(root: Agent, options: ElaborateOptions = {}): Elaboration {
  const { environment, detach = [], revisions = new Map(), provided = new Set() } = options;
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
  for (const { agent } of detached) draft.mention(0, agent);
  const slots = new Set(detached.map(({ slot }) => slot));
  const constraints = new Constraints(draft, scope, wiring, slots);
  constraints.addDeclared();
  const declarations = addTransitions(draft, scope, constraints);
  addRules(draft, scope, constraints);
  constraints.feedRootInputs();
  const fed = new Set([...provided].map((input) => draft.variableIds.get(input)!));
  for (const id of fed) draft.slots[draft.variables[id]!.slot]!.free = false;
  constraints.addRanges();
  for (const [id, { value, place }] of draft.triggers) {
    draft.agents[id]!.trigger = scope.formula(value, 'boolean', 'a trigger', place);
  }

  checkReachability(draft);
  checkWriters(draft);
  checkPorts(draft, wiring, fed);

  // From here on, back ends see only equations, modes, guards and assignments.
  lowerMemories(draft);
  lowerSignals(draft);
  lowerFades(draft, declarations);
  lowerEmbeddings(draft);

  addInterfaces(draft);
  checkLoops(draft);
  draft.problems.throwIfAny();
  const { agentIds, modeIds, variableIds, mentions } = draft;
  return { root, options, system: freeze(draft), agentIds, modeIds, variableIds, mentions };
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
