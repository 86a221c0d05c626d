// A proof is about Euler's steps of any length. It is tried only if SpaceEx's flow is their limit.
import { basename } from 'node:path';
import type { Operator } from '../../expression/operators.ts';
import { literal, operation } from '../../expression/tree.ts';
import type { Clause, Network, Quantity, Term } from './automaton.ts';
import { comparisonIn, Region } from './linear.ts';
import { heldIn, type Group, type GroupState } from './product.ts';
import type { Roles } from './roles.ts';
import { excerpt } from './source.ts';
import { primedIn, quantitiesIn, readsChoice, replacedIn, textOf } from './terms.ts';

/** These have a bounded slope wherever they are finite, so a start has only one solution. */
// prettier-ignore
const LIPSCHITZ: ReadonlySet<Operator> = new Set([
  '+', '-', '*', '/', 'neg', 'abs', 'min', 'max',
  'sin', 'cos', 'tan', 'atan', 'sinh', 'cosh', 'tanh', 'exp', 'log', 'log2', 'log10',
]);

/** And these wherever their first operand is positive. */
const ROOTS: ReadonlySet<Operator> = new Set(['sqrt', 'cbrt', '**']);

/** These have the highest degree of their operands. */
// prettier-ignore
const JOINS: ReadonlySet<Operator> = new Set([
  '+', '-', 'neg', '<', '<=', '>', '>=', '==', '!=', '!', '&&', '||',
]);
/** And these, piece by piece. */
const JOINS_PIECES: ReadonlySet<Operator> = new Set([...JOINS, 'abs', 'min', 'max']);

/** Such a polynomial is nowhere flat, so a solver sees from afar that it is about to change. */
const HIGHEST_PLAIN_DEGREE = 3;

// prettier-ignore
const STEPS: ReadonlySet<Operator> = new Set(['sign', 'floor', 'ceil', 'round', 'trunc', 'atan2']);

export interface Obstacle {
  readonly cause: string;
  readonly fix: string;
}

/** A test of whether a term can change as time passes, with the inputs held. */
function variesIn(states: readonly GroupState[], roles: Roles): (term: Term) => boolean {
  const varying = new Set(roles.moving);
  const varies = (term: Term): boolean => quantitiesIn(term).some((it) => varying.has(it));
  for (const { expansions } of states)
    for (const [leaf, term] of expansions) if (varies(term)) varying.add(leaf as Quantity);
  return varies;
}

/** Euler's step is then exact, however long it is. */
export function ratesAreConstant(states: readonly GroupState[], roles: Roles): boolean {
  const varies = variesIn(states, roles);
  return states.every(
    ({ rates, whileFlowing, expansions }) =>
      [...rates.values()].every(({ term }) => !varies(term)) &&
      // Under `u - v >= x`, inputs must follow the state, but a step holds them.
      !replacedIn(whileFlowing, expansions).some(({ term }) => varies(term) && readsChoice(term)),
  );
}

/** Whether a rate, or what ends a wait, may have a pulse such as `max(0, 1 - abs(t))` that a long step misses. */
export function mayPulse(states: readonly GroupState[], roles: Roles): boolean {
  const varies = variesIn(states, roles);
  return states.some(({ rates, definitions, invariant, exits, doubts }) => {
    const urgent = exits.flatMap(({ guard, cannotWait }) => (cannotWait ? guard : []));
    return [...rates.values(), ...definitions.values(), ...invariant, ...urgent, ...doubts].some(
      ({ term }) => degreeOf(term, varies, JOINS) > HIGHEST_PLAIN_DEGREE,
    );
  });
}

/** Why nothing is decided at all. `configured` is what `initially` and `forbidden` say beyond ranges. */
export function obstacleToVerdict(
  { automata }: Network,
  configured: readonly Clause[],
): Obstacle | undefined {
  const clauses = automata
    .flatMap(({ places }) => places)
    .flatMap(({ invariant, flow, edges }) => [
      ...invariant,
      ...flow,
      ...edges.flatMap(({ guard, assignment }) => [...guard, ...assignment]),
    ]);
  for (const { term, at } of [...clauses, ...configured]) {
    // A run passes a boundary by a rounding error, which `sign(x - 1)` would turn into a whole step.
    const step = stepIn(term);
    if (step) {
      return {
        cause: `${excerpt(textOf(step))} on line ${at.line} of ${basename(at.file)} can jump, so rounding could decide the verdict`,
        fix: 'Write its cases as comparisons, or as locations.',
      };
    }
    // In `x' == k'`, a declared constant that changes elsewhere may be only read, or be chosen
    // with x. Those that never change are written in by now.
    const primed = primedIn(term);
    const declared = primed.length > 1 && primed.find(({ constant }) => constant);
    if (!declared) continue;
    return {
      cause: `${declared.path} is declared constant but changes, so ${excerpt(textOf(term))} on line ${at.line} has two readings`,
      fix: `Declare ${declared.path} with dynamics="any".`,
    };
  }
  return undefined;
}

