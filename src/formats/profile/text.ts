import { agentName } from '../../elaborate/describe.ts';
import { statechartOf } from '../../elaborate/statechart.ts';
import type { Step } from '../../elaborate/steps.ts';
import type { AgentNode, System } from '../../elaborate/system.ts';
import { listSome } from '../../errors.ts';
import { isBlock, type Block, type Part } from '../../schedule/partition.ts';
import { profilesOf, type Clustering } from '../../schedule/profile.ts';
import { schedule } from '../../schedule/schedule.ts';

const KINDS: Record<Block['kind'], string> = {
  nonDirect: 'non-direct',
  direct: 'direct-link',
  state: 'state',
  loop: 'mode-dependent',
};

/** Each agent's profile, then the order of a tick. */
export function scheduleText(system: System, clustering: Clustering = 'dynamic'): string {
  const profiles = profilesOf(system, clustering).map((profile, id) => {
    const agent = system.agents[id]!;
    const { ticks, exact } = profile.times;
    const when =
      ticks.rates.length === 0 ? 'never has work' : `fires ${exact ? '' : 'at most '}${ticks}`;
    return [
      `${titleOf(system, agent)}: ${profile.class === 'moore' ? 'Moore' : profile.class}, ${when}`,
      ...profile.functions.map(({ name, inputs, outputs, blocks }) => {
        const before = profile.dependencies
          .filter(([, later]) => later === name)
          .map(([first]) => first);
        const notes = [
          ...(blocks.length > 0
            ? [`runs ${blocks.map((block) => `#${block + 1}`).join(' ')}`]
            : []),
          ...(before.length > 0 ? [`after ${before.join(', ')}`] : []),
        ];
        return `  ${name}(${inputs.join(', ')})${outputs.length > 0 ? ` -> ${outputs.join(', ')}` : ''}  ${notes.join('; ')}`.trimEnd();
      }),
      ...profile.graph.map(
        (block, i) => `  #${i + 1} ${KINDS[block.kind]}: ${computed(system, stepsIn(block), true)}`,
      ),
    ].join('\n');
  });
  const { tasks, priority } = schedule(system);
  const order = tasks.map(
    ({ kind, steps }, i) =>
      `  ${i + 1}. ${computed(system, steps, false)}${kind === 'loop' ? ' (ordered during the run)' : ''}`,
  );
  const switching = priority.map((agent) => agentName(system, agent)).join(', ');
  return [
    ...profiles,
    ...(order.length > 0 ? [['Order of equations', ...order].join('\n')] : []),
    ...(priority.length > 0 ? [`Order of transitions\n  ${switching}`] : []),
  ].join('\n\n');
}

/** Each agent's interface statechart. */
export function interfaceText(system: System): string {
  const names = (ids: readonly number[]): string =>
    ids.map((id) => system.variables[id]!.name).join(', ') || 'nothing';
  const charts = system.agents.map((agent) => {
    const { states, transitions } = statechartOf(system, agent.id);
    return [
      `${titleOf(system, agent)}: ${agent.interface === undefined ? 'derived' : 'declared'}`,
      ...states.flatMap(({ name, requires, provides, feedthrough }) => [
        `  ${name}: requires ${names(requires)}; provides ${names(provides)}`,
        ...[...new Set(feedthrough.map(([, output]) => output))].map((output) => {
          const inputs = feedthrough
            .filter(([, other]) => other === output)
            .map(([input]) => input);
          return `    ${names([output])} depends at once on ${names(inputs)}`;
        }),
      ]),
      ...transitions.map(({ from, to, on, duration, guarded }) => {
        const cause =
          on === undefined
            ? 'by itself'
            : `on ${names([on])}${guarded ? ', if its guard allows' : ''}`;
        const time = duration[1] > 0 ? `, in [${duration.join(', ')}] s` : '';
        return `  ${states[from]!.name} -> ${states[to]!.name} ${cause}${time}`;
      }),
    ].join('\n');
  });
  return charts.join('\n\n');
}

function titleOf(system: System, { id, path, className }: AgentNode): string {
  return path === '' ? agentName(system, id) : `${path} (${className})`;
}

function stepsIn(part: Part): Step[] {
  return isBlock(part) ? part.parts.flatMap(stepsIn) : [part];
}

/** What some steps compute, with the modes in which they do if `withModes`. */
function computed(system: System, steps: readonly Step[], withModes: boolean): string {
  const names = steps.flatMap(({ equation, agent, mode }) => {
    if (equation === undefined) return `whether ${agentName(system, agent)} fires`;
    const { name } = system.slots[equation.slot]!;
    const { path } = system.modes[mode]!;
    return name.includes('/') ? [] : withModes && path !== '' ? `${name} in ${path}` : name;
  });
  return listSome([...new Set(names)], 16) || 'the inner values of a fade';
}
