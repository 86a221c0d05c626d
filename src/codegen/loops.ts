// Equations that are cyclic in the union of all modes get their order during the run.
import { append } from '../elaborate/graph.ts';
import { ALL_TICKS, alsoAt } from '../elaborate/rate.ts';
import type { Step } from '../elaborate/steps.ts';
import type { Rate } from '../elaborate/system.ts';
import { UsageError } from '../errors.ts';
import type { Site } from '../model/site.ts';
import { all } from './body.ts';
import { inSequence, type Passes } from './passes.ts';
import { lines, switchOn, ticksText, when } from './text.ts';

/** The most sets of agents, in one loop, that fire together at different ticks. */
export const MOST_FIRING_PATTERNS = 64;

export interface LoopCode {
  readonly tables: string;
  /** The body of the method that evaluates it. */
  readonly evaluate: string;
  /** Statements that make the fault and return true if the active equations are cyclic. */
  readonly detect: string;
}

export function loopCode(passes: Passes, index: number): LoopCode {
  const { layout } = passes;
  const { agents, modes } = layout.system;
  const { steps } = passes.loops[index]!;
  const name = `kLoop${index}`;
  const live = steps.map(({ equation, mode }) =>
    equation === undefined ? 'true' : passes.body().active(modes[mode]!),
  );
  const rates = steps.map(({ agent }) => agents[agent]!.rate);
  const site = steps[0]!.equation?.site ?? agents[steps[0]!.agent]!.site;
  const patterns = firingPatterns(rates, site);
  const timed = patterns.length > 1;
  const fires = ({ period, phase }: Rate): string =>
    timed ? `run.firesAt(${ticksText(period)}, ${ticksText(phase)})` : 'true';
  const waiting = (terms: string[]): string =>
    lines(
      'bool waiting[] = {',
      terms.map((it) => `${it},`),
      '};',
    );
  const fail = `run.fail(Fault::kLoop, ${layout.place(site)});`;
  const cases = steps.map((step, i) => [String(i), inSequence([passes.step(step)])] as const);
  const gates = steps.filter(({ equation }) => !equation).sort((a, b) => a.agent - b.agent);
  return {
    tables: tablesOf(name, steps),
    evaluate: lines(
      waiting(live.map((term, i) => all(fires(rates[i]!), term))),
      `const bool ordered = ${name}.inOrder(waiting, [this](uint16_t index) {`,
      switchOn('index', cases),
      '});',
      when('!ordered', fail),
      timed && gates.length > 0 && '// A gate that does not fire still counts.',
      timed && inSequence(gates.map((gate) => passes.step(gate))),
    ),
    detect: lines(
      patterns.map((together) => [
        '{',
        waiting(live.map((term, i) => (together.has(rateKey(rates[i]!)) ? term : 'false'))),
        when(`${name}.closes(waiting)`, lines(fail, 'return true;')),
        '}',
      ]),
    ),
  };
}

function tablesOf(name: string, steps: readonly Step[]): string {
  const writers = new Map<number, number[]>();
  steps.forEach(({ writes }, step) => writes.forEach((slot) => append(writers, slot, step)));
  const sources = steps.map(({ reads }) => reads.flatMap((slot) => writers.get(slot) ?? []));
  const first = [0];
  for (const own of sources) first.push(first.at(-1)! + own.length);
  return lines(
    `static const uint16_t ${name}First[] = {${first.join(', ')}};`,
    `static const uint16_t ${name}Sources[] = {${sources.flat().join(', ')}};`,
    `static const charon::Loop ${name} = {${steps.length}, ${name}First, ${name}Sources};`,
  );
}

function rateKey({ period, phase }: Rate): string {
  return `${period} ${phase % period}`;
}

/**
 * The largest sets of rates that all fire at some tick. Congruences that agree in pairs have a
 * common solution, so these are the maximal cliques (Bron and Kerbosch, with a pivot).
 */
function firingPatterns(rates: readonly Rate[], site: Site): Set<string>[] {
  const meet = (a: Rate, b: Rate): boolean =>
    a !== b && alsoAt(alsoAt(ALL_TICKS, a)!, b) !== undefined;
  const found: Set<string>[] = [];
  const extend = (chosen: Rate[], open: Rate[], tried: Rate[]): void => {
    const pivot = open[0] ?? tried[0];
    if (pivot === undefined && found.push(new Set(chosen.map(rateKey))) > MOST_FIRING_PATTERNS) {
      throw new UsageError(
        `${site}: C++ export allows ${MOST_FIRING_PATTERNS} patterns of firing among the agents of one feedback loop, and this one has more.\nGive them fewer different rates, or break the loop with a diff() or next() equation.`,
      );
    }
    for (const rate of open.filter((it) => !meet(it, pivot!))) {
      const near = (other: Rate): boolean => meet(rate, other);
      extend([...chosen, rate], open.filter(near), tried.filter(near));
      [open, tried] = [open.filter((it) => it !== rate), [...tried, rate]];
    }
  };
  extend([], [...new Map(rates.map((rate) => [rateKey(rate), rate])).values()], []);
  return found;
}
