import { agentName, formulaText, transitionEnds, whereabouts } from '../../elaborate/describe.ts';
import type { Condition, System } from '../../elaborate/system.ts';
import { secondsText } from '../../schedule/timing.ts';
import type { Path } from './explore.ts';

const MOST_LINES = 24;

/** A path, a transition to a line. A `real` one has been run, and so assumes nothing. */
export function pathText(system: System, period: number, path: Path, real: boolean): string {
  const { modes, slots } = system;
  const at = (tick: number): string => `  ${secondsText(tick * period)} s: `;
  const lines = path.events.map(({ transition, assumed, tick }) => {
    const { owner, from, to, when, raises, site } = transition;
    const [source, target] = transitionEnds(system, transition);
    const { fade } = modes[to.mode]!;
    let what = `goes from ${source} to ${target}`;
    if (from.side === 'entry') what = `enters ${target}`;
    else if (fade) what = `starts to fade from ${source} to ${modes[fade.to]!.path}`;
    else if (modes[from.mode]!.fade) what = `ends its fade in ${target}`;
    const raising = raises.map((flag) => slots[flag]!.name).join(', ');
    let guard = '';
    if (when.kind === 'literal') guard = when.value ? '' : ', refused by a loop';
    else if (assumed && !modes[from.mode]!.fade) {
      guard = `, ${real ? 'as' : 'if'} ${formulaText(system, when)}`;
    }
    const name = agentName(system, modes[owner]!.agent);
    return `${at(tick)}${name} ${what}${raising && ` and raises ${raising}`}${guard} (${site})`;
  });
  const skipped = lines.length - MOST_LINES;
  if (skipped > 1) lines.splice(4, skipped, `  ... ${skipped} more transitions`);
  const [parent, child] = [path.parentMode, path.childMode].map((m) => whereabouts(system, m));
  return [...lines, `${at(path.lastTick)}the tick ends while ${parent} and ${child}`].join('\n');
}

/** Advice that fits the way in which a path ends. */
export function pathFix(system: System, path: Path, { name }: Condition): string {
  const { agents, modes } = system;
  const { agent, parent } = modes[path.childMode]!;
  const child = agents[agent]!;
  const own = path.events.filter(({ transition }) => modes[transition.owner]!.agent === agent);
  const last = own.at(-1);
  if (modes[path.childMode]!.fade && parent === child.top) {
    return `${child.name} is still fading. Give the parent a fade that lasts as long, and let nothing restart the parent in mid-fade.`;
  }
  if (
    own.every(({ transition }) => transition.from.side === 'entry') &&
    last?.tick === path.lastTick
  ) {
    return `${child.name} has only just started. Have it enter the wanted mode, or raise a signal that takes it there at once.`;
  }
  if (last?.tick === path.lastTick && last.transition.on === undefined) {
    return `${child.name} moves by itself. Make that transition wait for a signal, or have the parent follow it.`;
  }
  const kept = child.activeIn ? ' A child keeps its mode while it is off.' : '';
  return `On this way in, raise a signal that is enough to ensure that ${name}.${kept}`;
}
