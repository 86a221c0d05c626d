import { formulaText } from '../../elaborate/describe.ts';
import { valueOf } from '../../elaborate/formulas.ts';
import type { Formula, System } from '../../elaborate/system.ts';
import { literal, operation } from '../../expression/tree.ts';
import { numberText } from '../arithmetic/interval.ts';
import { infiniteStarts } from '../checker/check.ts';
import { inputsBehind, slotsBehind } from '../coverage.ts';
import { boundsOf } from '../lookahead/lookahead.ts';
import type { Subject } from '../reach/subject.ts';
import type { Claim, Travel } from './claim.ts';
import { loopClaims, writerClaims } from './structure.ts';

/** Every claim about a model. To add a kind of check, add a function here that makes its claims. */
export function claimsOf(subject: Subject, travel: readonly Travel[]): Claim[] {
  const { system } = subject;
  return [
    ...lookaheadClaims(subject),
    ...conditionClaims(system),
    ...entryClaims(system),
    ...travel.map((limits) => travelClaim(subject, limits)),
    ...finiteClaims(subject),
    ...startClaims(subject),
    ...livelockClaims(subject),
    ...loopClaims(subject),
    ...writerClaims(subject),
    ...ruleClaims(system),
  ];
}

/**
 * One for each mode in which an agent can wait, a leaf or a mode that has finished, if it has an
 * invariant that is more than a test of inputs that can jump. Of those, there is nothing to prove.
 */
function lookaheadClaims(subject: Subject): Claim[] {
  const { system, equationsOf, assigners } = subject;
  const { modes, conditions, slots } = system;
  const isOnlyRead = (resource: number): boolean =>
    subject.isSlot(resource) &&
    slots[resource]!.rate === undefined &&
    !assigners.has(resource) &&
    (equationsOf.get(resource) ?? []).every(
      (e) =>
        e.kind === 'define' &&
        subject.isPermanent(e) &&
        subject.readsOf(e.value).every((r) => subject.isSlot(r)),
    );
  const canOnlyJump = (holds: Formula): boolean =>
    inputsBehind(system, [holds]).length > 0 &&
    [...subject.readsOf(holds), ...slotsBehind(system, [holds])].every(isOnlyRead);
  return modes
    .filter(({ submodes, exits }) => submodes.length === 0 || exits.length > 0)
    .flatMap(({ id, agent, site }): Claim[] => {
      const sides = boundsOf(conditions, modes, id).map(({ holds }) => holds);
      if (sides.every(canOnlyJump)) return [];
      const name = 'no switch is missed';
      const advice =
        'Give the mode a transition whose guard holds well before its invariant ends, and give a range to whatever sets its speed.';
      const inputs = inputsBehind(system, sides);
      // An input that the environment supplies is not free, but still comes through its filter.
      const readings = system.agents[agent]!.environment
        ? []
        : [...slotsBehind(system, sides)].filter(
            (slot) => !slots[slot]!.free || slots[slot]!.rate !== undefined,
          );
      const place = { mode: id, site, home: agent };
      return [{ kind: 'lookahead', name, ...place, goals: [], inputs, readings, advice }];
    });
}

const KINDS = {
  invariant: 'non-blocking',
  always: 'property',
  range: 'range',
  embedding: 'embedding',
} as const;

function conditionClaims(system: System): Claim[] {
  return system.conditions.map(({ id, kind, name, mode, holds, site }) => ({
    condition: id,
    kind: KINDS[kind],
    name: name || `the invariant ${formulaText(system, holds)} holds or is left`,
    mode,
    site,
    home: system.modes[mode]!.agent,
    goals: [{ holds, mode, when: 'end' }],
    advice:
      kind === 'embedding'
        ? 'On every way into this mode, raise a signal that takes the child there.'
        : kind === 'invariant'
          ? 'Add a transition that is enabled wherever the invariant is false, or guard the ways in.'
          : 'Change the controller so that it holds, or correct the property.',
  }));
}

