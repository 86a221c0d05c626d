// What a proof says nothing about, though a reader might think so. It is read off the model alone,
// so it is the same whatever the verdict, and for a proof that was cached.
import { agentName, formulasOf, formulaText, readName, slotsRead } from '../elaborate/describe.ts';
import { readsDt } from '../elaborate/period.ts';
import type { AgentNode, Equation, Formula, Read, Slot, System } from '../elaborate/system.ts';
import { listSome } from '../errors.ts';
import { references, walk, type OpaqueFunction } from '../expression/tree.ts';

export function opaqueFunctions({
  equations,
  conditions,
  transitions,
  agents,
}: System): Set<OpaqueFunction> {
  const found = new Set<OpaqueFunction>();
  const formulas = [
    ...equations.map(({ value }) => value),
    ...conditions.map(({ holds }) => holds),
    ...transitions.flatMap(formulasOf),
    ...agents.flatMap(({ trigger }) => trigger ?? []),
  ];
  for (const formula of formulas)
    walk(formula, (node) => node.kind === 'opaque' && found.add(node.fn));
  return found;
}

/** The slots that some formulas read, directly or through algebraic equations, or any. Nearest first. */
export function slotsBehind(
  { equations }: System,
  formulas: readonly Formula[],
  through: 'define' | 'any' = 'define',
  passes: (slot: number) => boolean = () => true,
): Set<number> {
  const found = new Set(formulas.flatMap(slotsRead));
  for (const slot of found) {
    for (const equation of passes(slot) ? equations : []) {
      if (equation.slot !== slot || (through === 'define' && equation.kind !== 'define')) continue;
      for (const read of slotsRead(equation.value)) found.add(read);
    }
  }
  return found;
}

/** The inputs that can change some formulas at once. */
export function inputsBehind(system: System, formulas: readonly Formula[]): Slot[] {
  return [...slotsBehind(system, formulas)]
    .map((slot) => system.slots[slot]!)
    .filter(({ free }) => free);
}

export function uncoveredIn(system: System): string[] {
  return [...new Set([...jumpingInputs(system), ...jumpsByOthers(system), ...equalities(system)])];
}

function jumpingInputs(system: System): string[] {
  return system.conditions.flatMap(({ kind, holds, site }) => {
    const inputs =
      kind === 'invariant'
        ? inputsBehind(system, [holds]).filter(({ rate }) => rate === undefined)
        : [];
    if (inputs.length === 0) return [];
    const names = (some: readonly Slot[]): string => listSome(some.map(({ name }) => name));
    const numbers = inputs.filter(({ type }) => type !== 'boolean');
    const fix =
      numbers.length > 0
        ? `Give ${names(numbers)} a rate, the most that it changes in a second, such as { rate: 0.5 }.`
        : 'A boolean has no rate: state it with always(), or bound the number that it comes from.';
    return `${site}: ${names(inputs)} can jump past the invariant ${formulaText(system, holds)}, and the switch is then late. ${fix}`;
  });
}

/**
 * Invariants on what another agent's transitions change at once. A sampled agent's lookahead covers
 * those. An agent with no transitions relies on those that turn it off, or has no switch to be late.
 */
