import type { Draft } from './draft.ts';
import { groupBy } from './graph.ts';
import type { ModeNode, Transition } from './system.ts';

/** Reports modes with no way in and control points that lead nowhere, whatever the guards say. */
export function checkReachability(draft: Draft): void {
  for (const mode of draft.modes) {
    const inside = mode.transitions.map((id) => draft.transitions[id]!);
    if (mode.submodes.length > 0) checkSubmodes(draft, mode, inside);
    for (const transition of inside) checkPoints(draft, transition);
  }
}

function checkSubmodes(draft: Draft, mode: ModeNode, inside: Transition[]): void {
  const entering = inside.filter(({ from }) => from.side === 'entry');
  const starts = entering.some(({ from }) => from.point === undefined);
  if (mode.parent === undefined ? !starts : entering.length === 0) {
    const first = draft.modes[mode.submodes[0]!]!;
    draft.problems.report(
      first.site,
      `${mode.className} has no way in: no transition starts at its entry`,
      `Add this.transition(this.entry, ${first.name}).`,
    );
    return;
  }
  const leaving = groupBy(inside, ({ from }) => from.mode);
  const reached = new Set(entering.map(({ to }) => to.mode));
  for (const source of reached) {
    for (const { to } of leaving.get(source) ?? []) reached.add(to.mode);
  }
  for (const { id, name, site, fade } of mode.submodes.map((sub) => draft.modes[sub]!)) {
    if (reached.has(id) || fade !== undefined) continue;
    draft.problems.report(
      site,
      `the mode ${name} has no way in`,
      'Add a transition to it from the entry or from a mode that is reached, or remove it.',
    );
  }
}

function checkPoints(draft: Draft, { owner, from, to, site }: Transition): void {
  const within = (mode: number): Transition[] =>
    draft.modes[mode]!.transitions.map((id) => draft.transitions[id]!);
  if (from.mode !== owner && from.point !== undefined) {
    const { name, exits } = draft.modes[from.mode]!;
    if (!within(from.mode).some(({ to: end }) => end.side === 'exit' && end.point === from.point)) {
      draft.problems.report(
        site,
        `nothing inside ${name} leads to its exit point ${exits[from.point]}`,
        'Check the spelling, or add a transition to it inside that mode.',
      );
    }
  }
  const target = draft.modes[to.mode]!;
  if (to.mode === owner || target.submodes.length === 0) return;
  const entering = within(to.mode).filter(({ from: start }) => start.side === 'entry');
  if (entering.length === 0 || entering.some(({ from: start }) => start.point === to.point)) return;
  if (to.point !== undefined) {
    draft.problems.report(
      site,
      `the entry point ${target.entries[to.point]} of ${target.name} leads nowhere`,
      'Check the spelling, or add a transition from it inside that mode.',
    );
  } else if (
    !within(owner).some(({ to: end }) => end.mode === to.mode && end.point !== undefined)
  ) {
    draft.problems.report(
      site,
      `${target.name} has no way in by its default entry, and is never there to be resumed`,
      `Enter it at one of its entry points (${target.entries.join(', ')}).`,
    );
  }
}
