import { listSome } from '../../errors.ts';
import { operation, reference, substitute, type Range, type Tree } from '../../expression/tree.ts';
import { Agent } from '../../model/agent.ts';
import type { Component } from '../../model/component.ts';
import { expr, fill, type Expression, type Value } from '../../model/expression.ts';
import { Mode } from '../../model/mode.ts';
import { declaredAt } from '../../model/site.ts';
import type { Variable } from '../../model/variable.ts';
import type { Clause, Leaf, Network, Place, Quantity, Term } from './automaton.ts';
import { byState } from './forbidden.ts';
import { Names, shortestTails } from './names.ts';
import type { Lowering } from './lowering.ts';
import { heldIn, switches, type Group, type GroupState } from './product.ts';
import { chain } from './terms.ts';
import { Variables } from './variables.ts';

/** The variable that stands for a quantity within one agent. */
type Lookup = (quantity: Quantity) => Variable<number>;

/**
 * Makes the agents and modes. The root holds every variable, and the equations of the groups that
 * never switch. A single group that switches is the root's behaviour; several are sub-agents.
 */
export class Builder {
  readonly root: Agent;
  readonly initial: Readonly<Record<string, Range>>;
  readonly derivedStarts: Readonly<Record<string, Range>>;
  readonly inputStarts: Readonly<Record<string, Range>>;
  readonly #products: readonly Group[];
  readonly #variables: Variables;
  readonly #modes = new Map<readonly Place[], Mode>();
  readonly #atRoot: Lookup = (quantity) => this.#variables.byQuantity.get(quantity)!;

  constructor(network: Network, products: readonly Group[], lowering: Lowering) {
    const names = new Names(['time', 'mode']);
    this.root = declaredAt(network.at, () => agentCalled(network.name));
    this.#products = products;
    this.#variables = new Variables(this.root, names, network, products, lowering);
    this.initial = this.#variables.initial;
    this.derivedStarts = this.#variables.derivedStarts;
    this.inputStarts = this.#variables.inputStarts;
    const tails = shortestTails(network.automata.map(({ path }) => path));
    const switching = products.filter(switches);
    for (const product of products) {
      const { automata, states } = product;
      const name = (): string => names.take(telling(product, (i) => tails.get(automata[i]!.path)!));
      declaredAt(automata[0]!.at, () => {
        if (!switches(product)) this.#fill(this.root, states[0]!, this.#atRoot);
        else if (switching.length > 1) this.#subAgent(name(), product);
        else
          this.root.behavior(
            this.#behavior(product, this.#atRoot, (n) => this.#variables.selector('start', n)),
          );
      });
    }
    this.#remarkOnHeld(network, lowering);
  }

