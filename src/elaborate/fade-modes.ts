import type { Range } from '../expression/tree.ts';
import { ControlPoint, isAnySubmode } from '../model/control-point.ts';
import type { TransitionDeclaration } from '../model/declarations.ts';
import { isRange } from '../model/expression.ts';
import type { Mode, TransitionOptions } from '../model/mode.ts';
import type { Site } from '../model/site.ts';
import { DECLARED } from '../model/variable.ts';
import { Problems } from './diagnostics.ts';
import type { Draft } from './draft.ts';
import type { System } from './system.ts';

/** The share of its time after which a fade is over. The rest is rounding in a sum of periods. */
export const FADE_DONE = 1 - 1e-9;

/** A single time leaves room for a tick at any period short enough to show the fade. */
export function intervalOf({ fade }: TransitionOptions): Range | undefined {
  return typeof fade === 'number' ? [fade, 2 * fade] : fade;
}

/**
 * Adds the empty modes in which a transition's fade will take place, as further sub-modes of its
 * owner: one for each state in which the source can be left. `names` are those already taken.
 */
export function addFadeModes(
  draft: Draft,
  owner: number,
  declaration: TransitionDeclaration,
  names: Map<string, Site>,
): void {
  const { options, site } = declaration;
  if (!Object.hasOwn(options ?? {}, 'fade')) return;
  const { modes, problems } = draft;
  const modeAt = (end: Mode | ControlPoint): (typeof modes)[number] | undefined =>
    modes[draft.modeIds.get(end instanceof ControlPoint ? end[DECLARED].mode : end) ?? -1];
  const [source, target] = [modeAt(declaration.from), modeAt(declaration.to)];
  const interval = intervalOf(options);
  if (!isRange(interval) || interval[0] < 0 || interval[1] === Infinity) {
    return problems.report(
      site,
      'fade is neither a time nor [min, max]',
      'Give seconds, 0 or more: one time, or two with the shorter first.',
    );
  }
  if (source?.parent !== owner || target?.parent !== owner || source === target) {
    return problems.report(
      site,
      'a fade must lead from one sub-mode to another',
      isAnySubmode(declaration.from)
        ? 'Remove fade, or add a transition from each sub-mode in place of anySubmode.'
        : 'Remove fade here.',
    );
  }
  if (target.submodes.length > 0) {
    return problems.report(
      site,
      `a fade cannot end in ${target.name}, which has sub-modes`,
      `Make them siblings of ${source.name} and fade to each, or give them to a child agent of ${target.name}.`,
    );
  }
  const finished = declaration.from instanceof ControlPoint;
  const states = modes
    .slice(source.id, finished ? source.id + 1 : source.end)
    .filter(({ submodes, exits }) => submodes.length === 0 || exits.length > 0);
  const parent = modes[owner]!;
  const ids = states.toReversed().map((innermost) => {
    const from = source.name + innermost.path.slice(source.path.length).replaceAll('/', ':');
    let name = `${from}->${target.name}`;
    for (let n = 2; names.has(name); n++) name = `${from}->${target.name} ${n}`;
    names.set(name, site);
    const id = modes.length;
    modes.push({
      id,
      end: id + 1,
      name,
      path: parent.path ? `${parent.path}/${name}` : name,
      className: 'Fade',
      agent: parent.agent,
      parent: owner,
      submodes: [],
      fade: { from: source.id, to: target.id, innermost: innermost.id, interval: [...interval] },
      entries: ['start'],
      exits: [],
      locals: [],
      equations: [],
      conditions: [],
      transitions: [],
      site,
    });
    draft.declarations.push([]);
    parent.submodes.push(id);
    return id;
  });
  draft.fadeModes.set(declaration, ids);
}

/** Throws a `ModelError` if, at this period, some fade has no tick within its interval. */
export function checkFadesFit({ agents, modes }: System, period: number): void {
  const problems = new Problems();
  for (const { fade, agent, site } of modes) {
    if (fade === undefined) continue;
    const step = agents[agent]!.stepTicks * period;
    const [min, max] = fade.interval;
    if (Math.ceil((min * FADE_DONE) / step) * step * FADE_DONE > max) {
      problems.report(
        site,
        `no tick falls within the fade [${min}, ${max}], as its agent steps every ${step} s`,
        'Widen the interval, or lower the period.',
      );
    }
  }
  problems.throwIfAny();
}
