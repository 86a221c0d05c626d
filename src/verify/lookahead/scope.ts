// What a lookahead has no argument for. It is refused here, so the rest need not allow for it.
import { excludeEachOther } from '../reach/cycles.ts';
import type { Location } from '../reach/location.ts';
import type { Dimension, View } from '../reach/view.ts';

export interface Obstacle {
  readonly kind: 'contested' | 'unattended';
  readonly resource: number;
}

/** The first among the dimensions that bear on an invariant, and those of them that move. */
export function obstacleAmong(
  view: View,
  location: Location,
  cone: readonly Dimension[],
  moving: readonly Dimension[],
): Obstacle | undefined {
  const contested = cone.find((d) => isContested(view, location, d));
  if (contested) return { kind: 'contested', resource: contested.resource };
  const unattended = moving.find((d) => isUnattended(view, d));
  return unattended && { kind: 'unattended', resource: unattended.resource };
}

/** What to tell the user of an obstacle, given the name of its variable. */
export function explained({ kind }: Obstacle, name: string): { why: string; advice: string } {
  if (kind === 'contested')
    return {
      why: `${name} has an equation here, and another agent's can overwrite it`,
      advice: `Let one agent write ${name}.`,
    };
  return {
    why: `${name} can move while this agent waits to fire, and the wait may be of any length`,
    advice: 'State the invariant in an agent that fires at a fixed, shorter period.',
  };
}

/**
 * Whether a dimension has an equation here, and another agent's can overwrite it with no fault. Two
 * may not be active at the end of a tick, but a mode can be passed through within one, and a sampled
 * agent applies its step late.
 */
function isContested(view: View, location: Location, { resource }: Dimension): boolean {
  const { subject } = view;
  const here = location.equations.get(resource) ?? [];
  return (subject.equationsOf.get(resource) ?? [])
    .filter((e) => here.length > 0 && !here.includes(e) && !view.isOwn(e))
    .some(
      (e) =>
        subject.agentOf(e).sampled ||
        (e.kind === 'define' &&
          !here.some((own) => excludeEachOther(subject.system, own.mode, e.mode))),
    );
}

/** Whether something else can move a flowing dimension while an agent waits, for any time, to fire. */
function isUnattended(view: View, { input, borrowed, drifts, wild }: Dimension): boolean {
  return view.lead.sampled && view.pauses && (input || borrowed || drifts || wild);
}
