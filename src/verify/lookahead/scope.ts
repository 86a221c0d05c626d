// What a lookahead has no argument for. It is refused here, so the rest need not allow for it.
import { excludeEachOther } from '../reach/cycles.ts';
import type { Location } from '../reach/location.ts';
import type { Dimension, View } from '../reach/view.ts';

/**
 * Whether a dimension has an equation here, and another agent's can overwrite it with no fault. Two
 * may not be active at the end of a tick, but a mode can be passed through within one, and a sampled
 * agent applies its step late.
 */
export function isContested(view: View, location: Location, { resource }: Dimension): boolean {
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
export function isUnattended(view: View, { input, borrowed, drifts, wild }: Dimension): boolean {
  return view.lead.sampled && view.pauses && (input || borrowed || drifts || wild);
}
