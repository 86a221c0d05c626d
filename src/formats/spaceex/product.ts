import { groupBy } from '../../elaborate/graph.ts';
import { listSome } from '../../errors.ts';
import type { Automaton, Clause, Edge, Place, Quantity } from './automaton.ts';
import { dynamicsOf, type Dynamics } from './dynamics.ts';
import { mayHold } from './initial.ts';
import { guardAgainstReturn, isPlain, jumpOf, type Jump } from './jumps.ts';
import type { Lowering } from './lowering.ts';
import type { Roles } from './roles.ts';
import { excerpt, refuse, type Origin } from './source.ts';
import { chain, quantitiesIn, textOf } from './terms.ts';

const MAX_STATES = 5000;
const MAX_JUMPS = 50_000;

/** A location for each automaton of a group. */
export interface GroupState extends Dynamics {
  readonly places: readonly Place[];
  readonly exits: Exit[];
  /** The guard, as written, of each `asap` jump that is not plain. Time may stop while one holds. */
  readonly doubts: Clause[];
}

export interface Exit extends Jump {
  readonly target: GroupState;
  readonly cannotWait?: boolean;
  readonly at: Origin;
}

/** Automata that switch as one. */
export interface Group {
  readonly automata: readonly Automaton[];
  readonly starts: readonly GroupState[];
  readonly states: readonly GroupState[];
  readonly algebraic: ReadonlySet<Quantity>;
  /** Where it starts if it can in none of `starts`. */
  readonly otherwise?: GroupState | undefined;
  /** The invariant of its first state, if it has only one. SpaceEx starts inside that. */
  readonly atStart: readonly Clause[];
}

export function switches({ states }: Group): boolean {
  return states.length > 1 || states[0]!.exits.length > 0;
}

/** A test of whether a variable has no flow in some location, and so keeps its value there. */
export function heldIn(groups: readonly Group[], roles: Roles): (quantity: Quantity) => boolean {
  const alwaysFlowing = new Set<Quantity>();
  for (const { states } of groups) {
    const timed = states.filter(({ frozen }) => !frozen);
    for (const quantity of timed[0]?.rates.keys() ?? []) {
      if (timed.every(({ rates }) => rates.has(quantity))) alwaysFlowing.add(quantity);
    }
  }
  return (it) => !it.constant && !it.choice && !roles.isAlgebraic(it) && !alwaysFlowing.has(it);
}

/**
 * A group of automata as one, with the combinations of locations that transitions lead to. A
 * rendezvous is then one transition, so it is atomic and no other can come between its halves.
 */
export class Product implements Group {
  readonly automata: readonly Automaton[];
  readonly starts: readonly GroupState[];
  readonly states: readonly GroupState[];
  readonly algebraic: ReadonlySet<Quantity>;
  readonly atStart: readonly Clause[];
  readonly #lowering: Lowering;
  readonly #known = new Map<string, GroupState>();
  #jumps = 0;

  constructor(automata: readonly Automaton[], lowering: Lowering) {
    this.automata = automata;
    this.#lowering = lowering;
    const invariants = automata.flatMap(({ places }) =>
      places.flatMap(({ invariant }) => invariant),
    );
    const constrained = invariants.flatMap(({ term }) => quantitiesIn(term));
    this.algebraic = new Set(
      constrained.filter((quantity) => lowering.roles.isAlgebraic(quantity)),
    );
    const first = automata.map((automaton) => this.#firstPlaces(automaton));
    this.starts = this.#combinations(first).map((places) => this.#state(places));
    this.atStart = this.starts.length === 1 ? this.starts[0]!.invariant : [];
    const reached = new Set(this.starts);
    for (const state of reached) {
      this.#addExits(state);
      for (const { target } of state.exits) reached.add(target);
    }
    this.states = [...reached];
    if (lowering.purpose === 'controller') this.#separateBoundaries();
    automata.forEach(({ path, places }, i) => {
      const visited = new Set(this.states.map((state) => state.places[i]));
      const names = places.filter((place) => !visited.has(place)).map(({ name }) => name);
      if (names.length > 0)
        lowering.remarks.add(`No transition can take ${path} to ${listSome(names)}.`);
    });
  }

  #firstPlaces(automaton: Automaton): readonly Place[] {
    const { initial, purpose } = this.#lowering;
    const allowed = initial.places.get(automaton)!;
    if (allowed.length === 1) {
      this.#checkStartsInside(allowed[0]!);
      return allowed;
    }
    const possible = allowed.filter(({ invariant, timeless }) =>
      invariant.every(
        (clause) =>
          (purpose === 'proof' && timeless?.includes(clause)) || mayHold(clause, initial.box),
      ),
    );
    if (possible.length > 0) return possible;
    const cause = `no location of ${automaton.path} has an invariant that the initial set meets`;
    return refuse(automaton.at, cause, 'Correct initially in the configuration.');
  }

