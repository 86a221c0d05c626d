import { ControlPoint, isAnySubmode } from '../model/control-point.ts';
import type { TransitionDeclaration } from '../model/declarations.ts';
import type { Value } from '../model/expression.ts';
import { Mode } from '../model/mode.ts';
import { DECLARED, type Variable } from '../model/variable.ts';
import { portName } from './describe.ts';
import type { Draft, Place } from './draft.ts';
import type { Constraints } from './equations.ts';
import type { Scope } from './scope.ts';
import { FALSE } from './formulas.ts';
import { flagOf, raisedBy } from './signals.ts';
import type { Assignment, Formula, Port, Transition } from './system.ts';

const OPTIONS = ['when', 'after', 'set', 'on', 'raise', 'fade', 'curve', 'safe'];

/**
 * Adds every transition whose ends are right, and returns the declaration of each. One with a wrong
 * guard or action is still added, so that its target is not also reported as having no way in.
 */
export function addTransitions(
  draft: Draft,
  scope: Scope,
  constraints: Constraints,
): Map<number, TransitionDeclaration> {
  const added = new Map<number, TransitionDeclaration>();
  draft.declarations.forEach((all, owner) => {
    const declared = all.at(-1)?.transitions ?? [];
    const isUrgent = ({ from }: TransitionDeclaration): number => Number(isAnySubmode(from));
    for (const declaration of declared.toSorted((a, b) => isUrgent(b) - isUrgent(a))) {
      const { site } = declaration;
      const place = { mode: owner, site };
      const valid = draft.problems.checkKeys(site, declaration.options, 'transition()', OPTIONS);
      const options = valid ? declaration.options : {};
      const ends = endsOf(draft, declaration, place);
      // A key that is present but undefined is a misspelt variable, not a missing guard.
      const when =
        'when' in options ? scope.formula(options.when, 'boolean', 'a guard', place) : undefined;
      const after =
        'after' in options ? scope.formula(options.after, 'number', 'after', place) : undefined;
      const on = 'on' in options ? flagOf(draft, scope, options.on, place) : undefined;
      const raised =
        'raise' in options ? raisedBy(draft, options.raise, place) : { flags: [], writes: [] };
      const assignments = assignmentsOf(
        draft,
        constraints,
        options.set ?? [],
        raised.writes,
        place,
      );
      if (ends === undefined) continue;
      if (after !== undefined || on !== undefined) checkWaiting(draft, after, ends.from, place);
      const raises = raised.flags.flatMap((flag) => flagOf(draft, scope, flag, place) ?? []);
      for (const from of isUrgent(declaration) ? sourcesOf(draft, ends.to, place) : [ends.from]) {
        const { to } = ends;
        const transition = draft.addTransition({
          owner,
          from,
          to,
          when,
          after,
          on,
          raises,
          assignments,
          site,
        });
        if (valid) added.set(transition.id, declaration);
        if (draft.modes[from.mode]!.fade) draft.interruptions.add(transition.id);
        transition.safe =
          'safe' in options ? safeModeOf(draft, options.safe, transition) : undefined;
        if (transition.safe === undefined) continue;
        const refuge = { mode: transition.safe, side: 'entry', point: undefined } as const;
        transition.fallback = draft.addTransition({
          owner,
          from,
          to: refuge,
          when: FALSE,
          site,
        }).id;
        if (draft.modes[from.mode]!.fade) draft.interruptions.add(transition.fallback);
      }
    }
  });
  return added;
}

/** What `anySubmode` stands for. The modes in which fades take place are among them. */
function sourcesOf({ modes }: Draft, to: Port, { mode: owner }: Place): Port[] {
  return modes[owner]!.submodes.filter((mode) => mode !== to.mode).map((mode) => ({
    mode,
    side: 'exit',
    point: undefined,
  }));
}

function safeModeOf(
  draft: Draft,
  safe: unknown,
  { owner, from, after, site }: Transition,
): number | undefined {
  const mode = draft.modeIds.get(safe as Mode);
  if (mode === undefined || draft.modes[mode]!.parent !== owner) {
    draft.problems.report(
      site,
      `safe must be a sub-mode of ${draft.modes[owner]!.className}`,
      'Pass what submode() returned in the mode that has this transition.',
    );
    return undefined;
  }
  if (mode === from.mode && after === undefined) {
    draft.problems.report(
      site,
      'safe is the source of this transition, so a refusal would be retried without end',
      'Use another mode, or add after to wait between tries.',
    );
  }
  return mode;
}

