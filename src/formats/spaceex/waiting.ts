// SpaceEx's own semantics, as a model for the same engine and prover. A tick lasts `step` seconds,
// which may be anything from 0, and a transition is taken only if `jump` picks it. So a transition
// can be taken at any moment at which it is enabled, or never. A run that outstays an invariant is
// none of SpaceEx's: it goes to a mode in which nothing more happens, and nothing is forbidden.
import { literal, operation, reference, references } from '../../expression/tree.ts';
import type { Automaton, Clause, Leaf, Network, Place, Quantity, Term } from './automaton.ts';
import { reachWithin } from './ends.ts';
import { comparisonIn, EVERYTHING, sumOf } from './linear.ts';
import { withMargins, type Margins } from './margins.ts';
import type { Lowering } from './lowering.ts';
import { inRange, offPoles } from './poles.ts';
import type { Exit, Group, GroupState } from './product.ts';
import { mayPulse, obstacleToProof, ratesAreConstant, type Obstacle } from './provable.ts';
import type { Roles } from './roles.ts';
import type { Origin } from './source.ts';
import { chain, clausesOf, isLiteral, isStrict, quantitiesIn, replaced } from './terms.ts';

/** For a model with constant rates and no horizon: the seconds that one tick may last. */
const LONGEST_STEP = 1e6;
/** A search must be able to stop on a boundary, and must not cross one by rounding. */
const SEARCH_MARGINS: Margins = { forgiven: 1e-11, demanded: 1e-6, ofTerms: 1e-9 };
/** The reference method lets a property be false by 1e-9, which would hide a boundary that is met. */
const FORBIDDEN_MARGINS: Margins = { ...SEARCH_MARGINS, forgiven: 4e-9 };
/** For what stops time, which a search must not outlast. */
const EARLIEST: Margins = { ...SEARCH_MARGINS, demanded: 0 };

/** In a search, this value of `jump` holds back even the transitions that cannot wait. */
export const NO_JUMPS = -1;

export interface WaitingPlan {
  /**
   * For a proof, `step` and `jump` are inputs. For a search they are variables that the caller
   * sets, and that go back to 0 at a transition, so that time stops there.
   */
  readonly purpose: 'proof' | 'search';
  readonly period: number;
  readonly horizon: number | undefined;
}

export interface Waiting {
  readonly groups: readonly Group[];
  readonly forbidden: Clause;
  /** New variables with a memory. */
  readonly added: readonly Quantity[];
  readonly controls: Readonly<Record<'step' | 'jump' | 'elapsed', Quantity>>;
  /** In a search, `jump` picks a transition with a number from 1 to this. */
  readonly jumps: number;
  readonly hasConstantRates: boolean;
  /** If so, a search must look at least once a period. */
  readonly mayPulse: boolean;
  /** Why a proof about this model would not be one about SpaceEx's runs. */
  readonly obstacle: Obstacle | undefined;
  /** An `asap` transition that a proof lets wait, and that a search does not wait at. */
  readonly doubtfulAsap: Origin | undefined;
}

/** Puts with the first group the automata that never switch, and those that `initially` ties together. */
export function regrouped(
  groups: readonly Automaton[][],
  { initial, roles }: Lowering,
): Automaton[][] {
  const leaves = new Set(initial.constraints.flatMap(({ term }) => references(term)));
  // Such a variable has no value until its automaton is in a location.
  const definesOne = ({ places }: Automaton): boolean =>
    places.some(({ invariant }) =>
      invariant.some(({ term }) =>
        quantitiesIn(term).some((q) => leaves.has(q) && roles.isAlgebraic(q)),
      ),
    );
  const tied = new Set([
    ...[...leaves].flatMap((leaf) => (leaf.kind === 'presence' ? leaf.automaton : [])),
    ...groups.flat().filter(definesOne),
  ]);
  const isStill = ({ places }: Automaton): boolean =>
    places.length === 1 && !places[0]!.edges.length;
  const apart = groups.filter(
    (group) => !group.every(isStill) && !group.some((it) => tied.has(it)),
  );
  const together = groups.filter((group) => !apart.includes(group)).flat();
  const first = tied.size > 0 ? [] : (apart.shift() ?? []);
  return [[...first, ...together], ...apart];
}

