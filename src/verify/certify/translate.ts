// Writes down what the search found as a certificate. Nothing here is trusted.
import * as I from '../arithmetic/interval.ts';
import type {
  Argument,
  Guarantee,
  Invariant,
  Region,
  SafetyClaim,
} from '../checker/certificate.ts';
import { explored, type Analysis, type Survey } from '../reach/analysis.ts';
import type { Exploration, Node } from '../reach/exploration.ts';
import type { Bounds } from '../reach/template.ts';

/** The surveys that prove some claims, and all whose guarantees they rely on. */
export function argumentOf(
  analysis: Analysis,
  claims: ReadonlyMap<Survey, readonly SafetyClaim[]>,
): Argument {
  const { subject, surveys, facts } = analysis;
  const needed = new Set([...claims.keys(), ...analysis.feedback.keys()]);
  const guarantees = new Map<number, Guarantee>();
  for (const { view } of needed) {
    for (const { resource } of view.dimensions.filter((dimension) => view.reliesOn(dimension))) {
      const writers = subject.writersOf(resource).map((agent) => surveys[subject.groupOf[agent]!]!);
      if (guarantees.has(resource) || !writers.every(explored)) continue;
      for (const writer of writers) needed.add(writer);
      guarantees.set(resource, {
        ever: facts.range('ever', resource),
        settled: facts.isSettled(resource) ? facts.range('settled', resource) : I.ALL,
        rate: facts.range('rate', resource),
        jumps: [...facts.jumps(resource)],
      });
    }
  }
  const invariants = [...needed].map((survey) => ({
    ...invariantOf(explored(survey)!),
    vouches: surveys.includes(survey),
    claims: claims.get(survey) ?? [],
    feedback: analysis.feedback.get(survey),
  }));
  return { guarantees, invariants };
}

function invariantOf({
  stepper,
  nodes,
  flags,
  generations,
}: Exploration): Omit<Invariant, 'vouches' | 'claims'> {
  const { view } = stepper;
  // The last dimension may be one that the checker keeps outside its state.
  const dimensions = view.dimensions.filter(({ resource }) => resource !== view.subject.overlap);
  const regionOf = (node: Node): Region => {
    const { template, resting, generation, dwell } = node;
    const { location } = template;
    const translated = (bounds: Bounds): Bounds => [
      ...dimensions.map(({ index, resource, wild }) =>
        !wild && location.defines(resource) ? I.ZERO : bounds[index]!,
      ),
      ...bounds.slice(view.dimensions.length),
    ];
    return {
      pointers: location.pointers,
      resting,
      generation,
      flags: node.flags,
      directions: template.directions,
      entry: translated(node.bounds),
      transient: dwell?.transient ?? 0,
      bounds: translated(dwell?.bounds ?? node.bounds),
      depth: dwell?.depth ?? 1,
    };
  };
  return {
    agents: [...view.agents],
    tracked: dimensions.map(({ resource }) => resource),
    borrowed: view.borrowed.map(({ slot }) => slot),
    drifting: dimensions.filter(({ drifts }) => drifts).map(({ resource }) => resource),
    flags: flags.map(({ resource }) => resource),
    generations,
    regions: [...nodes.values()].map(regionOf),
  };
}
