// The part of a model that a change is checked in. It is elaborated as a model of its own, so a
// change gets the same checks as any model, at a cost that does not depend on the rest.
import { append } from '../../elaborate/graph.ts';
import type { ElaborateOptions } from '../../elaborate/elaborate.ts';
import type { Declarations } from '../../model/declarations.ts';
import { DECLARED, type Variable } from '../../model/variable.ts';
import type { Catalogue } from './catalogue.ts';
import { childLink, type Link } from './netlist.ts';
import { revised, type Shadow } from './shadow.ts';

/**
 * The _spine_ is the agent that has the rule, and all above it. A _component_ is one of those by
 * itself, or any other child of theirs with all below it. A component is _redone_ if its rows may
 * change, and only _included_ if those that are redone need its names.
 */
export class Extent {
  readonly spine = new Set<number>();
  /** The variables whose drivers are all included, so that they get their true slots. */
  readonly needed = new Set<Variable>();
  /** Whether everything is redone. */
  whole: boolean;
  readonly #catalogue: Catalogue;
  readonly #edits: Shadow;
  readonly #declarations: Declarations;
  readonly #included = new Set<number>();
  readonly #redone = new Set<number>();
  readonly #links = new Set<Link>();
  /** By component: those that it names, and those that name it. */
  readonly #names = new Map<number, number[]>();
  readonly #namedBy = new Map<number, number[]>();

