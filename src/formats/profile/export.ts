import { elaborate } from '../../elaborate/elaborate.ts';
import { detailedStatechart } from '../../elaborate/statechart.ts';
import type { System } from '../../elaborate/system.ts';
import { UsageError } from '../../errors.ts';
import type { Agent } from '../../model/agent.ts';
import type { StoredFiringTimes } from '../../schedule/firing-times/index.ts';
import {
  CLUSTERINGS,
  profilesOf,
  type AgentProfile,
  type Clustering,
} from '../../schedule/profile.ts';
import type { InterfaceCode, PartCode } from './code.ts';
import { encode } from './encode.ts';

export const FORMAT = 'charon-profile';
/** Version 2 added tables, `anySubmode`, and `dt`, `wrap`, edges and `random` in expressions. */
export const VERSION = 2;

/** How {@link exportProfile} groups a component's equations. */
export interface ProfileOptions {
  /**
   * `'dynamic'` (the default) fits every embedding that has no real loop. `'step-get'` promises
   * less: unless the component is Moore, every output may depend on every input.
   */
  readonly clustering?: Clustering;
}

/**
 * A component that can be used without its source. It survives `JSON.stringify`.
 *
 * @example
 * const profile: Profile = exportProfile(new Regulator());
 * console.log(profile.class, profile.functions);
 */
export interface Profile {
  readonly format: typeof FORMAT;
  readonly version: number;
  readonly name: string;
  readonly class: AgentProfile['class'];
  readonly clustering: Clustering;
  readonly functions: readonly {
    name: string;
    inputs: readonly string[];
    outputs: readonly string[];
  }[];
  /** Pairs of function names: the first is called before the second. */
  readonly dependencies: AgentProfile['dependencies'];
  readonly firingTimes: StoredFiringTimes;
  /** Its portable code, which only `importProfile` should read. */
  readonly code: readonly unknown[];
}

/**
 * Checks a component and gives its profile, with its code.
 *
 * @example
 * writeFileSync('regulator.json', JSON.stringify(exportProfile(new Regulator())));
 */
export function exportProfile(
  component: Agent,
  { clustering = 'dynamic' }: ProfileOptions = {},
): Profile {
  if (!CLUSTERINGS.includes(clustering)) {
    throw new UsageError(`Unknown clustering ${clustering}. Use ${CLUSTERINGS.join(' or ')}.`);
  }
  const { system } = elaborate(component);
  const profile = profilesOf(system, clustering)[0]!;
  const [own, ...rest] = encode(component) as [PartCode, ...PartCode[]];
  const coarse = clustering === 'step-get' && profile.class !== 'moore';
  return {
    format: FORMAT,
    version: VERSION,
    name: component.constructor.name,
    class: profile.class,
    clustering,
    functions: profile.functions.map(({ name, inputs, outputs }) => ({ name, inputs, outputs })),
    dependencies: profile.dependencies,
    firingTimes: profile.times.ticks.toJSON(),
    code: [
      coarse ? { ...own, interface: withFullFeedthrough(system, own.interface) } : own,
      ...rest,
    ],
  };
}

/** One `step` function needs all its inputs before it gives any output. */
function withFullFeedthrough(system: System, declared: InterfaceCode | undefined): InterfaceCode {
  // The component's own variables come first in both the system and the code.
  const ports = (role: string): number[] =>
    system.agents[0]!.variables.filter((id) => system.variables[id]!.role === role);
  const feedthrough = ports('input').flatMap((input) =>
    ports('output').map((output) => [input, output] as const),
  );
  const { states } = detailedStatechart(system, 0);
  const provides = ports('output').filter((output) =>
    states.every((state) => state.provides.includes(output)),
  );
  return {
    states: (declared?.states ?? [{ name: 'step', provides }]).map((state) => ({
      ...state,
      feedthrough,
    })),
    transitions: declared?.transitions ?? [],
  };
}