function entryClaims({ modes, transitions }: System): Claim[] {
  return modes
    .filter(({ submodes }) => submodes.length > 0)
    .filter(
      (mode) =>
        mode.transitions.some((id) => {
          const { from, guard, after } = transitions[id]!;
          return from.side === 'entry' && (guard.kind !== 'literal' || !guard.value || after);
        }) || hasBareEntry(mode.id, modes, transitions),
    )
    .map(({ id, agent, site }) => ({
      kind: 'non-blocking',
      name: 'some entry transition is enabled',
      mode: id,
      site,
      home: agent,
      goals: [],
      advice: 'Add an entry transition with no guard, after the others.',
    }));
}

/** Whether a mode has an entry point, the default included, from which no transition leads. */
function hasBareEntry(
  id: number,
  modes: System['modes'],
  transitions: System['transitions'],
): boolean {
  const sources = modes[id]!.transitions.map((t) => transitions[t]!.from).filter(
    ({ side }) => side === 'entry',
  );
  return new Set(sources.map(({ point }) => point)).size <= modes[id]!.entries.length;
}

function travelClaim(subject: Subject, { slot, name, min, max }: Travel): Claim {
  const { agents, variables } = subject.system;
  const writers = subject.writersOf(slot);
  const variable =
    variables.find(({ path }) => path === name) ?? variables.find((v) => v.slot === slot)!;
  const sole = subject.ownerOf(slot) !== undefined && subject.isPlain(writers[0]!);
  const home = sole ? writers[0]! : 0;
  const value = valueOf(slot);
  const holds: Formula = operation(
    '&&',
    operation('>=', value, literal(min)),
    operation('<=', value, literal(max)),
  );
  return {
    kind: 'travel',
    travel: { slot, name, min, max },
    name: `${name} within its servo's travel, [${numberText(min)}, ${numberText(max)}]`,
    mode: agents[variable.agent]!.top,
    site: variable.site,
    home,
    goals: [{ holds, mode: agents[home]!.top, when: 'end' }],
    advice:
      'Limit the variable with clamp(), or widen the travel in the binding if the servo allows it.',
  };
}

function finiteClaims(subject: Subject): Claim[] {
  const { agents, equations } = subject.system;
  const computing = new Set([
    ...equations.map((equation) => subject.agentOf(equation).id),
    ...subject.transitionsOf.keys(),
    ...agents.flatMap(({ trigger, parent }) => (trigger ? [parent!] : [])),
  ]);
  return agents
    .filter(({ id }) => computing.has(id))
    .map(({ id, top, site }) => ({
      kind: 'finite',
      name: 'no value is NaN or infinite',
      mode: top,
      site,
      home: id,
      goals: [],
      advice: 'Keep the operands in their domain with clamp(), max() or a guard.',
    }));
}

function startClaims(subject: Subject): Claim[] {
  const { agents, slots, variables } = subject.system;
  return infiniteStarts(subject).map((slot) => {
    const { agent, site } = variables.find((v) => v.slot === slot) ?? { ...agents[0]!, agent: 0 };
    const { name } = slots[slot]!;
    return {
      kind: 'finite',
      name: `${name} starts at a finite value`,
      mode: agents[agent]!.top,
      site,
      home: agent,
      goals: [],
      obstacle: `the initial value of ${name} is infinite as a 32-bit float`,
      advice: `Start it within ±${subject.precision.largest.toPrecision(2)}.`,
    };
  });
}

/** The other claims are of the structure as declared, and so last only until a rule is tried. */
function ruleClaims({ rules, agents }: System): Claim[] {
  return rules.map(({ name, agent, site }) => ({
    kind: 'rule',
    name: `the rule "${name}" keeps the model safe`,
    mode: agents[agent]!.top,
    site,
    home: agent,
    goals: [],
    obstacle:
      'a rule is plain code that changes the structure, so the other checks hold only until one is tried',
    advice: 'Declare the agents in the configurations of modes instead.',
  }));
}

function livelockClaims(subject: Subject): Claim[] {
  return subject.system.agents
    .filter(({ id }) => subject.isModal(id))
    .map(({ id, top, site }) => ({
      kind: 'livelock',
      name: 'transitions settle in every tick',
      mode: top,
      site,
      home: id,
      goals: [],
      advice: 'Make time pass in each cycle of transitions: separate its guards, or add after.',
    }));
}
