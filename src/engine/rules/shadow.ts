import { UsageError } from '../../errors.ts';
import type { Agent } from '../../model/agent.ts';
import {
  Declarations,
  type AgentOptions,
  type ChildDeclaration,
} from '../../model/declarations.ts';
import type { Value } from '../../model/expression.ts';
import type { Change, Match, Pattern, Rule } from '../../model/rule.ts';
import { Signal } from '../../model/signal.ts';
import { Site } from '../../model/site.ts';
import { DECLARED, type Variable } from '../../model/variable.ts';
import { connectionLink, type Link, type Netlist } from './netlist.ts';

export const MAX_MATCH_ATTEMPTS = 1_000_000;

/** The edits that a rule makes to an agent's children and connections. The original is not touched. */
export class Shadow implements Change {
  readonly children: ReadonlyMap<string, Agent>;
  readonly get: Change['get'];
  readonly owner: Agent;
  added: ChildDeclaration[] = [];
  readonly removed: ChildDeclaration[] = [];
  made: Link[] = [];
  readonly cut = new Set<Link>();
  readonly #original: Declarations;
  readonly #netlist: Netlist;

  constructor(owner: Agent, original: Declarations, netlist: Netlist, get: Change['get']) {
    this.children = netlist.childrenOf(owner);
    this.get = get;
    this.owner = owner;
    this.#original = original;
    this.#netlist = netlist;
  }

  get declarations(): Declarations {
    const { children, connections } = this.#original;
    const cut = [...this.cut].map(({ connection }) => connection!);
    return revised(this.#original, {
      children: without(children, this.removed).concat(this.added),
      connections: without(connections, cut).concat(this.made.map((it) => it.connection!)),
    });
  }

  connected(from: Variable, to: Variable): boolean {
    const links = this.#netlist.into(to instanceof Signal ? to[DECLARED] : to);
    return links.findLast(({ owner }) => owner === this.owner)?.connection!.from === from;
  }

  add<Child extends Agent>(name: string, child: Child, options: AgentOptions = {}): Child {
    this.added.push({ name, child, options, site: new Site() });
    for (const given of child?.[DECLARED]?.given ?? []) {
      this.made.push(connectionLink(this.owner, given));
    }
    return child;
  }

  remove(child: Agent): void {
    const declared = this.#original.children.find((it) => it.child === child);
    const stands = declared !== undefined && !this.removed.includes(declared);
    if (!stands && !this.added.some((it) => it.child === child)) {
      throw new UsageError(
        "remove() takes a child that the rule's agent declared outside any mode.",
      );
    }
    if (stands) this.removed.push(declared);
    this.added = this.added.filter((it) => it.child !== child);
    for (const port of child?.[DECLARED]?.variables ?? []) {
      this.#cut([...this.#netlist.from(port), ...this.#netlist.into(port)]);
      this.made = this.made.filter((it) => !it.reads.includes(port) && !it.writes.includes(port));
    }
  }

  connect(from: Value | Signal, to: Variable | Signal): void {
    if (!(to instanceof Signal || to?.[DECLARED]?.role === 'shared')) {
      this.#cut(this.#netlist.into(to));
      this.made = this.made.filter(({ connection }) => connection!.to !== to);
    }
    this.made.push(connectionLink(this.owner, { from, to, site: new Site() }));
  }

  #cut(links: readonly Link[]): void {
    for (const link of links) if (link.owner === this.owner && link.connection) this.cut.add(link);
  }

  /** The first way to fill a rule's roles, in the order in which the children were added. */
  match(rule: Rule): Match<Pattern> | undefined {
    const children = [...this.children.values()];
    const roles = Object.entries(rule.match ?? {});
    const candidates = roles.map(([, Class]) => children.filter((child) => child instanceof Class));
    const match: Record<string, Agent> = {};
    const chosen: Agent[] = [];
    let attempts = 0;
    const fill = (role: number): boolean => {
      if (role === roles.length && ++attempts > MAX_MATCH_ATTEMPTS) {
        throw new UsageError(
          `it tried over ${MAX_MATCH_ATTEMPTS} ways to fill its roles. Use fewer roles.`,
        );
      }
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

export function revised(
  original: Declarations,
  edited: Pick<Declarations, 'children' | 'connections'>,
): Declarations {
  return Object.assign(new Declarations(), original, edited);
}

function without<T>(all: readonly T[], some: readonly T[]): T[] {
  const rest = all.slice();
  for (const item of some) rest.splice(rest.indexOf(item), 1);
  return rest;
}
