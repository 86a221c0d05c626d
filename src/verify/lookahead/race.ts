// Agents that are followed together are measured with all their modes held. That is right only while
// no one of them can change what bears on the invariants as another's switch is on its way.
import type { Formula, Transition } from '../../elaborate/system.ts';
import * as I from '../arithmetic/interval.ts';
import { Context } from '../math/context.ts';
import { allCases } from '../math/search.ts';
import type { Guarantees } from '../reach/facts.ts';
import { Frame, type State } from '../reach/frame.ts';
import type { Location } from '../reach/location.ts';
import { Stepper } from '../reach/stepper.ts';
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
  const { groupOf } = stepper.view.subject;
  const { location, states } = restingSet;
  const others = [...location.departures].filter(([agent]) => groupOf[agent] !== groupOf[home]);
  if (others.length === 0) return undefined;
  const bearing = agentsBehind(stepper, location, home, invariants);
  const { frame, context } = whileHeld(stepper, restingSet);
  let returns: boolean | undefined;
  const isWayOut = (transition: Transition): boolean =>
    switchesOff(stepper, location, transition, home) &&
    !(returns ??= comesBack(withoutFacts(stepper), { frame, context }, home));
  const isOpen = (transition: Transition): boolean =>
    !isWayOut(transition) &&
    allCases([context], frame.enabled(transition, stepper.timing.period), true).length > 0;
  return others
    .filter(([agent, departures]) => bearing.has(agent) && departures.some(isOpen))
    .map(([agent]) => agent)
    .find((agent) => states.some((state) => movesOthers(stepper, stepper.advance(state), agent)));
}

/** The agents whose transitions bear on some formulas while `home` stays at a location. */
function agentsBehind(
  { view: { subject } }: Stepper,
  location: Location,
  home: number,
  formulas: readonly Formula[],
): Set<number> {
  const { groupOf } = subject;
  const behind = closure(
    formulas.flatMap((formula) => subject.readsOf(formula)),
    (resource) =>
      causesOf(subject, resource).flatMap((cause) => {
        if (groupOf[subject.agentOf(cause).id] !== groupOf[home]) return sources(cause);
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

/** The facts are of runs that switch on time, and say nothing of what follows a late switch. */
function withoutFacts({ view, timing }: Stepper): Stepper {
  const { system, precision } = view.subject;
  const anything = (resource: number): I.Interval =>
    (system.slots[resource]?.type ?? 'boolean') === 'boolean'
      ? I.UNIT
      : I.around(precision.largest);
  const none: Guarantees = {
    covers: () => false,
    range: (_, resource) => anything(resource),
    jumps: (slot) =>
      view.subject
        .writersOf(slot)
        .map((agent) => ({ agent, before: I.ALL, after: anything(slot) })),
  };
  return new Stepper(view, none, timing);
}

/** Such a transition is a way out for the agent, as its own are, if it is off when the tick ends. */
function switchesOff(
  { view, locations }: Stepper,
  from: Location,
  { owner, to, fallback }: Transition,
  agent: number,
): boolean {
  const { agents, modes } = view.subject.system;
  const { location, needsEntry } = locations.after(from, owner, to);
  const isInTarget = (mode: number): boolean => to.mode <= mode && mode < modes[to.mode]!.end;
  const mayResume =
    needsEntry &&
    agents.some(
      ({ id, end, activeIn }) => id <= agent && agent < end && activeIn?.some(isInTarget),
    );
  return !location.leaves.has(agent) && !mayResume && fallback === undefined;
}

/** Whether the others' transitions can turn an agent off and on again within one tick. */
function comesBack(stepper: Stepper, state: State, agent: number, taken = 0): boolean {
  const isOn = ({ frame }: State): boolean => frame.location.leaves.has(agent);
  let found = false;
  stepper.settle(state, {
    jumped: (next, mover) => {
      // What may come before it is turned off is a race already.
      if (mover === agent || (taken === 0 && isOn(next))) return;
      found ||= isOn(next) || taken >= LONGEST_CHAIN || comesBack(stepper, next, agent, taken + 1);
    },
  });
  return found;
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
