import { append } from '../../elaborate/graph.ts';
import { hasMemory, walk } from '../../expression/tree.ts';
import type { Agent } from '../../model/agent.ts';
import type {
  ChildDeclaration,
  ConnectionDeclaration,
  Declarations,
} from '../../model/declarations.ts';
import { contentOf } from '../../model/expression.ts';
import { Signal } from '../../model/signal.ts';
import { DECLARED, Variable } from '../../model/variable.ts';

/** Something that a rule could edit, with the variables at its ends: a connection, or a child's timing. */
export interface Link {
  readonly owner: Agent;
  readonly connection?: ConnectionDeclaration;
  readonly child?: Agent;
  readonly reads: readonly Variable[];
  readonly writes: readonly Variable[];
  /** Whether it makes both ends one shared variable or signal. */
  readonly joins: boolean;
  /** Whether it joins two of its owner's own. */
  readonly inner: boolean;
  /** False if it adds more than an equation to its owner: a memory, or something about a mode. */
  readonly plain: boolean;
}

export function connectionLink(owner: Agent, connection: ConnectionDeclaration): Link {
  const [from, to] = [endOf(connection.from), endOf(connection.to)];
  const isShared = (end: unknown): boolean =>
    end instanceof Signal || (end instanceof Variable && end[DECLARED].role === 'shared');
  const intoLocal = to.variables[0]?.[DECLARED].role === 'local';
  const joins = isShared(connection.to) || (isShared(connection.from) && intoLocal);
  const [reads, writes] = [from.variables, to.variables];
  const own = owner[DECLARED].variables;
  const inner = joins && own.includes(reads[0]!) && own.includes(writes[0]!);
  return { owner, connection, reads, writes, joins, inner, plain: from.plain };
}

export function childLink(owner: Agent, { child, options }: ChildDeclaration): Link {
  const { variables, plain } = endOf(options?.trigger ?? true);
  const wantsMode = Object.hasOwn(options ?? {}, 'mode');
  const ends = { reads: variables, writes: [], joins: false, inner: false };
  return { owner, child, ...ends, plain: plain && !wantsMode };
}

function endOf(end: unknown): { variables: Variable[]; plain: boolean } {
  if (end instanceof Variable) return { variables: [end], plain: true };
  if (end instanceof Signal) {
    return { variables: [end[DECLARED], ...Object.values(end.params)], plain: true };
  }
  const content = contentOf(end);
  const found = { variables: [] as Variable[], plain: true };
  if ('error' in content) return found;
  walk(content.tree, (node) => {
    if (node.kind === 'reference' && node.to instanceof Variable) found.variables.push(node.to);
    else if (node.kind === 'reference' || hasMemory(node)) found.plain = false;
  });
  return found;
}

const NONE: readonly Link[] = [];

/** The children and connections of the agents that rules can reach, found from either end. */
export class Netlist {
  /** The links that are not plain. */
  readonly irregular = new Set<Link>();
  readonly #children = new Map<Agent, Map<string, Agent>>();
  readonly #links = new Map<Agent, Set<Link>>();
  readonly #timings = new Map<Agent, Link>();
  readonly #into = new Map<Variable, Link[]>();
  readonly #from = new Map<Variable, Link[]>();

  /** Takes an agent's declarations in, unless it has them. */
  index(owner: Agent, { children, connections }: Declarations): void {
    if (this.#children.has(owner)) return;
    this.#children.set(owner, new Map());
    this.#links.set(owner, new Set());
    for (const declaration of children) this.addChild(owner, declaration);
    for (const connection of connections) this.add(connectionLink(owner, connection));
  }

  forget(owner: Agent): void {
    for (const link of this.#links.get(owner) ?? []) this.remove(link);
    this.#children.delete(owner);
    this.#links.delete(owner);
  }

  childrenOf(owner: Agent): ReadonlyMap<string, Agent> {
    return this.#children.get(owner)!;
  }

  /** Undefined unless its parent declares it outside its modes. */
  timingOf(child: Agent): Link | undefined {
    return this.#timings.get(child);
  }

  into(variable: Variable): readonly Link[] {
    return this.#into.get(variable) ?? NONE;
  }

  from(variable: Variable): readonly Link[] {
    return this.#from.get(variable) ?? NONE;
  }

  addChild(owner: Agent, declaration: ChildDeclaration): void {
    this.#children.get(owner)!.set(declaration.name, declaration.child);
    this.add(childLink(owner, declaration));
  }

  removeChild(owner: Agent, { name, child }: ChildDeclaration): void {
    this.#children.get(owner)!.delete(name);
    this.remove(this.#timings.get(child)!);
  }

  add(link: Link): void {
    this.#links.get(link.owner)!.add(link);
    if (link.child) this.#timings.set(link.child, link);
    if (!link.plain) this.irregular.add(link);
    for (const variable of link.reads) append(this.#from, variable, link);
    for (const variable of link.writes) append(this.#into, variable, link);
  }

  remove(link: Link): void {
    this.#links.get(link.owner)!.delete(link);
    if (link.child) this.#timings.delete(link.child);
    this.irregular.delete(link);
    for (const variable of link.reads) withdraw(this.#from, variable, link);
    for (const variable of link.writes) withdraw(this.#into, variable, link);
  }
}

function withdraw(index: Map<Variable, Link[]>, variable: Variable, link: Link): void {
  const links = index.get(variable)!;
  if (links.length === 1) index.delete(variable);
  else links.splice(links.lastIndexOf(link), 1);
}
