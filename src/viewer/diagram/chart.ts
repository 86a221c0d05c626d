import { agentName } from '../../elaborate/describe.ts';
import type { AgentNode, ModeNode, Port, System } from '../../elaborate/system.ts';
import { modeKey } from '../shared/scene.ts';
import { Labels } from './labels.ts';
import { wiresOf, type Wire } from './wires.ts';

/** An end of an arrow. `start` and `any` are the default entry and exit, seen from inside. */
export type End =
  | { readonly kind: 'start' | 'any' }
  | { readonly kind: 'mode'; readonly box: string }
  | { readonly kind: 'entry' | 'exit'; readonly box: string; readonly point: string };

export interface Arrow {
  readonly from: End;
  readonly to: End;
  readonly kind: 'plain' | 'fade' | 'safe';
  readonly lines: readonly string[];
  /** The keys of the modes in which its fade takes place. */
  readonly during: string[];
}

export interface Box {
  readonly key: string;
  readonly name: string;
  readonly lines: readonly string[];
  readonly entries: readonly string[];
  readonly exits: readonly string[];
  readonly modes: readonly Box[];
  readonly arrows: readonly Arrow[];
}

/** An agent's top mode, with what is known of the agent. */
export interface AgentBox extends Box {
  readonly parent: string | undefined;
  /** Its class, and when it runs. */
  readonly caption: string;
  /** The connections among it and its children. */
  readonly wires: readonly Wire[];
}

/** What a diagram shows, as plain data without positions. Parents come before their children. */
export type Chart = readonly AgentBox[];

export function keyOf(system: System, { agent, path }: ModeNode): string {
  return modeKey(system.agents[agent]!.path, path);
}

export function chartOf(system: System): Chart {
  const declared = new Set(system.variables.map(({ slot }) => slot));
  // What sets and clears a signal's flag is generated.
  for (const { raises } of system.transitions) for (const flag of raises) declared.delete(flag);
  const wires = wiresOf(system);
  return system.agents.map((agent) => {
    const parent = system.agents[agent.parent ?? -1];
    const box = boxOf(system, system.modes[agent.top]!, new Labels(system, agent, declared));
    const rules = system.rules.filter((rule) => rule.agent === agent.id);
    const trigger =
      agent.trigger && `when ${new Labels(system, parent!, declared).formula(agent.trigger)}`;
    return {
      ...box,
      name: parent ? agent.name : agentName(system, agent.id),
      lines: [...(trigger ? [trigger] : []), ...rules.map((it) => `rule ${it.name}`), ...box.lines],
      parent: parent && modeKey(parent.path, ''),
      caption: parent ? captionOf(agent) : '',
      wires: wires[agent.id]!,
    };
  });
}

function captionOf({ className, every, phase }: AgentNode): string {
  const rate = [every > 1 && `every ${every}`, phase > 0 && `phase ${phase}`];
  return [className !== 'Agent' && className, ...rate].filter(Boolean).join(', ');
}

function boxOf(system: System, mode: ModeNode, labels: Labels): Box {
  const children = system.agents[mode.agent]!.children.map((id) => system.agents[id]!);
  const running = children
    .filter(({ activeIn }) => activeIn?.includes(mode.id))
    .map(({ name, embeddings }) => {
      const wanted = embeddings.find(({ within }) => within === mode.id);
      return wanted ? `${name} in ${system.modes[wanted.mode]!.name}` : name;
    });
  return {
    key: keyOf(system, mode),
    name: mode.name,
    lines: [...(running.length > 0 ? [`runs ${running.join(', ')}`] : []), ...labels.body(mode)],
    entries: mode.entries,
    exits: mode.exits,
    modes: mode.submodes
      .map((id) => system.modes[id]!)
      .filter(({ fade }) => fade === undefined)
      .map((submode) => boxOf(system, submode, labels)),
    arrows: arrowsOf(system, mode, labels),
  };
}

function arrowsOf(system: System, owner: ModeNode, labels: Labels): Arrow[] {
  const { modes } = system;
  const endOf = ({ mode, side, point }: Port): End => {
    const box = keyOf(system, modes[mode]!);
    const names = side === 'entry' ? modes[mode]!.entries : modes[mode]!.exits;
    if (point !== undefined) return { kind: side, box, point: names[point]! };
    if (mode !== owner.id) return { kind: 'mode', box };
    return { kind: side === 'entry' ? 'start' : 'any' };
  };
  const transitions = owner.transitions.map((id) => system.transitions[id]!);
  const fallbacks = new Set(transitions.map(({ fallback }) => fallback));
  const arrows: Arrow[] = [];
  // One declared fade has a mode, and a transition into it, for each state that it can leave.
  const fades = new Map<unknown, Arrow>();
  for (const transition of transitions) {
    if (fallbacks.has(transition.id) || modes[transition.from.mode]!.fade) continue;
    const target = modes[transition.to.mode]!;
    const { fade } = target;
    const [from, lines] = [endOf(transition.from), labels.transition(transition)];
    if (fade === undefined) {
      arrows.push({ from, to: endOf(transition.to), kind: 'plain', lines, during: [] });
    } else if (fades.has(transition.site)) {
      fades.get(transition.site)!.during.push(keyOf(system, target));
      continue;
    } else {
      const to = endOf({ mode: fade.to, side: 'entry', point: undefined });
      lines.push(`fade [${fade.interval.join(', ')}] s`);
      arrows.push({ from, to, kind: 'fade', lines, during: [keyOf(system, target)] });
      fades.set(transition.site, arrows.at(-1)!);
    }
    if (transition.safe !== undefined) {
      const to = endOf({ mode: transition.safe, side: 'entry', point: undefined });
      const refused = modes[fade?.to ?? target.id]!.name;
      arrows.push({ from, to, kind: 'safe', lines: [`if ${refused} would loop`], during: [] });
    }
  }
  return arrows;
}
