import { encloses } from './activity.ts';
import type { Wiring } from './connections.ts';
import { agentName } from './describe.ts';
import type { Draft } from './draft.ts';
import { groupBy } from './graph.ts';
import type { AgentNode, Equation, ModeNode, VariableNode } from './system.ts';
import { Usage } from './usage.ts';

/**
 * Reports an input that a configuration needs and nobody provides. It concerns children that a mode
 * switches on or wants in a mode, and those of an agent with rules. Any other child's open input
 * is an input of the whole model.
 */
export function checkPorts(draft: Draft, wiring: Wiring, provided: ReadonlySet<number>): void {
  const ruled = new Set(draft.rules.map(({ agent }) => agent));
  let check: PortCheck | undefined;
  for (const child of draft.agents) {
    const strict = child.activeIn !== undefined || (ruled.has(child.parent!) && !child.environment);
    if (strict || child.embeddings.length > 0)
      (check ??= new PortCheck(draft, wiring)).of(child, strict, provided);
  }
}

class PortCheck {
  readonly #draft: Draft;
  readonly #wiring: Wiring;
  readonly #equations: Map<number, Equation[]>;
  readonly #assigned: Set<number>;
  readonly #usages = new Map<number, Usage>();

  constructor(draft: Draft, wiring: Wiring) {
    this.#draft = draft;
    this.#wiring = wiring;
    this.#equations = groupBy(draft.equations, ({ slot }) => slot);
    this.#assigned = new Set(
      draft.transitions.flatMap((t) => t.assignments.map(({ slot }) => slot)),
    );
  }

  of(child: AgentNode, strict: boolean, provided: ReadonlySet<number>): void {
    const draft = this.#draft;
    const { agents, modes, slots, variables } = draft;
    const hosts = strict
      ? (child.activeIn ?? [agents[child.parent!]!.top])
      : child.embeddings.map(({ within }) => within);
    const leaves = hosts
      .flatMap((host) => modes.slice(host, modes[host]!.end))
      .filter(({ submodes, fade }) => submodes.length === 0 && fade === undefined);
    for (const input of child.variables.map((id) => variables[id]!)) {
      if (provided.has(input.id)) continue;
      if (input.role !== 'input' || (!strict && slots[input.slot]!.free)) continue;
      for (const leaf of leaves) {
        const why = this.#whyMissing(input, leaf);
        if (why === undefined || !this.#usageIn(child, leaf).requires(input.id)) continue;
        const where =
          leaf.path === '' ? agentName(draft, leaf.agent) : `the configuration ${leaf.path}`;
        draft.problems.report(
          child.embeddings.find(({ within }) => encloses(draft, within, leaf.id))?.site ??
            child.site,
          `${where} needs ${child.name}.${input.name}, which nobody provides${why}`,
          'Connect a variable or a constant to it there.',
        );
      }
    }
  }

  /** Undefined if the input is provided; otherwise the rest of the message. */
  #whyMissing(input: VariableNode, leaf: ModeNode): string | undefined {
    const draft = this.#draft;
    let source = this.#wiring.drivenBy.get(input.id);
    if (source === undefined) {
      const equation = this.#equations
        .get(input.slot)
        ?.find(({ mode }) => encloses(draft, mode, leaf.id));
      if (equation === undefined) return this.#assigned.has(input.slot) ? undefined : '';
      const copy = this.#wiring.copies
        .get(equation.mode)
        ?.find(({ site }) => site === equation.site);
      source = draft.variables[draft.variableIds.get(copy?.value as never) ?? -1];
    }
    if (source?.role !== 'output' || source.agent === leaf.agent) return undefined;
    const owner = draft.agents[source.agent]!;
    const from = `: it comes from ${owner.name}.${source.name}, but ${owner.name}`;
    if (owner.activeIn?.some((host) => encloses(draft, host, leaf.id)) === false)
      return `${from} is off`;
    return owner.embeddings.length === 0 || this.#usageIn(owner, leaf).provides(source.id)
      ? undefined
      : `${from} does not provide that in its mode`;
  }

  #usageIn(child: AgentNode, leaf: ModeNode): Usage {
    const wanted = child.embeddings.find(({ within }) => encloses(this.#draft, within, leaf.id));
    const mode = wanted?.mode ?? child.top;
    if (!this.#usages.has(mode)) this.#usages.set(mode, new Usage(this.#draft, mode));
    return this.#usages.get(mode)!;
  }
}