export function withWaiting(
  { at }: Network,
  products: readonly Group[],
  forbidden: Clause,
  lowering: Lowering,
  { purpose, period, horizon }: WaitingPlan,
): Waiting {
  const { roles, choices, initial } = lowering;
  const isSearch = purpose === 'search';
  const judged = (term: Term, margins = SEARCH_MARGINS): Term =>
    isSearch ? withMargins(term, margins) : term;
  const withValues = (terms: readonly Term[]): Term[] =>
    isSearch ? [...offPoles(terms).map((term) => judged(term)), ...inRange(terms)] : [];
  const states = products.flatMap((product) => product.states);
  const hasConstantRates = ratesAreConstant(states, roles);
  const mostExits = states.reduce((most, { exits }) => Math.max(most, exits.length), 0);
  const allExits = states.reduce((sum, { exits }) => sum + exits.length, 0);

  // These follow from the horizon, but a proof would lose them to rounding.
  const reach =
    horizon === undefined || isSearch ? undefined : reachWithin(products, lowering, horizon);

  const added: Quantity[] = [];
  const variable = (path: string): Quantity => {
    const quantity: Quantity = { kind: 'quantity', path: `run_${path}`, at, constant: true };
    roles.assigned.add(quantity);
    initial.box.set(quantity, [0, 0]);
    added.push(quantity);
    return quantity;
  };
  const control = (name: string, most: number): Quantity =>
    isSearch ? variable(name) : quantitiesIn(choices.input(`run_${name}`, [0, most], at))[0]!;
  const step = control('step', hasConstantRates ? (horizon ?? LONGEST_STEP) : period);
  const jump = control('jump', Math.max(1, allExits));
  const elapsed = variable('elapsed');
  const halt = (): [Quantity, Term][] => (isSearch ? [step, jump] : []).map((q) => [q, literal(0)]);
  const compare = (relation: '==' | '!=' | '<=' | '>=' | '>', quantity: Quantity, to: Term): Term =>
    operation(relation, reference(quantity), to);

  const isLetGo = compare('!=', jump, literal(NO_JUMPS));
  // A constant has no margin, as a small divisor such as a capacitance is common.
  const nearPole = (terms: readonly Term[]): Term[] =>
    offPoles(terms).map((term) =>
      not(quantitiesIn(term).every((it) => roles.isConstant(it)) ? term : judged(term)),
    );

  let count = 0;
  const stoppedIn: Term[] = [];
  const groups = products.map(
    ({ automata, starts, states: all, algebraic, atStart }, index): Group => {
      const keepsTime = index === 0 && (isSearch || horizon !== undefined);
      const stopped = stoppedState(automata, all[0]!);
      const name = stopped.places[0]!.name;
      stoppedIn.push(reference({ kind: 'presence', automaton: automata[0]!, name }));
      let lastLap: Quantity | undefined;

      const copies = new Map(
        all.map((state): [GroupState, GroupState] => {
          const rates = new Map(keepsTime ? [[elapsed, { term: literal(1) as Term, at }]] : []);
          for (const [quantity, rate] of state.rates) rates.set(quantity, rate);
          for (const [quantity, { term, at }] of rates) {
            const slowed = isLiteral(term, 1)
              ? reference(step)
              : operation('*', reference(step), term);
            if (!isLiteral(term, 0)) rates.set(quantity, { term: slowed, at });
          }
          // Entry transitions are guarded by this, and the first location whose guard holds is taken.
          const expandedInvariant =
            index === 0
              ? startConditions(state, automata).map((it) => ({ ...it, term: judged(it.term) }))
              : [];
          const copy = { ...state, rates, invariant: [], expandedInvariant, frozen: undefined };
          return [state, { ...copy, exits: [] }];
        }),
      );
      function startConditions(
        { places, expansions }: GroupState,
        among: readonly Automaton[],
      ): Clause[] {
        return initial.constraints.flatMap(({ term, at }) => {
          const here = references(term).flatMap((leaf): [Leaf, Term][] =>
            leaf.kind === 'presence'
              ? [[leaf, literal(places[among.indexOf(leaf.automaton)]!.name === leaf.name)]]
              : [],
          );
          return clausesOf(replaced(term, new Map([...expansions, ...here]), at), at);
        });
      }

      for (const [state, { exits }] of copies) {
        const staying = state.invariant.map(({ term }) => term);
        if (keepsTime && horizon !== undefined)
          staying.push(compare('<=', elapsed, literal(horizon)));
        for (const quantity of state.rates.keys()) {
          const [min, max] = reach?.get(quantity) ?? EVERYTHING;
          if (min > -Infinity) staying.push(compare('>=', quantity, literal(min)));
          if (max < Infinity) staying.push(compare('<=', quantity, literal(max)));
        }
        const ends = staying.map((term): Term => operation('!', judged(term)));
        // The tick that leads into a location can be a jump alone.
        const waitedWhile = (...terms: Term[]): Term =>
          chain('&&', [compare('>', step, literal(0)), ...terms]);
        const stopOn = (terms: readonly Term[]): void => {
          const guard = [{ term: chain('||', terms), at: state.places[0]!.at }];
          if (terms.length > 0)
            exits.push({ target: stopped, guard, assignments: new Map(halt()), at: guard[0]!.at });
        };
        if (state.frozen) ends.push(waitedWhile());
        if (isSearch) {
          const always = termsOf([...state.invariant, ...state.definitions.values()]);
          ends.push(...offPoles(always).map(not));
          const urgent = state.exits.filter(({ cannotWait }) => cannotWait).flatMap(termsOfJump);
          const unsure = [...nearPole(always), ...inRange([...always, ...urgent]).map(not)];
          // Such a state still shows that the model has a start.
          ends.push(...unsure.map((term) => operation('&&', isLetGo, term)));
          ends.push(...nearPole(termsOf(state.rates.values())).map((term) => waitedWhile(term)));
        }
        // A flow may end on the boundary of a strict condition.
        for (const { term } of state.whileFlowing)
          if (!isStrict(term)) ends.push(waitedWhile(operation('!', term)));
        for (const { guard, cannotWait } of isSearch ? [] : state.exits) {
          if (cannotWait)
            ends.push(waitedWhile(...guard.map(({ term }) => heldEarlier(term, roles))));
        }
        stopOn(ends);
        state.exits.forEach((exit, i) => {
          const picks = [
            compare('==', jump, literal(isSearch ? index * mostExits + i + 1 : ++count)),
          ];
          const assignments = new Map([...exit.assignments, ...halt()]);
          if (exit.target === state && !isSearch) {
            // It would still be picked, so it waits for another input to change.
            const lap = choices.input('run_lap', [0, 1], at);
            lastLap ??= variable(`last_lap_${index}`);
            picks.push(compare('!=', lastLap, lap));
            assignments.set(lastLap, lap);
          }
          const guard = [
            ...(isSearch && exit.cannotWait ? [isLetGo] : picks).map((term) => ({
              term,
              at: exit.at,
            })),
            ...exit.guard.map((clause) => ({ ...clause, term: judged(clause.term) })),
            ...withValues(termsOfJump(exit)).map((term) => ({ term, at: exit.at })),
          ];
          exits.push({
            ...exit,
            guard,
            assignments,
            target: copies.get(exit.target)!,
          } satisfies Exit);
        });
        if (isSearch) stopOn(state.doubts.map(({ term }) => waitedWhile(judged(term, EARLIEST))));
      }
      const isTied = index === 0 && initial.constraints.length > 0;
      const canStop =
        isTied ||
        [...copies.values()].some(({ exits }) => exits.some(({ target }) => target === stopped));
      return {
        automata,
        algebraic,
        atStart,
        starts: starts.map((state) => copies.get(state)!),
        otherwise: isTied ? stopped : undefined,
        states: [...copies.values(), ...(canStop ? [stopped] : [])],
      };
    },
  );

  const isRunning = stoppedIn.map((presence) => operation('!', presence));
  return {
    groups,
    forbidden: {
      term: chain('&&', [
        ...isRunning,
        ...withValues([forbidden.term]),
        judged(forbidden.term, FORBIDDEN_MARGINS),
      ]),
      at: forbidden.at,
    },
    added,
    controls: { step, jump, elapsed },
    jumps: products.length * mostExits,
    hasConstantRates,
    doubtfulAsap: states.flatMap(({ doubts }) => doubts)[0]?.at,
    mayPulse: mayPulse(states, roles),
    obstacle: obstacleToProof(products, [forbidden, ...initial.constraints], roles),
  };
}

