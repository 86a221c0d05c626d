import { agentName, modalAgents } from '../elaborate/describe.ts';
import type { System, VariableNode } from '../elaborate/system.ts';
import { chartOf, keyOf, type Chart } from './diagram/chart.ts';
import { modeKey, type Lane, type Quantity } from './shared/scene.ts';

const MOST_PLOTTED = 8;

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
export function outlineOf(system: System, settable: (slot: number) => boolean): Outline {
  const { modes, slots, variables } = system;
  return {
    chart: chartOf(system),
    quantities: variables.map((variable) => {
      const { path, slot } = variable;
      const { type, unit, range, free, name } = slots[slot]!;
      const column = columnOf(system, variable);
      return { path, column, type, unit, range, settable: free && name === path && settable(slot) };
    }),
    lanes: modalAgents(system).map(({ id, path, top }) => ({
      key: modeKey(path, ''),
      name: agentName(system, id),
      modes: modes
        .slice(top + 1, modes[top]!.end)
        .filter(({ submodes }) => submodes.length === 0)
        .map((mode) => ({ key: keyOf(system, mode), name: mode.path })),
    })),
    plotted: worthPlotting(system),
  };
}

/** The root's outputs, or else the states of the controller, or else whatever there is. */
function worthPlotting({ agents, equations, slots, variables }: System): string[] {
  const states = new Set(equations.filter(({ kind }) => kind === 'diff').map(({ slot }) => slot));
  const numbers = variables.filter(({ slot }) => slots[slot]!.type !== 'boolean');
  const owners = numbers.filter(({ slot, path }) => slots[slot]!.name === path);
  const choices = [
    numbers.filter(({ agent, role }) => agent === 0 && role === 'output'),
    owners.filter(({ slot, agent }) => states.has(slot) && !agents[agent]!.environment),
    owners,
    variables,
  ];
  const chosen = choices.find(({ length }) => length > 0) ?? [];
  return chosen.slice(0, MOST_PLOTTED).map(({ path }) => path);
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