function jumpsByOthers(system: System): string[] {
  const { agents, modes, conditions, equations, transitions } = system;
  const leaving = transitions.filter(({ from }) => from.side === 'exit');
  const switching = new Set(leaving.map(({ owner }) => modes[owner]!.agent));
  /** The agents whose transitions can start or end a mode. */
  const switchersOf = (mode: number): number[] => {
    const { id, top, activeIn, parent } = agents[modes[mode]!.agent]!;
    const above = activeIn ?? (parent === undefined ? [] : [agents[parent]!.top]);
    return [...(mode !== top && switching.has(id) ? [id] : []), ...above.flatMap(switchersOf)];
  };
  const startsLate = ({ phase, trigger, parent }: AgentNode): boolean =>
    phase > 0 || trigger !== undefined || (parent !== undefined && startsLate(agents[parent]!));
  /** The same, with an agent that enters the mode at its first firing, after the start. */
  const changersOf = (mode: number): number[] => {
    const agent = agents[modes[mode]!.agent]!;
    return [...switchersOf(mode), ...(mode !== agent.top && startsLate(agent) ? [agent.id] : [])];
  };
  const contains = (outer: number, inner: number): boolean =>
    outer <= inner && inner < agents[outer]!.end;
  return conditions.flatMap(({ kind, holds, mode, site }) => {
    const { id, top, sampled } = agents[modes[mode]!.agent]!;
    const around = switchersOf(top);
    const leavers = switching.has(id) ? [id] : around;
    if (kind !== 'invariant' || sampled || leavers.length === 0) return [];
    // Where several agents can end the mode, one may make the jump and another the switch.
    const isOwn = (agent: number): boolean => leavers.every((leaver) => leaver === agent);
    const slots = slotsBehind(system, [holds]);
    const defines = equations.filter((e) => e.kind === 'define' && slots.has(e.slot));
    const change = (slot: number, agent: number): [Read, number] => [{ kind: 'slot', slot }, agent];
    // The switch that turns this agent on or off is no jump within its mode.
    const turnsBoth = (agent: number, writer: number): boolean =>
      contains(id, writer) ? around.includes(agent) : contains(writer, id) && agent !== writer;
    const found = [
      ...transitions.flatMap(({ owner, assignments }) =>
        assignments.map(({ slot }) => change(slot, modes[owner]!.agent)),
      ),
      ...modes
        .filter(({ parent, agent }) => parent !== undefined && switching.has(agent))
        .flatMap(({ locals, agent }) => locals.map((slot) => change(slot, agent))),
      ...defines.flatMap((e) =>
        switchersOf(e.mode)
          .filter((agent) => !turnsBoth(agent, modes[e.mode]!.agent))
          .map((agent) => change(e.slot, agent)),
      ),
      ...[holds, ...defines.map(({ value }) => value)]
        .flatMap((formula) => references(formula))
        .flatMap((read) =>
          read.kind === 'active' ? changersOf(read.mode).map((a): [Read, number] => [read, a]) : [],
        ),
    ].find(([read, agent]) => !isOwn(agent) && (read.kind === 'active' || slots.has(read.slot)));
    if (found === undefined) return [];
    return `${site}: a transition of ${agentName(system, found[1])} can make ${readName(system, found[0])} jump past the invariant ${formulaText(system, holds)}. The switch follows in that tick, but with no margin for a delay. State it with always() if it must never be false, or let only this agent's own transitions change what it reads.`;
  });
}

/** The reals that move by small steps: by a derivative, by a sum over `dt`, or as inputs with a rate. */
export function flowingSlots(system: System): Set<number> {
  const { equations, slots } = system;
  const stepped = equations.filter(({ value }) => readsDt(value));
  const isIntegral = ({ kind, slot, value }: Equation): boolean => {
    if (kind !== 'next' || slots[slot]!.type !== 'number' || stepped.length === 0) return false;
    const read = slotsBehind(system, [value]);
    const hasStep = readsDt(value) || stepped.some((e) => e.kind === 'define' && read.has(e.slot));
    return hasStep && read.has(slot);
  };
  return new Set([
    ...equations.filter((e) => e.kind === 'diff' || isIntegral(e)).map(({ slot }) => slot),
    ...slots.filter(({ type, rate }) => type === 'number' && rate).map(({ id }) => id),
  ]);
}

function equalities(system: System): string[] {
  let flowing: Set<number> | undefined;
  const isReal = (side: Formula): boolean =>
    slotsRead(side).some((slot) => system.slots[slot]!.type === 'number');
  const found: string[] = [];
  const look = (guard: Formula, site: object): void =>
    walk(guard, (node) => {
      if (node.kind !== 'operation' || node.operator !== '==' || !node.args.some(isReal)) return;
      flowing ??= flowingSlots(system);
      const slot = [...slotsBehind(system, [node])].find((id) => flowing!.has(id));
      if (slot === undefined) return;
      found.push(
        `${site}: ${system.slots[slot]!.name} flows, so it can step over ${formulaText(system, node)} between two ticks, and the switch may never happen. Compare with >= or <=.`,
      );
    });
  for (const { when, site } of system.transitions) look(when, site);
  for (const { trigger, site } of system.agents) if (trigger) look(trigger, site);
  return found;
}

/** For a proof of the controller alone: the conditions of a system's environment. */
export function environmentProperties(system: System): string[] {
  const { conditions, modes, agents } = system;
  const sentences = conditions
    .filter(({ mode }) => agents[modes[mode]!.agent]!.environment)
    .map(({ kind, name, holds, site }) => {
      const what =
        kind === 'invariant' ? `invariant ${formulaText(system, holds)}` : `property "${name}"`;
      return `${site}: the environment's ${what} was left out. Add --environment to prove it.`;
    });
  return [...new Set(sentences)];
}