const not = (term: Term): Term => operation('!', term);
const termsOf = (clauses: Iterable<Clause>): Term[] => [...clauses].map(({ term }) => term);
const termsOfJump = ({ guard, assignments }: Exit): Term[] => [
  ...termsOf(guard),
  ...assignments.values(),
];

/** Something that, at the end of a step, shows that a guard's clause held a moment before. */
function heldEarlier(term: Term, roles: Roles): Term {
  if (!quantitiesIn(term).some((quantity) => roles.moving.has(quantity))) return term;
  const [left, relation, right] = comparisonIn(term) ?? [];
  // An equality, or a bound that can jump, may have been met just now.
  if (!left || !right || (relation !== '<=' && relation !== '>=')) return literal(false);
  const { parts } = sumOf(operation('-', left, right));
  if ([...parts.values()].some((part) => part.term.kind !== 'reference')) return literal(false);
  return operation(relation === '<=' ? '<' : '>', left, right);
}

/** No location of a file can have this name, as those are trimmed. */
export const STOPPED = ' (no run)';

function stoppedState(automata: readonly Automaton[], { definitions }: GroupState): GroupState {
  const places = automata.map(({ at }): Place => ({
    name: STOPPED,
    at,
    invariant: [],
    flow: [],
    edges: [],
  }));
  return {
    places,
    rates: new Map(),
    definitions,
    invariant: [],
    whileFlowing: [],
    expansions: new Map(),
    expandedInvariant: [],
    frozen: undefined,
    exits: [],
    doubts: [],
  };
}
