import { listSome } from '../../errors.ts';
import type { Range } from '../../expression/tree.ts';
import type { Agent } from '../../model/agent.ts';
import { declaredAt } from '../../model/site.ts';
import type { Variable } from '../../model/variable.ts';
import type { Network, Quantity } from './automaton.ts';
import { centreOf, EVERYTHING, intersection, limitOf } from './linear.ts';
import { shortestTails, type Names } from './names.ts';
import type { Lowering } from './lowering.ts';
import type { Group, GroupState } from './product.ts';
import { refuse } from './source.ts';
import { quantitiesIn } from './terms.ts';

/** The root agent's variables, one for each quantity. */
export class Variables {
  readonly byQuantity = new Map<Quantity, Variable<number>>();
  /** Algebraic quantities that are inputs in their own right, and so need no definition. */
  readonly inputs = new Set<Quantity>();
  /** By name: the initial range of each variable that has more than one initial value. */
  readonly initial: Record<string, Range> = Object.create(null);
  /** By name: what `initially` asks of variables that follow from the others. A run may start outside it. */
  readonly derivedStarts: Record<string, Range> = Object.create(null);
  /** By name: the range in which an input has to start for `initially` to hold. It may be empty. */
  readonly inputStarts: Record<string, Range> = Object.create(null);
  readonly #askedOfChoices = new Map<Quantity, Range>();
  readonly #root: Agent;
  readonly #names: Names;
  readonly #lowering: Lowering;

  constructor(
    root: Agent,
    names: Names,
    network: Network,
    products: readonly Group[],
    lowering: Lowering,
  ) {
    this.#root = root;
    this.#names = names;
    this.#lowering = lowering;
    const { quantities, ownCount } = network;
    const { roles, choices, initial, remarks } = lowering;
    const tails = shortestTails(quantities.map(({ path }) => path));
    for (const { path } of quantities.slice(0, ownCount)) tails.set(path, path);
    const owners = new Map(
      products.flatMap((product) => [...product.algebraic].map((q) => [q, product])),
    );
    const box = insideFirstInvariants(initial.box, products);
    const unset: string[] = [];
    const tied = new Set(initial.constraints.flatMap(({ term }) => quantitiesIn(term)));

    quantities.forEach((quantity, index) => {
      const given = initial.box.get(quantity);
      if (roles.isConstant(quantity) && given === undefined && !tied.has(quantity)) {
        if (!roles.read.has(quantity) && index >= ownCount) return;
        if (roles.read.has(quantity) && !box.has(quantity)) {
          const fix = `Map it to a number, or add ${quantity.path} == … to initially.`;
          refuse(quantity.at, `the constant ${quantity.path} has no value`, fix);
        }
      }
      const wanted = tails.get(quantity.path)!;
      const name = names.take(wanted);
      if (name !== wanted && index < ownCount) remarks.add(`${wanted} is called ${name} here.`);
      if (roles.isAlgebraic(quantity)) return this.#algebraic(quantity, name, owners.get(quantity));
      const range = box.get(quantity) ?? EVERYTHING;
      const unbounded = range[1] - range[0] === Infinity;
      // No proof depends on a value that nothing reads.
      if (range[0] < range[1] && (!unbounded || roles.read.has(quantity) || tied.has(quantity)))
        this.initial[name] = range;
      // An invariant may leave one value, which `initial.start` does not know of. A proof takes this one.
      const start =
        range[0] === range[1] ? range[0] : (initial.start?.get(quantity) ?? centreOf(range));
      if (unbounded && !initial.start?.has(quantity)) unset.push(`${name} = ${start}`);
      this.#declare(quantity, () => root.shared(name, start));
    });
    if (unset.length > 0) {
      remarks.add(`The initial set is unbounded, and a simulation starts at ${listSome(unset)}.`);
    }

    const used = new Set(products.flatMap(({ states }) => states.flatMap(quantitiesUsedIn)));
    for (const input of choices.inputs) {
      if (this.byQuantity.has(input) || !used.has(input)) continue;
      const [, path, purpose] = /^(.*)(_[a-z]+)\[/.exec(input.path)!;
      const name = names.take(`${tails.get(path!) ?? path}${purpose}`);
      this.#input(input, name, input.choice!.range);
      const asked = this.#askedOfChoices.get(input);
      if (asked && asked[0] <= asked[1]) this.inputStarts[name] = asked;
    }
  }

  /** An input that picks one of `count` things, the first by default. */
  selector(wanted: string, count: number): Variable<number> {
    return this.#root.input(this.#names.take(wanted), 0, { range: [0, count - 1], integer: true });
  }

  #algebraic(quantity: Quantity, name: string, owner: Group | undefined): void {
    const { initial, remarks } = this.#lowering;
    const given = initial.box.get(quantity);
    const sources = new Set(
      owner?.states.map(({ definitions }) => {
        const { term } = definitions.get(quantity)!;
        return term.kind === 'reference' && term.to.kind === 'quantity' && term.to.choice
          ? term.to
          : undefined;
      }),
    );
    const [source] = sources;
    if (owner !== undefined && (source === undefined || sources.size > 1)) {
      if (given) {
        this.derivedStarts[name] = given;
        remarks.add(`${name} follows its invariants from the start, whatever initially says.`);
        for (const it of sources)
          if (it) this.#askedOfChoices.set(it, intersection(given, it.choice!.range));
      }
      return this.#declare(quantity, () => this.#root.shared(name, 0));
    }
    const range = source?.choice!.range ?? EVERYTHING;
    const start = intersection(given ?? EVERYTHING, range);
    this.#input(quantity, name, range, start[0] <= start[1] ? start : range);
    this.inputs.add(quantity);
    if (given) this.inputStarts[name] = start;
    if (source) this.byQuantity.set(source, this.byQuantity.get(quantity)!);
    if (range[1] - range[0] === Infinity && this.#lowering.roles.read.has(quantity)) {
      remarks.add(
        `${name} has no flow and no bounded range, so it is an input that may jump freely.`,
      );
    }
  }

  #input(quantity: Quantity, name: string, range: Range, start = range): void {
    const options = range.some(Number.isFinite) ? { range } : {};
    this.#declare(quantity, () => this.#root.input(name, centreOf(start), options));
  }

  #declare(quantity: Quantity, make: () => Variable<number>): void {
    this.byQuantity.set(quantity, declaredAt(quantity.at, make));
  }
}

function insideFirstInvariants(
  given: ReadonlyMap<Quantity, Range>,
  products: readonly Group[],
): Map<Quantity, Range> {
  const box = new Map(given);
  for (const { atStart } of products) {
    for (const { term } of atStart) {
      const { leaf, range } = limitOf(term) ?? {};
      if (leaf?.kind !== 'quantity') continue;
      const [min, max] = intersection(box.get(leaf) ?? EVERYTHING, range!);
      if (min <= max) box.set(leaf, [min, max]);
    }
  }
  return box;
}

function quantitiesUsedIn({ rates, definitions, invariant, exits }: GroupState): Quantity[] {
  const clauses = [
    ...invariant,
    ...rates.values(),
    ...definitions.values(),
    ...exits.flatMap(({ guard }) => guard),
  ];
  const values = exits.flatMap(({ assignments }) => [...assignments.values()]);
  return [...clauses.map(({ term }) => term), ...values].flatMap(quantitiesIn);
}
