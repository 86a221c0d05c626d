import { UsageError } from '../../errors.ts';
import { references } from '../../expression/tree.ts';
import type { Agent } from '../../model/agent.ts';
import {
  Declarations,
  type AgentOptions,
  type ChildDeclaration,
  type ConnectionDeclaration,
} from '../../model/declarations.ts';
import { contentOf, type Value } from '../../model/expression.ts';
import type { Change, Match, Pattern, Rule } from '../../model/rule.ts';
import { Signal } from '../../model/signal.ts';
import { Site } from '../../model/site.ts';
import { DECLARED, type Variable } from '../../model/variable.ts';

export const MAX_MATCH_ATTEMPTS = 1_000_000;

/** A copy of an agent's children and connections, for a rule to edit. The original is not touched. */
export class Shadow implements Change {
  readonly children: ReadonlyMap<string, Agent>;
  readonly get: Change['get'];
  readonly #original: Declarations;
  readonly #sources: Map<unknown, unknown>;
  #children: ChildDeclaration[];
  #connections: ConnectionDeclaration[];

  constructor(original: Declarations, get: Change['get']) {
    this.children = new Map(original.children.map(({ name, child }) => [name, child]));
    this.get = get;
    this.#original = original;
    this.#sources = new Map(original.connections.map(({ from, to }) => [to, from]));
    this.#children = [...original.children];
    this.#connections = [...original.connections];
  }

  get declarations(): Declarations {
    const edited = { children: this.#children, connections: this.#connections };
    return Object.assign(new Declarations(), this.#original, edited);
  }

  connected(from: Variable, to: Variable): boolean {
    return this.#sources.get(to) === from;
  }

  add<Child extends Agent>(name: string, child: Child, options: AgentOptions = {}): Child {
    this.#children.push({ name, child, options, site: new Site() });
    this.#connections.push(...(child?.[DECLARED]?.given ?? []));
    return child;
  }

  remove(child: Agent): void {
    if (!this.#children.some((declaration) => declaration.child === child)) {
      throw new UsageError(
        "remove() takes a child that the rule's agent declared outside any mode.",
      );
    }
    const own = new Set<unknown>(child[DECLARED].variables);
    const mentions = (end: Value | Signal): boolean => {
      const content = contentOf(end instanceof Signal ? end[DECLARED] : end);
      return 'tree' in content && references(content.tree).some((to) => own.has(to));
    };
    this.#children = this.#children.filter((declaration) => declaration.child !== child);
    this.#connections = this.#connections.filter(
      ({ from, to }) => !mentions(from) && !mentions(to),
    );
  }

  connect(from: Value | Signal, to: Variable | Signal): void {
    const joins = to instanceof Signal || to?.[DECLARED]?.role === 'shared';
    if (!joins) this.#connections = this.#connections.filter((connection) => connection.to !== to);
    this.#connections.push({ from, to, site: new Site() });
  }

  /** The first way to fill a rule's roles, in the order in which the children were added. */
  match(rule: Rule): Match<Pattern> | undefined {
    const children = [...this.children.values()];
    const roles = Object.entries(rule.match ?? {});
    const candidates = roles.map(([, Class]) => children.filter((child) => child instanceof Class));
    if (candidates.reduce((ways, { length }) => ways * length, 1) > MAX_MATCH_ATTEMPTS) {
      throw new UsageError(
        `its roles can be filled in over ${MAX_MATCH_ATTEMPTS} ways. Use fewer roles.`,
      );
    }
    const match: Record<string, Agent> = {};
    const chosen: Agent[] = [];
    const fill = (role: number): boolean => {
      if (role === roles.length) return rule.where?.(match, this) ?? true;
      return candidates[role]!.some((child) => {
        chosen.length = role;
        if (chosen.includes(child)) return false;
        match[roles[role]![0]] = chosen[role] = child;
        return fill(role + 1);
      });
    };
    return fill(0) ? match : undefined;
  }
}
