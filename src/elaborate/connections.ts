import type { EquationDeclaration } from '../model/declarations.ts';
import type { Value } from '../model/expression.ts';
import { Signal } from '../model/signal.ts';
import type { Site } from '../model/site.ts';
import { DECLARED, Variable } from '../model/variable.ts';
import type { Draft, Place } from './draft.ts';
import type { Scope } from './scope.ts';
import type { VariableNode } from './system.ts';
import { typeOfVariable } from './variables.ts';

type Copy = EquationDeclaration & Place;

export interface Wiring {
  /** By variable: the connection that drives it, so that nothing else may. */
  readonly drivenAt: ReadonlyMap<number, Site>;
  /** By variable: the variable that such a connection comes from. */
  readonly drivenBy: ReadonlyMap<number, VariableNode>;
  /** By mode: connections that cannot be a renaming, as equations. */
  readonly copies: ReadonlyMap<number, readonly Copy[]>;
  /** By slot: the variable that gives it its name and initial value. */
  readonly sources: readonly VariableNode[];
}

/** Gives every variable a slot; connected variables get the same one. */
export function addSlots(draft: Draft, scope: Scope): Wiring {
  const nets = new Nets(draft, scope);
  draft.declarations.forEach((all, mode) => {
    all.forEach(({ connections }, nth) => {
      const editable = nth === 0 && draft.modes[mode]!.parent === undefined;
      for (const { from, to, site } of connections)
        nets.connect(from, to, { mode, site, editable });
    });
  });
  nets.connectEnvironmentInputs();

  const sources: VariableNode[] = [];
  for (const node of draft.variables) {
    const source = draft.variables[nets.sourceOf(node.id)]!;
    if (source.slot < 0) {
      const declared = draft.declared[source.id]!;
      source.slot = draft.slots.length;
      sources.push(source);
      draft.slots.push({
        id: source.slot,
        name: source.path,
        type: typeOfVariable(declared),
        initial: Number(declared.initial),
        free: source.role === 'input',
        range: undefined,
        unit: undefined,
      });
      const home = draft.modes[source.mode]!;
      if (home.parent !== undefined) home.locals.push(source.slot);
    }
    node.slot = source.slot;
    const slot = draft.slots[node.slot]!;
    const { unit, rate } = draft.declared[node.id]![DECLARED].options ?? {};
    slot.unit ??= unit;
    // As with a range, the declaration of the input that drives the others decides.
    const own = draft.declared[source.id]![DECLARED].options?.rate;
    if (rate !== undefined) slot.rate = own ?? Math.min(rate, slot.rate ?? Infinity);
  }
  return { drivenAt: nets.drivenAt, drivenBy: nets.drivenBy, copies: nets.copies, sources };
}

/** A union-find over variables, whose representative is the one that drives the others. */
class Nets {
  readonly drivenAt = new Map<number, Site>();
  readonly drivenBy = new Map<number, VariableNode>();
  readonly copies = new Map<number, Copy[]>();
  readonly #draft: Draft;
  readonly #scope: Scope;
  readonly #links: number[];
  readonly #joined = new Map<number, Site>();

  constructor(draft: Draft, scope: Scope) {
    this.#draft = draft;
    this.#scope = scope;
    this.#links = draft.variables.map(({ id }) => id);
  }

  sourceOf(variable: number): number {
    const links = this.#links;
    let at = variable;
    while (links[at] !== at) at = links[at] = links[links[at]!]!;
    return at;
  }