  #checkStartsInside({ name, invariant, timeless }: Place): void {
    const { initial, roles } = this.#lowering;
    for (const clause of invariant) {
      const { term, at } = clause;
      const isOfState = quantitiesIn(term).every((it) => !roles.isAlgebraic(it));
      if (!isOfState || timeless?.includes(clause) || mayHold(clause, initial.box)) continue;
      const cause = `no initial state satisfies ${excerpt(textOf(term))} in ${name}, so the model has no run`;
      refuse(at, cause, 'Correct initially in the configuration.');
    }
  }

  #state(places: readonly Place[]): GroupState {
    const key = places.map((place, i) => this.automata[i]!.places.indexOf(place)).join();
    let state = this.#known.get(key);
    if (state === undefined) {
      if (this.#known.size === MAX_STATES) this.#tooLarge();
      state = {
        ...dynamicsOf(places, this.algebraic, this.#lowering),
        places,
        exits: [],
        doubts: [],
      };
      this.#known.set(key, state);
    }
    return state;
  }

  #addExits(state: GroupState): void {
    const { remarks, purpose, roles } = this.#lowering;
    for (const moves of this.#moves(state.places)) {
      if (++this.#jumps > MAX_JUMPS) this.#tooLarge();
      const edges = [...moves.values()];
      const { at } = edges.find(({ guard }) => guard.length > 0) ?? edges[0]!;
      const places = state.places.map((place, i) => moves.get(i)?.target ?? place);
      const isAsap = edges.some((edge) => edge.cannotWait);
      const cannotWait = isAsap && isPlain(edges, places, roles);
      if (isAsap && !cannotWait) {
        const guard = edges.flatMap((edge) => edge.guard.map(({ term }) => term));
        state.doubts.push({ term: chain('&&', guard), at });
      }
      const jump = jumpOf(edges, state, () => this.#state(places), this.#lowering);
      if (jump === undefined) continue;
      const target = this.#state(places);
      // One that changes nothing still stops time, if it cannot wait.
      if (target !== state || jump.assignments.size > 0 || (cannotWait && purpose === 'search'))
        state.exits.push({ ...jump, target, cannotWait, at });
      else remarks.add(`The transition on line ${at.line} changes nothing, so it is not taken.`);
    }
  }

  /** Each way to move, as an edge by automaton, in the order of the file. */
  *#moves(places: readonly Place[]): Generator<Map<number, Edge>> {
    for (const [first, { edges }] of places.entries()) {
      for (const edge of edges) {
        const { label } = edge;
        const parties = label
          ? [...places.keys()].filter((i) => this.automata[i]!.alphabet.has(label))
          : [first];
        if (parties[0] !== first) continue;
        const offers = parties.map((i) =>
          i === first ? [edge] : places[i]!.edges.filter((e) => e.label === label),
        );
        for (const chosen of this.#combinations(offers))
          yield new Map(chosen.map((one, n) => [parties[n]!, one]));
      }
    }
  }

  #combinations<T>(options: readonly (readonly T[])[]): T[][] {
    if (options.some(({ length }) => length === 0)) return [];
    if (options.reduce((count, { length }) => count * length, 1) > MAX_STATES) this.#tooLarge();
    return options.reduce<T[][]>(
      (heads, option) => heads.flatMap((head) => option.map((one) => [...head, one])),
      [[]],
    );
  }

  #separateBoundaries(): void {
    const byTarget = new Map(
      this.states.map((state) => [
        state,
        groupBy(
          state.exits.map((exit) => ({ ...exit })),
          ({ target }) => target,
        ),
      ]),
    );
    for (const state of this.states) {
      for (const exit of state.exits) {
        if (state.frozen || exit.target === state) continue;
        for (const back of byTarget.get(exit.target)!.get(state) ?? []) {
          if (++this.#jumps > 4 * MAX_JUMPS) this.#tooLarge();
          exit.guard = guardAgainstReturn(exit, back, this.#lowering.roles);
        }
      }
    }
  }

  #tooLarge(): never {
    const names = listSome(this.automata.map(({ path }) => path));
    return refuse(
      this.automata[0]!.at,
      `${names} switch together, and have over ${MAX_STATES} combinations of locations or ${MAX_JUMPS} of transitions`,
      'Use fewer instances, make labels local, or name the first locations in initially.',
    );
  }
}