  /** `declarations` are those of the rule's agent after the edits. */
  constructor(catalogue: Catalogue, edits: Shadow, declarations: Declarations) {
    const { agentIds, netlist, revision, system } = catalogue;
    this.#catalogue = catalogue;
    this.#edits = edits;
    this.#declarations = declarations;
    const { spine } = this;
    for (const id of spine.add(agentIds.get(edits.owner)!))
      spine.add(system.agents[id]!.parent ?? 0);
    for (const id of spine) catalogue.open(id);
    const made = [...edits.made, ...edits.added.map((it) => childLink(edits.owner, it))];
    this.whole =
      catalogue.order === undefined ||
      [...spine].some((id) => system.agents[id]!.environment || system.agents[id]!.interface) ||
      [...netlist.irregular, ...made].some((it) => !it.plain && this.#isOnSpine(it)) ||
      edits.added.some(({ child }) => agentIds.has(child));
    if (this.whole) return;

    revision.mentions.forEach((named, agent) => named && this.#tie(agent, named));
    for (const id of spine) this.#include(id);
    for (const { child } of edits.removed) this.redo(agentIds.get(child)!);
    for (const { name } of edits.added) {
      const namesake = edits.children.get(name);
      if (namesake !== undefined) this.#include(agentIds.get(namesake)!);
    }
    for (const link of [...edits.cut, ...made]) {
      this.#redoTargetOf(link);
      if (link.joins || !edits.cut.has(link)) this.#needEnds(link);
    }
  }

  /** It only ever grows. */
  get size(): number {
    return this.whole ? Infinity : this.#included.size + this.#redone.size + this.needed.size;
  }

  componentOf(agent: number): number {
    const { agents } = this.#catalogue.system;
    let at = agent;
    while (!this.spine.has(at) && !this.spine.has(agents[at]!.parent!)) at = agents[at]!.parent!;
    return at;
  }

  isRedone(agent: number): boolean {
    return this.whole || this.#redone.has(this.componentOf(agent));
  }

  /** What makes `elaborate` see this part alone. */
  options(): Pick<ElaborateOptions, 'revisions' | 'provided'> {
    const { agentIds, netlist, revision } = this.#catalogue;
    const { owner, made, cut } = this.#edits;
    const revisions = new Map(revision.declarations).set(owner, this.#declarations);
    if (this.whole) return { revisions };
    const links = [...this.#links, ...made];
    for (const id of this.spine) {
      const agent = revision.agents[id]!;
      const all = revisions.get(agent) ?? agent[DECLARED];
      const children = all.children.filter(({ child }) => {
        const known = agentIds.get(child);
        return known === undefined || this.#included.has(known);
      });
      const connections = links.filter((it) => it.owner === agent).map((it) => it.connection!);
      revisions.set(agent, revised(all, { children, connections }));
    }
    const isLeftOut = (link: Link): boolean =>
      this.#isOnSpine(link) && !this.#links.has(link) && !cut.has(link);
    const ports = [...this.#included].flatMap((id) => this.#portsOf(id));
    const inputs = ports.filter((port) => port[DECLARED].role === 'input');
    return {
      revisions,
      provided: new Set(inputs.filter((it) => netlist.into(it).some(isLeftOut))),
    };
  }

  /** Components that name each other's variables or modes are redone together. */
  redo(agent: number): void {
    const component = this.componentOf(agent);
    if (this.#redone.has(component)) return;
    this.#redone.add(component);
    this.#include(component);
    for (const port of this.#portsOf(component)) this.#need(port);
    for (const other of this.#names.get(component) ?? []) this.redo(other);
    for (const other of this.#namedBy.get(component) ?? []) this.redo(other);
    for (const port of this.#isRemoved(component) ? this.#portsOf(component) : []) {
      this.redoReadersOf(port);
    }
  }

  /** For a variable that has another slot now, or none. */
  redoReadersOf(variable: Variable): void {
    this.#redoOwnerOf(variable);
    for (const link of this.#catalogue.netlist.from(variable)) {
      if (this.#isOnSpine(link)) this.#redoTargetOf(link);
    }
  }

  /** Includes an agent, with whatever gives its component's variables in this slot their names. */
  needSlot(agent: number, slot: number): void {
    const { system, variableIds } = this.#catalogue;
    const component = this.componentOf(agent);
    this.#include(component);
    for (const port of this.#portsOf(component)) {
      if (system.variables[variableIds.get(port)!]!.slot === slot) this.#need(port);
    }
  }

  #tie(agent: number, named: readonly number[]): void {
    const user = this.componentOf(agent);
    for (const id of named) {
      const other = this.componentOf(id);
      if (other === user) continue;
      append(this.#names, user, other);
      append(this.#namedBy, other, user);
    }
  }

  #include(component: number): void {
    if (this.#included.has(component)) return;
    const { netlist, revision } = this.#catalogue;
    this.#included.add(component);
    for (const other of this.#names.get(component) ?? []) this.#include(other);
    for (const read of netlist.timingOf(revision.agents[component]!)?.reads ?? []) this.#need(read);
  }

  /** A chain of renamings may be as long as the model, so this keeps a queue and does not recurse. */
  readonly #wanted: Variable[] = [];

  #need(variable: Variable): void {
    const { netlist, revision, system, variableIds } = this.#catalogue;
    const wanted = this.#wanted;
    if (this.needed.has(variable) || !variableIds.has(variable)) return;
    this.needed.add(variable);
    if (wanted.push(variable) > 1) return;
    for (const next of wanted) {
      const { agent, slot } = system.variables[variableIds.get(next)!]!;
      this.needSlot(agent, slot);
      // The outermost of joined variables names them, so a parent's has no need of its children's.
      const holder = revision.agents[agent];
      const matters = (link: Link): boolean => !link.joins || link.inner || link.owner !== holder;
      const onward = isJoinable(next) ? netlist.from(next).filter(({ joins }) => joins) : [];
      for (const link of netlist.into(next).concat(onward).filter(matters)) this.#follow(link);
    }
    wanted.length = 0;
  }

  #follow(link: Link): void {
    if (!this.#isOnSpine(link) || this.#edits.cut.has(link)) return;
    this.#links.add(link);
    this.#needEnds(link);
  }

  #needEnds({ reads, writes }: Link): void {
    for (const end of reads) this.#need(end);
    for (const end of writes) this.#need(end);
  }

  #redoTargetOf({ joins, writes, child }: Link): void {
    const id = child && this.#catalogue.agentIds.get(child);
    if (id !== undefined) this.redo(id);
    if (!joins) for (const target of writes) this.#redoOwnerOf(target);
  }

  #redoOwnerOf(variable: Variable): void {
    const { system, variableIds } = this.#catalogue;
    const id = variableIds.get(variable);
    if (id !== undefined) this.redo(system.variables[id]!.agent);
  }

  #portsOf(component: number): readonly Variable[] {
    return this.#catalogue.revision.agents[component]![DECLARED].variables;
  }

  #isRemoved(component: number): boolean {
    const agent = this.#catalogue.revision.agents[component];
    return this.#edits.removed.some(({ child }) => child === agent);
  }

  #isOnSpine({ owner }: Link): boolean {
    return this.spine.has(this.#catalogue.agentIds.get(owner)!);
  }
}

/** An input cannot be shared. */
function isJoinable(variable: Variable): boolean {
  return variable[DECLARED].role !== 'input';
}
