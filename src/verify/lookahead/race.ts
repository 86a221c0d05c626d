// Agents that are followed together are measured with all their modes held. That is right only while
// no one of them can change what bears on the invariants as another's switch is on its way.
import type { Formula, Transition } from '../../elaborate/system.ts';
import * as I from '../arithmetic/interval.ts';
import { Context } from '../math/context.ts';
import { allCases } from '../math/search.ts';
import { Frame, type State } from '../reach/frame.ts';
import type { Location } from '../reach/location.ts';
import type { Stepper } from '../reach/stepper.ts';
import { fresh } from '../reach/surroundings.ts';
import { causesOf, closure, isTransition, sources } from './causes.ts';

/** The states in which ticks end at one location, and a range for each dimension over them. */
export interface RestingSet {
  readonly location: Location;
  readonly states: readonly State[];
  readonly ranges: readonly I.Interval[];
}

/** More transitions than this in one tick are taken to involve anyone. */
const LONGEST_CHAIN = 6;

/**
 * An agent other than `home` that may switch, to the effect of some invariants, during a lookahead in
 * which a different agent has to. Where only it can switch in the next tick there is no race: that
 * tick ends in another resting set, from which the time is measured anew.
 */
export function rivalAt(
  stepper: Stepper,
  restingSet: RestingSet,
  home: number,
  invariants: readonly Formula[],
): number | undefined {
  const { groupOf, groups, system } = stepper.view.subject;
  const leader = groups[groupOf[home]!]![0]!;
  // A block that several agents can turn off may wait for one while another switches on time.
  const isShared = leader !== home && system.agents[leader]!.switchable;
  const isHeld = (agent: number): boolean =>
    isShared ? agent === home : groupOf[agent] === groupOf[home];
  const { location, states } = restingSet;
  const others = [...location.departures].filter(([agent]) => !isHeld(agent));
  if (others.length === 0) return undefined;
  const bearing = agentsBehind(stepper, location, isHeld, invariants);
  const { frame, context } = whileHeld(stepper, restingSet);
  const isOpen = (transition: Transition): boolean =>
    allCases([context], frame.enabled(transition, stepper.timing.period), true).length > 0;
  return others
    .filter(([agent, departures]) => bearing.has(agent) && departures.some(isOpen))
    .map(([agent]) => agent)
    .find((agent) => states.some((state) => movesOthers(stepper, stepper.advance(state), agent)));
}

/** The agents whose transitions bear on some formulas while the held ones stay at a location. */
function agentsBehind(
  { view: { subject } }: Stepper,
  location: Location,
  isHeld: (agent: number) => boolean,
  formulas: readonly Formula[],
): Set<number> {
  const behind = closure(
    formulas.flatMap((formula) => subject.readsOf(formula)),
    (resource) =>
      causesOf(subject, resource).flatMap((cause) => {
        if (!isHeld(subject.agentOf(cause).id)) return sources(cause);
        return !isTransition(cause) && location.active.has(cause.mode) ? cause.reads : [];
      }),
  );
  return new Set([...behind].filter((r) => subject.isBit(r)).flatMap((r) => subject.writersOf(r)));
}

/** Every state that staying at a location can lead to: whatever can change there has any value. */
function whileHeld({ view }: Stepper, { location, ranges }: RestingSet): State {
  const { subject } = view;
  const values = view.dimensions.map((d) => {
    const { resource, index, input, wild, drifts, jumps } = d;
    if (input) return fresh(d, subject.inputRange(resource));
    const isHeld =
      subject.isSlot(resource) && !(wild || drifts || jumps || location.equations.has(resource));
    return fresh(d, isHeld ? ranges[index]! : I.around(subject.precision.largest));
  });
  return { frame: new Frame(view, location, values), context: new Context(subject.precision) };
}

/** Whether the transitions of a tick can include one that is not the given agent's. */
function movesOthers(stepper: Stepper, state: State, agent: number, taken = 0): boolean {
  let found = false;
  stepper.settle(state, {
    jumped: (next, mover) => {
      found ||=
        mover !== agent || taken >= LONGEST_CHAIN || movesOthers(stepper, next, agent, taken + 1);
    },
  });
  return found;
}
