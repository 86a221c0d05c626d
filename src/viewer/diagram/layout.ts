import { createRequire } from 'node:module';
import type { ELK, ElkExtendedEdge, ElkNode, ElkPort } from 'elkjs/lib/elk-api.js';
import { groupBy } from '../../elaborate/graph.ts';
import type { AgentBox, Arrow, Box, Chart, End } from './chart.ts';
import { codeWidth, firstLines, LINE_HEIGHT, nameWidth, shorten, wrap } from './text.ts';

/** Boxes and arrows that are drawn. Layout takes seconds at this size, and grows faster. */
export const MOST_DRAWN = 1000;
/** In one agent. More would be a tangle, and slow to lay out. */
const MOST_WIRES = 100;
export const PADDING = 10;
export const TITLE_HEIGHT = 26;
const POINT_SIZE = 11;

export interface Figure {
  /**
   * A `frame` holds the modes of an agent that also has children, and `wiring` its connections, in
   * which a child is a `part` and the agent itself a `terminal`.
   */
  readonly kind: 'agent' | 'mode' | 'frame' | 'start' | 'any' | 'wiring' | 'part' | 'terminal';
  /** The key of the agent that a part stands for. */
  readonly agent?: string;
  readonly box?: Box;
  readonly name?: string;
  readonly caption?: string;
  readonly lines?: readonly string[];
}

export interface Stroke extends Pick<Arrow, 'lines' | 'during'> {
  readonly kind: Arrow['kind'] | 'wire' | 'shared';
}

export function isWire({ kind }: Stroke): boolean {
  return kind === 'wire' || kind === 'shared';
}

export interface Layout {
  readonly root: ElkNode;
  /** By the ids of nodes, edges and ports. */
  readonly figures: ReadonlyMap<string, Figure>;
  readonly arrows: ReadonlyMap<string, Stroke>;
  readonly exits: ReadonlySet<string>;
  /** Agents that were left out or drawn without their modes. */
  readonly omitted: number;
}

const LAYERED = {
  'elk.algorithm': 'layered',
  'elk.direction': 'DOWN',
  'elk.layered.cycleBreaking.strategy': 'DEPTH_FIRST',
  'elk.layered.nodePlacement.strategy': 'NETWORK_SIMPLEX',
  'elk.layered.spacing.nodeNodeBetweenLayers': '14',
  'elk.layered.spacing.edgeNodeBetweenLayers': '12',
  'elk.spacing.nodeNode': '22',
  'elk.spacing.edgeNode': '14',
  'elk.spacing.edgeLabel': '4',
  'elk.spacing.portPort': '18',
  'elk.spacing.nodeSelfLoop': '18',
};
const WIRED = {
  ...LAYERED,
  'elk.layered.cycleBreaking.strategy': 'GREEDY',
  'elk.layered.spacing.nodeNodeBetweenLayers': '22',
  'elk.layered.spacing.edgeNodeBetweenLayers': '14',
};
const PACKED = {
  'elk.algorithm': 'rectpacking',
  'elk.aspectRatio': '1.3',
  'elk.spacing.nodeNode': '14',
};

let elk: ELK | undefined;

export async function layOut(chart: Chart): Promise<Layout> {
  elk ??= new (createRequire(import.meta.url)('elkjs/lib/elk.bundled.js') as new () => ELK)();
  const graph = new Graph(chart);
  const { children } = await elk.layout<ElkNode>({
    id: 'page',
    children: [graph.agent(chart[0]!)],
  });
  const { figures, arrows, exits } = graph;
  return { root: children![0]!, figures, arrows, exits, omitted: chart.length - graph.complete };
}

function weightOf({ modes, arrows }: Box): number {
  return modes.reduce((sum, mode) => sum + weightOf(mode), 1 + arrows.length);
}