/** `configured` is what `initially` and `forbidden` say beyond ranges. */
export function obstacleToProof(
  groups: readonly Group[],
  configured: readonly Clause[],
  roles: Roles,
): Obstacle | undefined {
  const free = [...roles.flowing, ...roles.assigned].find(
    (it) => it.uncontrolled && !roles.isConstant(it),
  );
  if (free) {
    return {
      cause: `${free.path} has a flow or an assignment but is not controlled, so SpaceEx may let it jump`,
      fix: `Declare it with controlled="true" in the system and in the component that changes it.`,
    };
  }

  const states = groups.flatMap((group) => group.states);
  const varies = variesIn(states, roles);
  const timed = states.filter(({ frozen }) => !frozen);
  // A flow may read a variable that an automaton of another group defines.
  const read = new Set(
    timed.flatMap(({ rates }) => [...rates.values()].flatMap(({ term }) => quantitiesIn(term))),
  );
  for (const { rates, definitions, expansions, expandedInvariant } of timed) {
    const staying = new Region(expandedInvariant);
    const defined = [...definitions].flatMap(([it, clause]) => (read.has(it) ? clause : []));
    for (const { term, at } of replacedIn([...rates.values(), ...defined], expansions)) {
      const steep = steepPart(term, varies, staying);
      if (steep === undefined) continue;
      return {
        cause: `${excerpt(textOf(steep))} on line ${at.line} can jump or be infinitely steep, so the flow may have solutions that no steps follow`,
        fix: "Keep a root's operand above 0 with an invariant, or give bounds on the rate in place of its equation.",
      };
    }
  }

  // A flow can bend along a curved boundary that every straight step from there crosses.
  for (const state of ratesAreConstant(states, roles) ? [] : timed) {
    const { expandedInvariant, whileFlowing, expansions } = state;
    const curved = [...expandedInvariant, ...replacedIn(whileFlowing, expansions)].find(
      ({ term }) => degreeOf(term, varies, JOINS_PIECES) > 1,
    );
    if (curved === undefined) continue;
    return {
      cause: `the bound on line ${curved.at.line} is curved, so the flow may stay inside it where no steps do`,
      fix: 'Put linear bounds around it in its place.',
    };
  }

  // SpaceEx would let such a variable follow the equation. Held, it stops time.
  const held = heldIn(groups, roles);
  for (const { invariant, whileFlowing, rates: own } of timed) {
    for (const { term, at } of [...invariant, ...whileFlowing]) {
      if (comparisonIn(term)?.[1] !== '==' || !varies(term)) continue;
      const loose = quantitiesIn(term).find((it) => held(it) && !own.has(it));
      if (loose === undefined) continue;
      return {
        cause: `${loose.path} is tied to a moving variable on line ${at.line}, but has no flow there`,
        fix: `Give ${loose.path} a flow in every location.`,
      };
    }
  }
  return boundByFlow(groups, configured, roles);
}

/** A flow says nothing of an instant, but what it says of a variable with no memory became its value. */
function boundByFlow(
  groups: readonly Group[],
  configured: readonly Clause[],
  roles: Roles,
): Obstacle | undefined {
  const instantaneous = groups
    .flatMap(({ automata }) => automata.flatMap(({ places }) => places))
    .flatMap(({ invariant, timeless, edges }) => [
      ...invariant.filter((clause) => !timeless?.includes(clause)),
      ...edges.flatMap(({ guard, assignment }) => [...guard, ...assignment]),
    ]);
  const seen = new Set([...instantaneous, ...configured].flatMap(({ term }) => quantitiesIn(term)));
  for (const { places, whileFlowing } of groups.flatMap(({ states }) => states)) {
    for (const clause of places.flatMap(({ timeless = [] }) => timeless)) {
      const bound = quantitiesIn(clause.term).find((it) => roles.isAlgebraic(it) && seen.has(it));
      if (bound === undefined || whileFlowing.includes(clause)) continue;
      return {
        cause: `the flow on line ${clause.at.line} binds ${bound.path} only while time passes, but ${bound.path} is also read outside flows`,
        fix: `Move ${excerpt(textOf(clause.term))} to the invariant.`,
      };
    }
  }
  return undefined;
}

export function isLinear(term: Term): boolean {
  return degreeOf(term, (part) => quantitiesIn(part).length > 0, JOINS_PIECES) <= 1;
}

/** As a polynomial in what varies; infinite if it is none. */
function degreeOf(
  term: Term,
  varies: (term: Term) => boolean,
  joins: ReadonlySet<Operator>,
): number {
  if (!varies(term)) return 0;
  if (term.kind !== 'operation') return 1;
  const { operator, args } = term;
  const degrees = args.map((arg) => degreeOf(arg, varies, joins));
  const [first, second] = degrees as [number, number];
  if (joins.has(operator)) return Math.max(...degrees);
  if (operator === '*') return first + second;
  if (operator === '/' && second === 0) return first;
  const power = operator === '**' && args[1]!.kind === 'literal' ? Number(args[1]!.value) : 0;
  return Number.isInteger(power) && power > 0 ? first * power : Infinity;
}

function stepIn(term: Term): Term | undefined {
  if (term.kind !== 'operation') return undefined;
  return STEPS.has(term.operator) ? term : term.args.map(stepIn).find(Boolean);
}

function steepPart(term: Term, varies: (term: Term) => boolean, staying: Region): Term | undefined {
  if (term.kind !== 'operation' || !varies(term)) return undefined;
  const { operator, args } = term;
  const isGentle =
    LIPSCHITZ.has(operator) ||
    isGentlePower(operator, args) ||
    (ROOTS.has(operator) && staying.implies(operation('>', args[0]!, literal(0))));
  return isGentle ? args.map((arg) => steepPart(arg, varies, staying)).find(Boolean) : term;
}

function isGentlePower(operator: Operator, [base, exponent]: readonly Term[]): boolean {
  if (operator !== '**') return false;
  if (base?.kind === 'literal') return Number(base.value) > 0;
  return (
    exponent?.kind === 'literal' && (Number(exponent.value) >= 1 || Number(exponent.value) <= 0)
  );
}
