import { agentName, modalAgents, variablesOf } from '../elaborate/describe.ts';
import { compacted } from '../elaborate/renumbering.ts';
import type { AgentNode, System, VariableNode } from '../elaborate/system.ts';
import { chartOf, keyOf, type Chart } from './diagram/chart.ts';
import { modeKey, type Lane, type Quantity } from './shared/scene.ts';

const MOST_PLOTTED = 8;
const MOST_PLOTS = 4;

/** What a page needs of a system, as data that can pass to another thread. */
export interface Outline {
  readonly chart: Chart;
  readonly quantities: readonly Quantity[];
  readonly lanes: readonly Lane[];
  readonly plotted: readonly string[];
}

/** Connected variables share a column, unless rules may connect them differently later. */
export function columnOf(system: System, { path, slot }: VariableNode): string {
  return `v:${system.rules.length > 0 ? path : system.slots[slot]!.name}`;
}

/** `settable` says which free slots the page may set. */
export function outlineOf(running: System, settable: (slot: number) => boolean): Outline {
  const system = running.rules.length > 0 ? compacted(running) : running;
  const runningSlots = variablesOf(running).map(({ slot }) => slot);
  const { modes, rules, slots, variables } = system;
  const canChange = ({ top, switchable }: AgentNode): boolean =>
    modes[top]!.end > top + 2 || switchable || rules.length > 0;
  return {
    chart: chartOf(system),
    quantities: variables.map((variable) => {
      const { path, slot } = variable;
      const { type, unit, range, free, name } = slots[slot]!;
      const column = columnOf(system, variable);
      return {
        path,
        column,
        type,
        unit,
        range,
        settable: free && name === path && settable(runningSlots[variable.id]!),
      };
    }),
    lanes: modalAgents(system)
      .filter(canChange)
      .map(({ id, path, top, environment }) => ({
        environment,
        key: modeKey(path, ''),
        name: agentName(system, id),
        modes: modes
          .slice(top + 1, modes[top]!.end)
          .filter(({ submodes }) => submodes.length === 0)
          .map((mode) => ({
            key: keyOf(system, mode),
            name: mode.path,
            fade: mode.fade && [modes[mode.fade.innermost]!.path, modes[mode.fade.to]!.path],
          })),
      })),
    plotted: worthPlotting(system),
  };
}

/** The root's outputs first, then states, the controller's before the world's, then the rest. */
function worthPlotting({ agents, equations, slots, variables }: System): string[] {
  const states = new Set(equations.filter(({ kind }) => kind === 'diff').map(({ slot }) => slot));
  const numbers = variables.filter(({ slot }) => slots[slot]!.type !== 'boolean');
  const owners = numbers.filter(({ slot, path }) => slots[slot]!.name === path);
  const own = owners.filter(({ agent }) => !agents[agent]!.environment);
  const ranked = [
    numbers.filter(({ agent, role }) => agent === 0 && role === 'output'),
    own.filter(({ slot, role }) => states.has(slot) && role === 'output'),
    numbers.filter(({ agent }) => agent === 0),
    own.filter(({ slot }) => states.has(slot)),
    own.filter(({ role }) => role === 'output'),
    owners,
    variables,
  ];
  const chosen = new Map<number, VariableNode>();
  const names = new Set<string>();
  for (const rank of ranked) {
    const earlier = new Set(names);
    for (const variable of rank) {
      // Variables of one name share a plot. In a later rank, that name is probably a copy.
      const { name, slot } = variable;
      const fits = names.has(name) ? !earlier.has(name) : names.size < MOST_PLOTS;
      if (!fits || chosen.size === MOST_PLOTTED || chosen.has(slot)) continue;
      names.add(name);
      chosen.set(slot, variable);
    }
  }
  return [...chosen.values()].map(({ path }) => path);
}

/** After a rule's change: agents that have gone stay, so that the past can still be shown. */
export function unite(old: Outline, fresh: Outline): Outline {
  const union = <T>(a: readonly T[], b: readonly T[], key: (item: T) => string): T[] => [
    ...new Map([...a, ...b].map((item) => [key(item), item])).values(),
  ];
  const gone = old.quantities.map((quantity) => ({ ...quantity, settable: false }));
  return {
    chart: union(old.chart, fresh.chart, ({ key }) => key),
    quantities: union(gone, fresh.quantities, ({ path }) => path),
    lanes: union(old.lanes, fresh.lanes, ({ key }) => key),
    plotted: old.plotted,
  };
}