  forbid({ term, at }: Clause): void {
    const byMode = this.#products.reduce((sofar, group) => byState(sofar, group, at), term);
    declaredAt(at, () =>
      this.root.always('forbidden', this.#expression(operation('!', byMode), this.#atRoot)),
    );
  }

  nameOf(quantity: Quantity): string | undefined {
    return this.#variables.byQuantity.get(quantity)?.name;
  }

  #subAgent(name: string, product: Group): void {
    const agent = this.root.agent(name, agentCalled(name));
    const written = new Set(
      product.states.flatMap(({ rates, definitions, exits }) => [
        ...rates.keys(),
        ...[...definitions.keys()].filter((quantity) => !this.#variables.inputs.has(quantity)),
        ...exits.flatMap(({ assignments }) => [...assignments.keys()]),
      ]),
    );
    const ports = new Map<Variable, Variable<number>>();
    const port = (outer: Variable<number>, writes: boolean): Variable<number> => {
      if (!ports.has(outer)) {
        ports.set(outer, agent[writes ? 'shared' : 'input'](outer.name, outer.initial));
        this.root.connect(outer, ports.get(outer)!);
      }
      return ports.get(outer)!;
    };
    const lookup: Lookup = (quantity) => port(this.#atRoot(quantity), written.has(quantity));
    agent.behavior(
      this.#behavior(product, lookup, (n) =>
        port(this.#variables.selector(`${name}_start`, n), false),
      ),
    );
  }

  #behavior(product: Group, lookup: Lookup, selector: (count: number) => Variable<number>): Mode {
    const top = new Mode();
    const names = new Names();
    const all = (clauses: readonly Clause[]): Expression =>
      this.#expression(
        chain(
          '&&',
          clauses.map(({ term }) => term),
        ),
        lookup,
      );
    for (const state of product.states) {
      const name = names.take(telling(product, (i) => state.places[i]!.name));
      declaredAt(state.places[0]!.at, () =>
        this.#modes.set(state.places, top.submode(name, new Mode())),
      );
      this.#fill(this.#modes.get(state.places)!, state, lookup);
    }
    const modeOf = (state: GroupState): Mode => this.#modes.get(state.places)!;

    // An input picks among several first locations, so that a proof covers them all.
    const { starts, otherwise } = product;
    if (starts.length === 1 && !otherwise) top.transition(top.entry, modeOf(starts[0]!));
    else {
      const pick = starts.length > 1 ? selector(starts.length) : 0;
      const enter = (state: GroupState, when: Value): void =>
        top.transition(top.entry, modeOf(state), { when });
      starts.forEach(
        (state, i) =>
          i > 0 && enter(state, expr`${pick} == ${i} && ${all(state.expandedInvariant)}`),
      );
      for (const state of starts) enter(state, all(state.expandedInvariant));
      if (otherwise) enter(otherwise, true);
    }

    for (const state of product.states) {
      for (const { target, guard, assignments, at } of state.exits) {
        declaredAt(at, () => {
          const set = [...assignments].map(
            ([to, value]) => [lookup(to), this.#expression(value, lookup)] as const,
          );
          top.transition(modeOf(state), modeOf(target), { when: all(guard), set });
        });
      }
    }
    return top;
  }

  #fill(
    owner: Component,
    { rates, definitions, invariant, frozen }: GroupState,
    lookup: Lookup,
  ): void {
    const declare = ({ term, at }: Clause, add: (value: Expression) => void): void =>
      declaredAt(at, () => add(this.#expression(term, lookup)));
    for (const [quantity, rate] of rates)
      declare(rate, (value) => owner.diff(lookup(quantity), value));
    for (const [quantity, definition] of definitions) {
      if (this.#variables.inputs.has(quantity)) continue;
      declare(definition, (value) => owner.define(lookup(quantity), value));
    }
    for (const clause of invariant) declare(clause, (holds) => owner.invariant(holds));
    if (frozen) declaredAt(frozen.flow[0]!.at, () => owner.invariant(false));
  }

  #expression(term: Term, lookup: Lookup): Expression {
    const values: Value[] = [];
    const hole = (value: Value): Tree<number> => reference(values.push(value) - 1);
    const pattern = substitute(term, (leaf: Leaf) => {
      if (leaf.kind !== 'presence') return hole(lookup(leaf as Quantity));
      return hole(this.#modes.get(leaf.places!)?.active ?? true);
    });
    return fill(pattern, values);
  }

  /** SpaceEx lets a variable without a flow drift anywhere. A verdict must say that we do not. */
  #remarkOnHeld({ quantities }: Network, { roles, remarks }: Lowering): void {
    const held = quantities.filter(heldIn(this.#products, roles));
    const names = held.map((quantity) => this.#atRoot(quantity).name);
    if (names.length > 0) remarks.add(`Held constant where no flow is given: ${listSome(names)}.`);
  }
}

/** A name for a group or its state, from those of its automata that have more than one location. */
function telling({ automata }: Group, nameOf: (index: number) => string): string {
  const indices = [...automata.keys()].filter((i) => automata[i]!.places.length > 1);
  const withEdges = automata.findIndex(({ places }) => places[0]!.edges.length > 0);
  return (indices.length > 0 ? indices : [Math.max(0, withEdges)]).map(nameOf).join('+');
}

/** Messages call an agent by the name of its class. */
function agentCalled(name: string): Agent {
  const value = name.replaceAll(/\W/g, '_').slice(0, 100);
  return new (Object.defineProperty(class extends Agent {}, 'name', { value }))();
}
