import { literal, operation } from '../expression/tree.ts';
import type { Mode } from '../model/mode.ts';
import { encloses } from './activity.ts';
import type { Draft } from './draft.ts';
import { FADE_DONE } from './fade-modes.ts';
import { allOf, isActive } from './formulas.ts';
import { groupBy } from './graph.ts';
import type { Embedding, Formula } from './system.ts';

/** Checks each `mode` option of `agent()`, now that the children's modes are numbered. */
export function resolveEmbeddings(draft: Draft): void {
  const { agents, modes, modeIds, problems } = draft;
  for (const [id, wanted] of draft.wantedModes) {
    const child = agents[id]!;
    const embeddings: Embedding[] = [];
    for (const { within, mode: given, site } of wanted) {
      const mode = modeIds.get(given as Mode);
      const outer = embeddings.find((other) => encloses(draft, other.within, within));
      if (mode === undefined || modes[mode]!.parent !== child.top) {
        problems.report(
          site,
          `mode must be a sub-mode of the behavior of ${child.name}`,
          'Pass what submode() returned in its top mode.',
        );
      } else if (child.every > 1 || child.phase > 0 || draft.triggers.has(id)) {
        problems.report(
          site,
          `${child.name} has its own timing, so it cannot follow its parent within a tick`,
          'Remove mode, or give the timing to the parent.',
        );
      } else if (outer !== undefined && outer.mode !== mode) {
        problems.report(
          site,
          `${child.name} cannot be in ${modes[mode]!.name} here, as ${outer.site} wants it in ${modes[outer.mode]!.name}`,
          'Keep one of the two.',
        );
      } else {
        embeddings.push({ within, mode, site });
      }
    }
    child.embeddings = embeddings;
  }
}

/**
 * Makes a parent wait for its children: it leaves a mode, or ends a fade, only once they are in the
 * modes that it wants. A child that is elsewhere at the end of a tick stops the run.
 */
export function lowerEmbeddings(draft: Draft): void {
  const { agents, modes } = draft;
  const all = agents.flatMap(({ name, embeddings }) => embeddings.map((e) => ({ ...e, name })));
  for (const { within, mode, site, name } of all) {
    const holds = isActive(mode);
    draft.addCondition({
      kind: 'embedding',
      name: `${name} is in ${modes[mode]!.name}`,
      mode: within,
      holds,
      site,
    });
  }
  const byParent = groupBy(all, ({ within }) => modes[within]!.agent);
  for (const transition of all.length === 0 ? [] : [...draft.transitions]) {
    const { owner, from, to, site } = transition;
    const embeddings = byParent.get(modes[owner]!.agent);
    if (embeddings === undefined || from.side === 'entry' || draft.interruptions.has(transition.id))
      continue;
    const { fade } = modes[from.mode]!;
    const source = fade?.to ?? from.mode;
    const arrivals = embeddings.flatMap(({ within, mode }): Formula[] => {
      if (encloses(draft, within, source)) return [isActive(mode)];
      if (!encloses(draft, source, within)) return [];
      return [operation('||', operation('!', isActive(within)), isActive(mode))];
    });
    if (arrivals.length === 0) continue;
    if (fade !== undefined && transition.when.kind === 'operation') {
      // The wait ends with the interval, so that a child that never arrives is noticed.
      const when = operation('>=', transition.when.args[0]!, literal(fade.interval[1] * FADE_DONE));
      draft.addTransition({ owner, from, to, when, site });
    }
    transition.guard = allOf(...arrivals, transition.guard);
  }
}
