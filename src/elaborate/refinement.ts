import { isRange } from '../model/expression.ts';
import type { Interface, InterfaceState } from '../model/interface.ts';
import { Signal } from '../model/signal.ts';
import type { Site } from '../model/site.ts';
import { DECLARED, type Variable } from '../model/variable.ts';
import type { Draft } from './draft.ts';
import { detailedStatechart } from './statechart.ts';
import type { AgentNode, Statechart } from './system.ts';

/** A declaration that cannot be read, with its fix. */
class Malformed extends Error {
  readonly fix: string;

  constructor(message: string, fix: string) {
    super(message);
    this.fix = fix;
  }
}

/** Resolves each declared interface, and checks that its agent refines it. */
export function addInterfaces(draft: Draft): void {
  for (const agent of draft.agents) {
    const [first, second] = draft.declarations[agent.top]![0]!.interfaces;
    if (first === undefined) continue;
    if (second !== undefined) {
      draft.problems.report(
        second.site,
        `${agent.className} already has an interface`,
        'Keep one.',
      );
    }
    try {
      agent.interface = resolve(draft, agent, first.view, first.site);
      checkRefinement(draft, agent, agent.interface);
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      draft.problems.report(first.site, error.message, error.fix);
    }
  }
}

function resolve(draft: Draft, agent: AgentNode, view: Interface, site: Site): Statechart {
  const { modes, variables, problems } = draft;
  const names = Object.keys(view?.states ?? {});
  if (names.length === 0)
    throw new Malformed('an interface needs a state', 'Write { states: { running: {} } }.');
  problems.checkKeys(site, view, 'interface()', ['states', 'transitions']);
  const listOf = <T>(list: readonly T[] | undefined, what: string): readonly T[] | undefined => {
    if (list === undefined || Array.isArray(list)) return list;
    throw new Malformed(`${what} must be a list`, 'Put it in square brackets.');
  };
  const port = (variable: Variable | undefined, role: string): number => {
    const node = variables[draft.variableIds.get(variable!) ?? -1];
    if (node?.agent === agent.id && node.role === role) return node.id;
    throw new Malformed(
      `${variable?.name} is no ${role === 'shared' ? 'signal' : role} of ${agent.className}`,
      "An interface names the agent's own ports.",
    );
  };
  const ports = (given: readonly Variable[] | undefined, role: string): number[] =>
    listOf(given, `the ${role}s of a state`)?.map((variable) => port(variable, role)) ??
    agent.variables.filter((id) => variables[id]!.role === role);
  const regular = modes[agent.top]!.submodes.filter((id) => modes[id]!.fade === undefined);
  const all = regular.length > 0 ? regular : [agent.top];

  const states = names.map((name) => {
    const state: InterfaceState = view.states[name] ?? {};
    problems.checkKeys(site, state, 'a state', ['modes', 'requires', 'provides', 'feedthrough']);
    const given = listOf(state.modes, 'modes')?.map((mode) => draft.modeIds.get(mode));
    return {
      name,
      modes: all.filter(
        (id) => given?.includes(id) ?? (names.length === 1 || modes[id]!.name === name),
      ),
      requires: ports(state.requires, 'input'),
      provides: ports(state.provides, 'output'),
      feedthrough: (listOf(state.feedthrough, 'feedthrough') ?? []).map(
        (pair) => [port(pair?.[0], 'input'), port(pair?.[1], 'output')] as const,
      ),
    };
  });
  for (const mode of all) {
    const count = states.filter((state) => state.modes.includes(mode)).length;
    if (count === 1) continue;
    throw new Malformed(
      `the mode ${modes[mode]!.name} is in ${count} states of the interface`,
      'List it in the modes of exactly one state.',
    );
  }
  const stateOf = (name: string): number => {
    if (names.includes(name)) return names.indexOf(name);
    throw new Malformed(
      `the interface has no state ${name}`,
      `Its states are ${names.join(', ')}.`,
    );
  };
  const transitions = (listOf(view.transitions, 'transitions') ?? []).map((move) => {
    problems.checkKeys(site, move, 'an interface transition', ['from', 'to', 'on', 'fade']);
    const duration = move?.fade ?? [0, 0];
    if (!isRange(duration))
      throw new Malformed('fade is not [min, max]', 'Give two times in seconds.');
    const flag = move?.on instanceof Signal ? move.on[DECLARED] : undefined;
    const on = move?.on === undefined ? undefined : port(flag, 'shared');
    return {
      from: stateOf(move?.from),
      to: stateOf(move?.to),
      on,
      duration,
      guarded: on === undefined,
    };
  });
  return { states, transitions, site };
}

/** The agent may do only what the interface allows, and must do what a signal asks of it there. */
function checkRefinement(draft: Draft, agent: AgentNode, declared: Statechart): void {
  const actual = detailedStatechart(draft, agent.id);
  const name = (variable: number): string => draft.variables[variable]!.name;
  // Two ports connected to one source cannot be told apart, so they are compared by slot.
  const same = (a: number, b: number): boolean =>
    draft.variables[a]!.slot === draft.variables[b]!.slot;
  const fail = (how: string, fix: string): void =>
    draft.problems.report(
      declared.site,
      `${agent.className} does not refine its interface: ${how}`,
      fix,
    );
  const viewOf = actual.states.map(({ modes }) =>
    declared.states.findIndex((s) => s.modes.includes(modes[0]!)),
  );

  actual.states.forEach((state, index) => {
    const view = declared.states[viewOf[index]!]!;
    const where = draft.modes[state.modes[0]!]!.path && `in ${state.name} `;
    for (const input of state.requires.filter((u) => !view.requires.some((v) => same(u, v)))) {
      fail(`${where}it reads ${name(input)}`, `Add that to what ${view.name} requires.`);
    }
    for (const output of view.provides.filter((y) => !state.provides.includes(y))) {
      fail(
        `${where}it does not provide ${name(output)}`,
        `Remove that from what ${view.name} provides.`,
      );
    }
    for (const [u, y] of state.feedthrough) {
      if (view.feedthrough.some(([v, z]) => same(u, v) && same(y, z))) continue;
      fail(
        `${where}${name(y)} depends at once on ${name(u)}`,
        `Add that to the feedthrough of ${view.name}.`,
      );
    }
    for (const { from, to, on } of declared.transitions) {
      if (on === undefined || from !== viewOf[index]) continue;
      if (actual.transitions.some((m) => m.from === index && m.on === on && !m.guarded)) continue;
      fail(
        `${where}the signal ${name(on)} is not enough to reach ${declared.states[to]!.name}`,
        'Add a transition on that signal, with no guard or delay.',
      );
    }
  });
  for (const { from, to, on, duration } of actual.transitions) {
    const leaving = declared.transitions.filter(
      (move) => move.from === viewOf[from] && move.on === on,
    );
    const allowed = leaving.some(
      (move) =>
        move.to === viewOf[to] &&
        move.duration[0] <= duration[0] &&
        duration[1] <= move.duration[1],
    );
    const hidden = viewOf[from] === viewOf[to] && (on === undefined || leaving.length === 0);
    if (allowed || hidden) continue;
    const cause = on === undefined ? 'by itself' : `on ${name(on)}`;
    fail(
      `it goes from ${actual.states[from]!.name} to ${actual.states[to]!.name} ${cause}, in [${duration.join(', ')}] s`,
      'Add a transition to the interface that allows this.',
    );
  }
}
