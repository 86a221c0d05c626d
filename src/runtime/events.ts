import { modalAgents, transitionEnds, variablesOf } from '../elaborate/describe.ts';
import { loopText } from '../elaborate/steps.ts';
import type { Engine } from '../engine/engine.ts';

/**
 * The state at the end of one tick.
 *
 * @example
 * runner.samples.subscribe(({ time, values }: Sample) => console.log(time, values['rf.j1']));
 */
export interface Sample {
  readonly tick: number;
  readonly time: number;
  /** Every variable, by its dotted path. */
  readonly values: Readonly<Record<string, number | boolean>>;
  /** The active mode path of each agent that has modes, by the agent's path. The root's is `''`. */
  readonly modes: Readonly<Record<string, string>>;
}

/**
 * A transition that was taken.
 *
 * @example
 * runner.transitions.subscribe(({ agent, to }: Switch) => console.log(agent, 'is now in', to));
 */
export interface Switch {
  readonly tick: number;
  readonly time: number;
  /** The agent's path; empty for the root. */
  readonly agent: string;
  /** A mode path such as `walk/up`, or a control point such as `getUp.standing`. */
  readonly from: string;
  readonly to: string;
  /** Whether it left a mode whose invariant was already overshot. */
  readonly late: boolean;
  /** Present if `to` is a safe mode: the algebraic loop that the intended target would have closed. */
  readonly loop?: string;
}

export function sampleOf({ system, state, tick, period }: Engine): Sample {
  return {
    tick,
    time: tick * period,
    values: Object.fromEntries(
      variablesOf(system).map(({ path, slot }) => [path, state.read(slot)]),
    ),
    modes: Object.fromEntries(
      modalAgents(system).map(({ id, path }) => [path, state.innermost(id).path]),
    ),
  };
}

/** The transitions of the last tick, in the order taken. */
export function switchesOf(engine: Engine): Switch[] {
  const { system, switcher, tick } = engine;
  return switcher.taken.slice(0, switcher.count).map((id, i) => {
    const transition = system.transitions[id]!;
    const [from, to] = transitionEnds(system, transition);
    const agent = system.agents[system.modes[transition.owner]!.agent]!.path;
    const refused = switcher.refused[i];
    return {
      tick,
      time: engine.switchTime(i),
      agent,
      from,
      to,
      late: switcher.late[i]!,
      ...(refused && { loop: loopText(system, refused) }),
    };
  });
}
