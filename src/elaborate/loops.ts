import { impliedBy, isUnconditional, mayCoexist } from './activity.ts';
import { whereabouts } from './describe.ts';
import type { Draft } from './draft.ts';
import { TRUE } from './formulas.ts';
import { append, dependencyOrder, groupBy } from './graph.ts';
import { ALL_TICKS, alsoAt, type Congruence } from './rate.ts';
import { LOOP_FIX, loopText, stepsOf, type Step } from './steps.ts';
import type { System } from './system.ts';

/** Past this many search states a loop is left for the run to find. */
const SEARCH_BUDGET = 2_000_000;

/**
 * Reports each algebraic loop that is certain: one that closes whenever some single mode is
 * active, among agents that sometimes all fire together. Any other loop depends on a combination
 * of modes, and is watched during the run.
 */
export function checkLoops(draft: Draft): void {
  const entering = groupBy(draft.transitions, ({ to }) => (to.side === 'entry' ? to.mode : -1));
  const mayBeRefused = (mode: number | undefined): boolean =>
    mode !== undefined &&
    (entering.get(mode)?.every(({ safe }) => safe !== undefined) ||
      mayBeRefused(draft.modes[mode]!.parent));
  for (const { members, cyclic } of dependencyOrder([...stepsOf(draft), ...promisedSteps(draft)])) {
    if (!cyclic) continue;
    checkSafeModes(draft, members);
    const search = new LoopSearch(draft, members);
    const permanent = members.filter(({ mode }) => isUnconditional(draft, mode));
    const loop = search.find(onCycles(permanent), ({ mode }) => isUnconditional(draft, mode));
    if (loop !== undefined) {
      report(draft, loop, '');
      continue;
    }
    for (const [mode, starts] of conditionalStarts(draft, members)) {
      if (mayBeRefused(mode)) continue;
      const implied = impliedBy(draft, mode);
      const found = search.find(starts, (step) => implied(step.mode));
      if (found !== undefined) report(draft, found, ` while ${whereabouts(draft, mode)}`);
    }
  }
}

/** A safe mode closes no loop, whatever modes the other agents are in. */
function checkSafeModes(draft: Draft, steps: Step[]): void {
  const { modes, transitions, problems } = draft;
  const refusable = transitions.filter(({ safe }) => safe !== undefined);
  if (refusable.length === 0) return;
  const search = new LoopSearch(draft, steps);
  const starts = conditionalStarts(draft, steps);
  for (const { safe, site } of refusable) {
    const { id, end, name } = modes[safe!]!;
    const own = Array.from({ length: end - id }, (_, i) => starts.get(id + i) ?? []).flat();
    const loop = search.find(own, (step) => mayCoexist(draft, step.mode, id));
    if (loop === undefined && !search.gaveUp) continue;
    problems.report(
      site,
      loop === undefined
        ? `the safe mode ${name} lies on too many possible loops to check`
        : `the safe mode ${name} could itself close an algebraic loop\n  ${loopText(draft, loop)}`,
      'In a safe mode, define outputs from state alone.',
      'safe',
    );
  }
}

/** A declared feedthrough counts as a dependency whether or not the agent has it today. */
export function promisedSteps({ agents, slots, variables }: System): Step[] {
  return agents.flatMap(({ id: agent, top, interface: view }) =>
    (view?.states ?? []).flatMap(({ modes: own, feedthrough }) =>
      (view!.states.length === 1 ? [top] : own).flatMap((mode) =>
        feedthrough.flatMap(([input, output]) => {
          const [from, slot] = [variables[input]!.slot, variables[output]!.slot];
          // An input passed straight through is the output, and so cannot wait for itself.
          if (from === slot && slots[slot]!.name !== variables[output]!.path) return [];
          const equation = {
            id: -1,
            kind: 'define',
            mode,
            slot,
            value: TRUE,
            site: view!.site,
          } as const;
          return { agent, mode, equation, reads: [from], writes: [slot] };
        }),
      ),
    ),
  );
}

function onCycles(steps: Step[]): Step[] {
  return dependencyOrder(steps).flatMap(({ members, cyclic }) => (cyclic ? members : []));
}

/** For each mode, the steps that entering it switches on. */
function conditionalStarts(system: System, steps: Step[]): Map<number, Step[]> {
  const starts = new Map<number, Step[]>();
  for (const [mode, own] of groupBy(steps, (step) => step.mode)) {
    if (isUnconditional(system, mode)) continue;
    let agent = system.agents[system.modes[mode]!.agent]!;
    const isTop = agent.top === mode;
    if (isTop) while (agent.activeIn === undefined) agent = system.agents[agent.parent!]!;
    for (const cause of isTop ? agent.activeIn! : [mode]) {
      for (const step of own) append(starts, cause, step);
    }
  }
  return starts;
}

function report(draft: Draft, loop: Step[], when: string): void {
  const sites = loop.map(({ equation, agent }) => equation?.site ?? draft.agents[agent]!.site);
  draft.problems.report(
    sites[0]!,
    `algebraic loop${when}\n  ${loopText(draft, loop)}`,
    LOOP_FIX,
    `loop ${loop.length} ${sites.at(-1)}`,
  );
}

interface Visit {
  readonly step: Step;
  /** The ticks at which every step on the way here fires. */
  readonly ticks: Congruence;
  readonly previous: Visit | undefined;
}

/** Breadth-first search for a shortest loop whose members all fire at some common tick. */
export class LoopSearch {
  readonly #system: System;
  readonly #readers = new Map<number, Step[]>();
  #budget = SEARCH_BUDGET;

  constructor(system: System, steps: readonly Step[]) {
    this.#system = system;
    for (const step of steps) for (const read of step.reads) append(this.#readers, read, step);
  }

  /** Whether a search stopped short, so that finding nothing proves nothing. */
  get gaveUp(): boolean {
    return this.#budget < 0;
  }

  find(starts: readonly Step[], isActive: (step: Step) => boolean): Step[] | undefined {
    for (const start of starts) {
      const loop = this.#through(start, isActive);
      if (loop !== undefined) return loop;
    }
    return undefined;
  }

  #through(start: Step, isActive: (step: Step) => boolean): Step[] | undefined {
    const { agents } = this.#system;
    const ticks = alsoAt(ALL_TICKS, agents[start.agent]!.rate)!;
    const queue: Visit[] = [{ step: start, ticks, previous: undefined }];
    const seen = new Map<Step, Set<string>>();
    for (const visit of queue) {
      for (const step of visit.step.writes.flatMap((write) => this.#readers.get(write) ?? [])) {
        if (--this.#budget < 0) return undefined;
        if (step === start) return pathTo(visit);
        const common = isActive(step) ? alsoAt(visit.ticks, agents[step.agent]!.rate) : undefined;
        if (common === undefined) continue;
        const key = `${common.modulus} ${common.residue}`;
        const keys = seen.get(step) ?? new Set();
        if (keys.has(key)) continue;
        seen.set(step, keys.add(key));
        queue.push({ step, ticks: common, previous: visit });
      }
    }
    return undefined;
  }
}

function pathTo(last: Visit): Step[] {
  const path: Step[] = [];
  for (let visit: Visit | undefined = last; visit; visit = visit.previous) path.push(visit.step);
  return path.reverse();
}
