import { LOOP_FIX, loopText, type Step } from '../../elaborate/steps.ts';
import type { System } from '../../elaborate/system.ts';
import { allOf, isActive } from '../../elaborate/formulas.ts';
import { groupBy } from '../../elaborate/graph.ts';
import { listSome } from '../../errors.ts';
import { operation } from '../../expression/tree.ts';
import { excludeEachOther, MOST_CYCLES } from '../reach/cycles.ts';
import type { Subject } from '../reach/subject.ts';
import type { Claim, Goal } from './claim.ts';

function neverAll(system: System, modes: readonly number[], when: Goal['when']): Goal {
  const holds = operation('!', allOf(...[...new Set(modes)].map(isActive)));
  return { holds, mode: system.agents[0]!.top, when };
}

/** One for each variable that has equations in two agents. */
export function writerClaims(subject: Subject): Claim[] {
  const { system } = subject;
  return [...subject.equationsOf].flatMap(([slot, equations]): Claim[] => {
    if (new Set(equations.map((e) => subject.agentOf(e))).size < 2) return [];
    const goals = equations.flatMap((a, i) =>
      equations
        .slice(i + 1)
        .filter((b) => !excludeEachOther(system, a.mode, b.mode))
        .map((b) => neverAll(system, [a.mode, b.mode], 'end')),
    );
    const { mode, site } = equations.at(-1)!;
    const name = `${system.slots[slot]!.name} has one writer at a time`;
    const advice =
      'Put the writers in modes or configurations of one agent that exclude each other.';
    return [
      {
        kind: 'writers',
        name,
        mode,
        site,
        home: 0,
        goals,
        advice,
        names: [system.slots[slot]!.name],
      },
    ];
  });
}

/** One for each set of equations that is cyclic when all modes are taken together. */
export function loopClaims(subject: Subject): Claim[] {
  const { system } = subject;
  const entering = groupBy(system.transitions, ({ to }) => (to.side === 'entry' ? to.mode : -1));
  // Whatever activates such a step has a safe mode, or follows from an outer transition that has.
  // A cycle of them is refused by whichever transition would close it.
  const isRefusable = ({ agent, mode }: Step): boolean => {
    const { top, switchable } = system.agents[agent]!;
    for (let at = mode; at !== top; at = system.modes[at]!.parent!) {
      const guarded = entering
        .get(at)
        ?.every(
          ({ safe, from, owner }) => safe !== undefined || (from.side === 'entry' && owner !== top),
        );
      if (!guarded) return false;
    }
    return !switchable;
  };
  return subject.loops.map(({ members, cycles }) => {
    const untimed = members.every(({ agent }) => !system.agents[agent]!.sampled);
    const first = cycles?.[0]?.[0] ?? members[0]!;
    const names = members.flatMap(({ equation }) =>
      equation ? [system.slots[equation.slot]!.name] : [],
    );
    const among =
      cycles?.length === 1 ? loopText(system, cycles[0]!) : listSome([...new Set(names)], 6);
    return {
      kind: 'loop',
      name: `no algebraic loop closes: ${among}`,
      mode: first.mode,
      site: first.equation?.site ?? system.agents[first.agent]!.site,
      home: 0,
      goals: (cycles ?? [])
        .filter((cycle) => !(untimed && cycle.every(isRefusable)))
        .map((cycle) =>
          neverAll(
            system,
            cycle.map(({ equation }) => equation?.mode ?? system.agents[0]!.top),
            'always',
          ),
        ),
      ...(cycles === undefined && {
        obstacle: `its equations form more than ${MOST_CYCLES} cycles`,
      }),
      advice: LOOP_FIX,
      names,
    };
  });
}
