// Whether equations can close an algebraic loop, which decides whether a safe mode can be entered.
import type { Equation, Formula, System } from '../../elaborate/system.ts';
import { references } from '../../expression/tree.ts';
import type { Component } from './component.ts';

const MOST_PATHS = 200_000;

export function slotsIn(formula: Formula): number[] {
  return references(formula).flatMap((read) => (read.kind === 'slot' ? [read.slot] : []));
}

/** The nodes from which a cycle can be reached. */
export function leadingToCycles<Node>(
  nodes: readonly Node[],
  edges: (node: Node) => readonly Node[],
): Set<Node> {
  const leads = new Map<Node, boolean>();
  const visit = (node: Node): boolean => {
    if (!leads.has(node)) leads.set(node, true).set(node, edges(node).map(visit).includes(true));
    return leads.get(node)!;
  };
  nodes.forEach(visit);
  return new Set([...leads.keys()].filter((node) => leads.get(node)));
}

/** False only if no loop is closed while just these modes of the members are active. */
export function mayLoop(component: Component, active: ReadonlySet<number>): boolean {
  const { index, problem } = component;
  const { agents, equations } = problem.system;
  // A node is a definition, or an agent's id for whether it fires, which releases its pending values.
  type Node = Equation | number;
  const isPossible = (e: Equation): boolean =>
    e.kind === 'define' && (!component.owns(e) || active.has(e.mode));
  const writers = (formula: Formula | undefined): Node[] =>
    (formula ? slotsIn(formula) : [])
      .flatMap((slot) => index.equations[slot]!)
      .flatMap((e): Node[] =>
        e.kind !== 'define' ? [index.agentOf(e).id] : isPossible(e) ? [e] : [],
      );
  const causes = (node: Node): Node[] =>
    typeof node === 'number'
      ? [...(node > 0 ? [agents[node]!.parent!] : []), ...writers(agents[node]!.trigger)]
      : [index.agentOf(node).id, ...writers(node.value)];
  const areApart = (a: Node, b: Node): boolean => {
    if (typeof a === 'number' || typeof b === 'number') return false;
    const [first, second] = [index.agentOf(a).rate, index.agentOf(b).rate];
    return (
      (first.phase - second.phase) % gcd(first.period, second.period) !== 0 ||
      excludes(problem.system, a.mode, b.mode)
    );
  };
  const suspects = leadingToCycles<Node>(
    [...equations.filter(isPossible), ...agents.keys()],
    causes,
  );
  let paths = 0;
  const closes = (path: readonly Node[]): boolean =>
    ++paths > MOST_PATHS ||
    causes(path.at(-1)!).some(
      (next) =>
        path.includes(next) ||
        (suspects.has(next) &&
          !path.some((node) => areApart(node, next)) &&
          closes([...path, next])),
    );
  return [...suspects].some((node) => closes([node]));
}

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** Whether two modes are never active together. A later agent is never an earlier one's ancestor. */
function excludes(system: System, a: number, b: number): boolean {
  const { agents, modes } = system;
  const [first, second] = [modes[a]!, modes[b]!];
  if (first.agent === second.agent) return a >= second.end || b >= first.end;
  if (first.agent < second.agent) return excludes(system, b, a);
  const { activeIn, parent } = agents[first.agent]!;
  return (activeIn ?? [agents[parent!]!.top]).every((home) => excludes(system, home, b));
}
