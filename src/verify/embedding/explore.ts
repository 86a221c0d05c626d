import type { Condition } from '../../elaborate/system.ts';
import { spend, type Budget } from '../budget.ts';
import type { Participants } from './participants.ts';
import { Composition, type Event, type Move } from './composition.ts';
import type { Setting } from './layout.ts';
import type { Cells } from './reading.ts';

/** A way from the start to an undefined combination. */
export interface Path {
  readonly events: readonly (Event & { readonly tick: number })[];
  readonly lastTick: number;
  /** The innermost modes in which it leaves the parent and the child. */
  readonly parentMode: number;
  readonly childMode: number;
  readonly participants: Participants;
}

export interface Exploration {
  /** By condition. If the search was complete, one that has no path cannot be broken. */
  readonly paths: ReadonlyMap<number, Path>;
  readonly complete: boolean;
  readonly states: number;
}

interface Node {
  readonly cells: Cells;
  readonly events: readonly Event[];
  readonly tick: number;
  readonly previous: Node | undefined;
}

/** Searches breadth first for states that end a tick with one of a child's conditions false. */
export function explore(
  setting: Setting,
  participants: Participants,
  child: number,
  conditions: readonly Condition[],
  { mostStates, budget }: { readonly mostStates: number; readonly budget: Budget },
): Exploration {
  const { agents } = setting.system;
  const parent = agents[child]!.parent!;
  const composition = new Composition(setting, participants);
  const { reading } = composition;
  const paths = new Map<number, Path>();
  const seen = new Set<string>();
  const queue: Node[] = [];
  const visit = (moves: readonly Move[], tick: number, previous?: Node): void => {
    for (const { cells, events } of moves) {
      const key = cells.join();
      if (seen.has(key)) continue;
      seen.add(key);
      queue.push({ cells, events, tick, previous });
    }
  };
  const brokenIn = (cells: Cells): Condition[] =>
    conditions.filter(
      ({ mode, holds }) => reading.isActive(cells, mode) && reading.truthOf(cells, holds) !== true,
    );

  visit(composition.start(), 0);
  for (const [done, node] of queue.entries()) {
    spend('statechart');
    if (queue.length > mostStates || budget.isSpent) {
      return { paths, complete: false, states: done };
    }
    const { cells, tick } = node;
    const { moves, mayEnd } = composition.next(cells);
    visit(moves, tick, node);
    if (!mayEnd) continue;
    const broken = reading.runs(cells, parent) ? brokenIn(cells) : [];
    for (const { id } of broken.filter((condition) => !paths.has(condition.id))) {
      paths.set(id, {
        events: eventsTo(node),
        lastTick: tick,
        parentMode: reading.innermost(cells, agents[parent]!.top),
        childMode: reading.innermost(cells, agents[child]!.top),
        participants,
      });
    }
    // The engine stops at a broken condition, so nothing lies beyond one.
    if (broken.some(({ holds }) => reading.truthOf(cells, holds) === false)) continue;
    const later = composition.advance(cells, moves.length === 0);
    visit(later.moves, tick + later.ticks, node);
  }
  return { paths, complete: true, states: queue.length };
}

function eventsTo(last: Node): Path['events'] {
  const nodes: Node[] = [];
  for (let node: Node | undefined = last; node !== undefined; node = node.previous)
    nodes.push(node);
  return nodes.toReversed().flatMap(({ events, tick }) => events.map((e) => ({ ...e, tick })));
}