function endsOf(
  draft: Draft,
  declaration: TransitionDeclaration,
  place: Place,
): { from: Port; to: Port } | undefined {
  const from = portOf(draft, declaration.from, 'exit', place);
  const to = portOf(draft, declaration.to, 'entry', place);
  if (from === undefined || to === undefined) return undefined;
  const owner = draft.modes[place.mode]!;
  const refuse = (message: string, fix: string): undefined => {
    draft.problems.report(place.site, message, fix);
    return undefined;
  };
  const fromAny = isAnySubmode(declaration.from);
  if (
    isAnySubmode(declaration.to) ||
    (fromAny && (from.mode !== owner.id || owner.submodes.length === 0))
  ) {
    return refuse(
      'anySubmode can only be the source of a transition in the mode that has those sub-modes',
      'Write m.transition(m.anySubmode, target). To leave a sub-mode whatever is active inside it, start at that sub-mode.',
    );
  }
  for (const port of [from, to]) {
    if (port.mode === owner.id || draft.modes[port.mode]!.parent === owner.id) continue;
    return refuse(
      `this transition crosses a mode's boundary: ${portName(draft, port) || 'the top mode'} is not a direct sub-mode of ${owner.className}`,
      'Lead it through an entryPoint() or exitPoint() of each mode on the way.',
    );
  }
  const [fromOwner, toOwner] = [from.mode === owner.id, to.mode === owner.id];
  if (fromOwner ? from.side === 'exit' && from.point !== undefined : from.side === 'entry') {
    return refuse(
      `a transition cannot start at the ${from.side} point ${portName(draft, from)} here`,
      "Start it at this mode's entry, at a sub-mode, or at a sub-mode's exit point.",
    );
  }
  if (toOwner ? to.side === 'entry' : to.side === 'exit') {
    return refuse(
      `a transition cannot end at the ${to.side} point of ${draft.modes[to.mode]!.className} here`,
      "End it at a sub-mode, at a sub-mode's entry point, or at this mode's exit point.",
    );
  }
  if (fromOwner && from.side === 'exit' && !toOwner && !fromAny) {
    return refuse(
      'a transition from the mode itself must end at one of its exit points',
      'To go there from whichever sub-mode is active, start at this.anySubmode. To choose the first sub-mode, start at this.entry.',
    );
  }
  if (fromOwner && from.side === 'entry' && owner.submodes.length === 0) {
    return refuse(
      `${owner.className} has no sub-modes, so it has no entry transitions`,
      'To finish, write transition(this, exit, { when }).',
    );
  }
  if (toOwner && owner.parent === undefined) {
    return refuse(
      `${owner.className} is a top mode, which is never left`,
      'Lead this transition to a sub-mode that rests, or nest the mode in another.',
    );
  }
  return { from, to };
}

function portOf(draft: Draft, end: unknown, side: Port['side'], place: Place): Port | undefined {
  if (Array.isArray(end)) {
    draft.problems.report(
      place.site,
      'a transition has one source and one target, not a list',
      'To leave whichever sub-mode is active, start at this.anySubmode. To leave any of several modes, make them sub-modes of one and leave that, or add a transition for each.',
    );
    return undefined;
  }
  const point = end instanceof ControlPoint ? end[DECLARED] : undefined;
  const owner = point?.mode ?? end;
  const mode = owner instanceof Mode ? draft.modeIds.get(owner) : undefined;
  if (mode === undefined) {
    draft.problems.report(
      place.site,
      `the ${side === 'exit' ? 'source' : 'target'} of this transition is no mode of the model`,
      'Pass what submode(), entryPoint() or exitPoint() returned.',
    );
    return undefined;
  }
  if (point?.name === undefined) return { mode, side: point?.side ?? side, point: undefined };
  const { entries, exits } = draft.modes[mode]!;
  const names = point.side === 'entry' ? entries : exits;
  return { mode, side: point.side, point: names.indexOf(point.name) };
}

function checkWaiting(
  { problems }: Draft,
  after: Formula | undefined,
  from: Port,
  { site }: Place,
): void {
  if (from.side === 'entry') {
    problems.report(
      site,
      'an entry transition cannot wait',
      'Enter a sub-mode, and put after or on on the transition out of it.',
    );
  } else if (after?.kind === 'literal' && Number(after.value) < 0) {
    problems.report(site, `after cannot be ${after.value}`, 'Give it seconds, 0 or more.');
  }
}

function assignmentsOf(
  draft: Draft,
  constraints: Constraints,
  set: unknown,
  raised: readonly (readonly [Variable, Value])[],
  place: Place,
): Assignment[] {
  if (!Array.isArray(set) || !set.every((pair) => Array.isArray(pair) && pair.length === 2)) {
    draft.problems.report(
      place.site,
      'set must be a list of [variable, value] pairs',
      'Write set: [[x, 0], [y, 1]].',
    );
    return [];
  }
  const assignments = new Map<number, Assignment>();
  for (const [i, [target, value]] of [...raised, ...set].entries()) {
    const write = constraints.write(target, value, 'the value of', place, i < raised.length);
    if (write === undefined) continue;
    if (assignments.has(write.slot)) {
      draft.problems.report(
        place.site,
        `two writers of ${target.name}: this transition sets it twice`,
        'The assignments are simultaneous, so keep one.',
      );
    }
    assignments.set(write.slot, write);
  }
  return [...assignments.values()];
}
