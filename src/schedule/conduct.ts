import { formulasOf } from '../elaborate/describe.ts';
import type { AgentNode, Formula, System } from '../elaborate/system.ts';
import { references } from '../expression/tree.ts';

/** What the discrete step needs to know of one agent. It follows from that agent's own rows. */
export interface Conduct {
  readonly switches: boolean;
  /** Pairs of nodes, an effect and then its cause. */
  readonly influences: readonly number[];
  /** The slots that its transitions read or assign, and those that it has equations for. */
  readonly touched: readonly number[];
  readonly equated: readonly number[];
}

/** The nodes of the graph of influences: an agent's transitions, whether it runs, and from 0 the slots. */
export const switchNode = (agent: number): number => -1 - 2 * agent;
const runNode = (agent: number): number => -2 - 2 * agent;

export function conductOf(system: System, agent: AgentNode): Conduct {
  const { modes, equations, transitions } = system;
  const { id, parent, top, activeIn, trigger } = agent;
  const influences = [switchNode(id), runNode(id)];
  const [touched, equated] = [new Set<number>(), new Set<number>()];
  const reads = (node: number, formula: Formula, slots?: Set<number>): void => {
    for (const read of references(formula)) {
      if (read.kind === 'active') influences.push(node, switchNode(modes[read.mode]!.agent));
      else if (!slots?.has(read.slot)) influences.push(node, read.slot);
      if (read.kind === 'slot') slots?.add(read.slot);
    }
  };
  if (parent !== undefined) influences.push(runNode(id), (activeIn ? switchNode : runNode)(parent));
  if (trigger !== undefined) reads(runNode(id), trigger);
  const own = modes.slice(top, modes[top]!.end);
  const moves = own.flatMap((mode) => mode.transitions).map((move) => transitions[move]!);
  for (const formula of moves.flatMap(formulasOf)) reads(switchNode(id), formula, touched);
  for (const { slot } of moves.flatMap(({ assignments }) => assignments)) {
    influences.push(slot, switchNode(id));
    touched.add(slot);
  }
  for (const mode of own) {
    for (const slot of mode.locals) influences.push(slot, switchNode(id));
    for (const { kind, slot, value } of mode.equations.map((it) => equations[it]!)) {
      const modal = kind === 'define' && mode.id !== top;
      influences.push(slot, (modal ? switchNode : runNode)(id));
      if (kind === 'define') reads(slot, value);
      equated.add(slot);
    }
  }
  return { switches: moves.length > 0, influences, touched: [...touched], equated: [...equated] };
}