/** Builds ELK's input. Its ids are numbers, so no name of the user's can be mistaken for one. */
class Graph {
  readonly figures = new Map<string, Figure>();
  readonly arrows = new Map<string, Stroke>();
  readonly exits = new Set<string>();
  complete = 0;
  readonly #children: Map<string | undefined, AgentBox[]>;
  readonly #ids = new Map<string, string>();
  #budget = MOST_DRAWN;

  constructor(chart: Chart) {
    this.#children = groupBy(chart, ({ parent }) => parent);
  }

  agent(whole: AgentBox): ElkNode {
    const fits = weightOf(whole) <= this.#budget;
    const box = fits ? whole : { ...whole, modes: [], arrows: [] };
    this.#budget -= weightOf(box);
    this.complete += Number(fits);
    const all = this.#children.get(box.key) ?? [];
    const children = all.flatMap((child) => (this.#budget > 0 ? [this.agent(child)] : []));
    const wired =
      children.length === all.length && box.wires.length <= Math.min(MOST_WIRES, this.#budget);
    const notes = [
      ...(wired || box.wires.length === 0 ? [] : ['(too many connections to draw)']),
      ...(fits ? [] : ['(too many modes to draw)']),
      ...(children.length < all.length
        ? [`(and ${all.length - children.length} more agents)`]
        : []),
    ];
    const figure = { ...this.#figure('agent', box, notes), caption: shorten(box.caption, 40) };
    if (children.length === 0) return this.#node(figure, box.key, this.#inside(box), LAYERED);
    if (box.modes.length > 0) {
      const frame = this.#node({ kind: 'frame' }, `frame ${box.key}`, this.#inside(box), LAYERED);
      children.unshift(frame);
    }
    if (wired && box.wires.length > 0) children.unshift(this.#wiring(box, all));
    return this.#node(figure, box.key, { children }, PACKED);
  }

  /** A block diagram of its own: between whole statecharts, the wires would be too long to follow. */
  #wiring({ key, name, wires }: AgentBox, children: readonly AgentBox[]): ElkNode {
    this.#budget -= wires.length;
    const names = new Map(children.map((child) => [child.key, child.name]));
    const nodes = new Map<string, ElkNode>();
    const nodeOf = (agent: string, side: 'in' | 'out'): ElkNode => {
      const place = agent === key ? `${side} ${key}` : `part ${agent}`;
      const figure: Figure =
        agent === key
          ? { kind: 'terminal', name: shorten(name, 40) }
          : { kind: 'part', name: shorten(names.get(agent)!, 40), agent };
      if (!nodes.has(place))
        nodes.set(place, { ...this.#node(figure, place, {}, {}), layoutOptions: {} });
      return nodes.get(place)!;
    };
    const edges = wires.map(({ from, to, shared, lines }) =>
      this.#edge(
        { kind: shared ? 'shared' : 'wire', lines, during: [] },
        nodeOf(from, 'in').id,
        nodeOf(to, 'out').id,
      ),
    );
    const inside = { children: [...nodes.values()], edges };
    return this.#node({ kind: 'wiring', name: 'connections' }, `wiring ${key}`, inside, WIRED);
  }

  #figure(kind: Figure['kind'], box: Box, notes: readonly string[] = []): Figure {
    const lines = firstLines([...notes, ...box.lines], 4).map((line) => shorten(line, 50));
    return { kind, box, name: shorten(box.name, 40), lines };
  }

  #node(figure: Figure, key: string, inside: Partial<ElkNode>, options: object): ElkNode {
    const { name, caption = '', lines = [] } = figure;
    const title = nameWidth(name ?? '') + (caption ? codeWidth([caption]) + 8 : 0);
    const width = Math.max(64, title, codeWidth(lines)) + 2 * PADDING;
    const text = lines.length * LINE_HEIGHT + (lines.length > 0 ? 4 : 0);
    const height = name === undefined ? PADDING : TITLE_HEIGHT + text + 2;
    const id = this.#id(key);
    this.figures.set(id, figure);
    const ports = { 'elk.portConstraints': 'FIXED_SIDE', 'elk.portLabels.placement': 'OUTSIDE' };
    if (!inside.children?.length) return { id, width, height, ...inside, layoutOptions: ports };
    const layoutOptions = {
      ...options,
      ...ports,
      'elk.padding': `[top=${height + 2},left=${PADDING + 2},bottom=${PADDING + 2},right=${PADDING + 2}]`,
      'elk.nodeSize.constraints': 'MINIMUM_SIZE',
      'elk.nodeSize.minimum': `(${width},${height})`,
    };
    return { id, ...inside, layoutOptions };
  }

  #inside(box: Box): Partial<ElkNode> {
    const dots = (['start', 'any'] as const)
      .filter((kind) => box.arrows.some(({ from }) => from.kind === kind))
      .map((kind): ElkNode => {
        const id = this.#end({ kind }, box);
        this.figures.set(id, { kind });
        return kind === 'start' ? { id, width: 10, height: 10 } : { id, width: 34, height: 18 };
      });
    const modes = box.modes.map((mode) =>
      this.#node(this.#figure('mode', mode), mode.key, this.#inside(mode), LAYERED),
    );
    const edges = box.arrows.map((arrow) =>
      this.#edge(arrow, this.#end(arrow.from, box), this.#end(arrow.to, box)),
    );
    // Once a box has points on its border, ELK would join every other arrow to its corner.
    for (const { id, ports, children } of modes) {
      if (!ports?.length || !children?.length) continue;
      for (const edge of edges) {
        for (const [ends, side] of [
          [edge.sources, 'SOUTH'],
          [edge.targets, 'NORTH'],
        ] as const) {
          if (ends[0] !== id) continue;
          ends[0] = `${edge.id} ${side}`;
          ports.push({
            id: ends[0],
            width: 0,
            height: 0,
            layoutOptions: { 'elk.port.side': side },
          });
        }
      }
    }
    return {
      children: [...dots, ...modes],
      edges,
      ports: [
        ...box.entries.map((point) => this.#port('entry', point, box)),
        ...box.exits.map((point) => this.#port('exit', point, box)),
      ],
    };
  }

  #port(kind: 'entry' | 'exit', point: string, box: Box): ElkPort {
    const id = this.#end({ kind, box: box.key, point }, box);
    if (kind === 'exit') this.exits.add(id);
    const text = shorten(point, 24);
    return {
      id,
      width: POINT_SIZE,
      height: POINT_SIZE,
      labels: [{ text, width: codeWidth([text]), height: LINE_HEIGHT }],
      layoutOptions: {
        'elk.port.side': kind === 'entry' ? 'NORTH' : 'SOUTH',
        'elk.port.borderOffset': String(-POINT_SIZE / 2),
      },
    };
  }

  #edge(arrow: Stroke, source: string, target: string): ElkExtendedEdge {
    const id = `e${this.arrows.size}`;
    this.arrows.set(id, arrow);
    const wrapped = arrow.lines.flatMap((line) => wrap(line, 28));
    const lines = firstLines(wrapped, isWire(arrow) ? 10 : 6);
    const size = { width: codeWidth(lines) + 4, height: lines.length * LINE_HEIGHT };
    // Wires run side by side, so only a label on the wire itself is unmistakable.
    const layoutOptions = { 'elk.edgeLabels.inline': String(isWire(arrow)) };
    return {
      id,
      sources: [source],
      targets: [target],
      labels: lines.length === 0 ? [] : [{ text: lines.join('\n'), ...size, layoutOptions }],
    };
  }

  #end(end: End, owner: Box): string {
    if (end.kind === 'mode') return this.#id(end.box);
    const place = 'point' in end ? [end.box, end.point] : [owner.key];
    return this.#id(JSON.stringify([end.kind, ...place]));
  }

  #id(key: string): string {
    if (!this.#ids.has(key)) this.#ids.set(key, `n${this.#ids.size}`);
    return this.#ids.get(key)!;
  }
}
