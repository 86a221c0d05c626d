import { encloses } from './activity.ts';
import { isTrue } from './formulas.ts';
import type { Statechart, System } from './system.ts';
import { Usage } from './usage.ts';

type State = Statechart['states'][number];
type Move = Statechart['transitions'][number];

/** An agent's external view: the one that its author declared, or else one derived from it. */
export function statechartOf(system: System, agent: number): Statechart {
  return system.agents[agent]!.interface ?? reduce(detailedStatechart(system, agent));
}

/** One state for each sub-mode of the top mode. What lies deeper is hidden. */
export function detailedStatechart(system: System, agent: number): Statechart {
  const { modes, transitions, variables } = system;
  const { top, site, variables: own } = system.agents[agent]!;
  const regular = modes[top]!.submodes.filter((id) => modes[id]!.fade === undefined);
  const states = (regular.length > 0 ? regular : [top]).map((mode): State => {
    const usage = new Usage(system, mode);
    const requires = usage.ports('input').filter((input) => usage.requires(input));
    return {
      name: modes[mode]!.name || 'running',
      modes: [mode],
      requires,
      provides: usage.ports('output').filter((output) => usage.provides(output)),
      feedthrough: requires.flatMap((input) =>
        usage.outputsFedBy(input).map((y) => [input, y] as const),
      ),
    };
  });
  const stateAround = (mode: number): number =>
    regular.findIndex((id) => encloses(system, id, mode));
  const moves = new Map<string, Move>();
  for (const { transitions: inside } of modes.slice(top, modes[top]!.end)) {
    for (const { owner, from, to, when, after, on: flag } of inside.map((id) => transitions[id]!)) {
      const { fade } = modes[to.mode]!;
      const on = own.find((id) => variables[id]!.slot === flag);
      const source = stateAround(from.mode);
      const target = owner === top ? stateAround(fade?.to ?? to.mode) : source;
      if (from.side === 'entry' || source < 0 || (source === target && on === undefined)) continue;
      const bare = owner === top && from.point === undefined && isTrue(when) && after === undefined;
      const duration = (owner === top && fade?.interval) || ([0, 0] as const);
      const move = {
        from: source,
        to: target,
        on,
        duration,
        guarded: !bare || flag !== variables[on ?? -1]?.slot,
      };
      moves.set(JSON.stringify(move), move);
    }
  }
  return { states, transitions: [...moves.values()], site };
}

/** Merges states that look alike from outside, where no signal tells them apart. */
function reduce({ states, transitions, site }: Statechart): Statechart {
  const look = ({ requires, provides, feedthrough }: State, index: number): string => {
    const signalled = transitions.some(
      ({ from, to, on }) => on !== undefined && (from === index || to === index),
    );
    return signalled ? String(index) : JSON.stringify([requires, provides, feedthrough]);
  };
  const looks = states.map(look);
  const distinct = [...new Set(looks)];
  const merged = distinct.map((key): State => {
    const members = states.filter((_, i) => looks[i] === key);
    return {
      ...members[0]!,
      name: members.map(({ name }) => name).join('|'),
      modes: members.flatMap(({ modes }) => modes),
    };
  });
  const moves = transitions
    .map((move) => ({
      ...move,
      from: distinct.indexOf(looks[move.from]!),
      to: distinct.indexOf(looks[move.to]!),
    }))
    .filter(({ from, to, on }) => from !== to || on !== undefined);
  return {
    states: merged,
    transitions: [...new Map(moves.map((m) => [JSON.stringify(m), m])).values()],
    site,
  };
}