  connect(from: Value | Signal, to: Variable | Signal, place: Place): void {
    if (!(from instanceof Signal || to instanceof Signal)) return this.#wire(from, to, place);
    const names = (end: unknown): string =>
      end instanceof Signal ? JSON.stringify(Object.keys(end.params).sort()) : '';
    if (!(from instanceof Signal && to instanceof Signal) || names(from) !== names(to)) {
      return this.#draft.problems.report(
        place.site,
        'a signal connects only to a signal with the same parameters',
        'Declare both alike, or pass it on in a transition, with on and raise.',
      );
    }
    this.#wire(from[DECLARED], to[DECLARED], place, true);
    for (const [name, parameter] of Object.entries(from.params)) {
      this.#wire(parameter, to.params[name]!, place, true);
    }
  }

  #wire(from: Value, to: Variable, place: Place, signal = false): void {
    const { agents, modes, variables, variableIds } = this.#draft;
    const { mode, site } = place;
    const target = this.#scope.writable(to, place, signal);
    if (target === undefined) return;
    const type = typeOfVariable(to);
    if (!this.#scope.checked(from, type, `what is connected to ${to.name}`, place)) return;
    const source = from instanceof Variable ? variables[variableIds.get(from)!] : undefined;
    const user = agents[modes[mode]!.agent]!;
    const alike = (variable: Variable): boolean =>
      typeOfVariable(variable) === type && (signal || !variable[DECLARED].signalPath);
    const renames = source !== undefined && alike(from as Variable) && mode === user.top;

    if (
      target.role === 'shared' ||
      (renames && source.role === 'shared' && target.role === 'local')
    ) {
      if (renames) this.#join(from as Variable, source, target, place);
      else this.#reportBadShare(site, target);
      return;
    }
    // An agent that does not always run holds its outputs, and the world can be detached.
    const holds = target.agent === user.id && (user.sampled || user.switchable);
    const fromWorld = user.environment !== agents[target.agent]!.environment;
    if (renames && !holds && !fromWorld) {
      this.#drive(source, target, site);
    } else {
      if (!this.copies.has(mode)) this.copies.set(mode, []);
      this.copies.get(mode)!.push({ kind: 'define', target: to, value: from, ...place });
    }
  }

  /** The world's unconnected inputs read the root's variables of the same names. */
  connectEnvironmentInputs(): void {
    const { agents, variables, declared } = this.#draft;
    const world = agents.find(({ environment }) => environment);
    if (world === undefined) return;
    const visible = agents[0]!.variables.map((id) => variables[id]!);
    for (const input of world.variables.map((id) => variables[id]!)) {
      if (input.role !== 'input' || this.drivenAt.has(input.id)) continue;
      const source = visible.find(({ name, role }) => name === input.name && role !== 'local');
      if (source === undefined) continue;
      const place = { mode: world.top, site: input.site };
      const type = typeOfVariable(declared[input.id]!);
      if (this.#scope.checked(declared[source.id], type, input.path, place)) {
        this.#drive(source, input, input.site);
      }
    }
  }

  #drive(source: VariableNode, target: VariableNode, site: Site): void {
    const earlier = this.drivenAt.get(target.id) ?? this.#joined.get(target.id);
    if (earlier !== undefined) {
      this.#reportSecondDriver(site, target, earlier);
    } else if (this.sourceOf(source.id) === this.sourceOf(target.id)) {
      this.#draft.problems.report(
        site,
        `algebraic loop of connections: ${source.path} -> ${target.path} -> ${source.path}`,
        'Nothing drives these variables. Remove one connection.',
      );
    } else {
      this.drivenAt.set(target.id, site);
      this.drivenBy.set(target.id, source);
      this.#links[this.sourceOf(target.id)] = this.sourceOf(source.id);
    }
  }

  /** Both stay writable, and the outermost declaration gives the initial value. */
  #join(from: Variable, source: VariableNode, target: VariableNode, place: Place): void {
    if (source.role === 'input' || !this.#scope.writable(from, place, true)) {
      this.#reportBadShare(place.site, target);
      return;
    }
    for (const node of [source, target]) {
      const earlier = this.drivenAt.get(node.id);
      if (earlier !== undefined) return this.#reportSecondDriver(place.site, node, earlier);
      this.#joined.set(node.id, place.site);
    }
    const roots = [this.sourceOf(source.id), this.sourceOf(target.id)];
    this.#links[Math.max(...roots)] = Math.min(...roots);
  }

  #reportSecondDriver(site: Site, { name }: VariableNode, earlier: Site): void {
    this.#draft.problems.report(
      site,
      `two writers of ${name}: it is already connected at ${earlier}`,
      'Keep one connection, or combine the sources in an expression.',
    );
  }

  #reportBadShare(site: Site, { name }: VariableNode): void {
    this.#draft.problems.report(
      site,
      `${name} cannot be shared through this connection`,
      'Connect a shared variable to a writable one of the same type, in the agent and not in a sub-mode.',
    );
  }
}
