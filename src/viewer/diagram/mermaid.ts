import { groupBy } from '../../elaborate/graph.ts';
import type { AgentBox, Box, Chart, End } from './chart.ts';

const LINKS = { plain: '-->', fade: '==>', safe: '-.->' } as const;

/**
 * A flowchart with subgraphs. Mermaid's state diagrams have no control points, and no bold or dashed
 * transitions. Ids are numbers, and all that Mermaid could read as markup is written as an entity.
 */
export function mermaidOf(chart: Chart): string {
  const children = groupBy(chart, ({ parent }) => parent);
  const ids = new Map<string, string>();
  const idOf = (end: End, owner: Box): string => {
    const place = 'point' in end ? [end.box, end.point] : 'box' in end ? [end.box] : [owner.key];
    const key = JSON.stringify([end.kind, ...place]);
    if (!ids.has(key)) ids.set(key, `n${ids.size}`);
    return ids.get(key)!;
  };

  // Mermaid cannot join a subgraph to what is in it, so the agent itself gets a node there.
  const connect = (box: AgentBox): string[] => {
    const self = `${idOf({ kind: 'mode', box: box.key }, box)}self`;
    const end = (key: string): string =>
      key === box.key ? self : idOf({ kind: 'mode', box: key }, box);
    const links = box.wires.map(
      ({ from, to, shared, lines }) =>
        `${end(from)} ${shared ? 'o--o' : '--o'}|${quoted(lines)}| ${end(to)}`,
    );
    const takesPart = box.wires.some(({ from, to }) => from === box.key || to === box.key);
    return takesPart ? [`${self}{{${quoted([box.name])}}}`, ...links] : links;
  };

  const draw = (box: Box | AgentBox): string[] => {
    const id = idOf({ kind: 'mode', box: box.key }, box);
    const isAgent = 'caption' in box;
    const title = isAgent && box.caption ? `${box.name}: ${box.caption}` : box.name;
    const has = (kind: End['kind']): boolean => box.arrows.some(({ from }) => from.kind === kind);
    const point = (kind: 'entry' | 'exit', name: string): string =>
      `${idOf({ kind, box: box.key, point: name }, box)}([${quoted([`${kind} ${name}`])}])`;
    const inside = [
      ...(has('start') ? [`${idOf({ kind: 'start' }, box)}((" "))`] : []),
      ...(has('any') ? [`${idOf({ kind: 'any' }, box)}(["any"])`] : []),
      ...box.entries.map((name) => point('entry', name)),
      ...box.exits.map((name) => point('exit', name)),
      ...box.modes.flatMap(draw),
      ...(isAgent ? (children.get(box.key) ?? []).flatMap(draw) : []),
      ...box.arrows.map(({ from, to, kind, lines }) => {
        const label = lines.length > 0 ? `|${quoted(lines)}|` : '';
        return `${idOf(from, box)} ${LINKS[kind]}${label} ${idOf(to, box)}`;
      }),
      ...(isAgent ? connect(box) : []),
    ];
    if (inside.length > 0) {
      return [`subgraph ${id}[${quoted([title])}]`, ...inside.map((line) => `  ${line}`), 'end'];
    }
    const label = quoted([title, ...box.lines]);
    return [isAgent ? `${id}[${label}]` : `${id}(${label})`];
  };
  return ['flowchart TB', ...draw(chart[0]!).map((line) => `  ${line}`), ''].join('\n');
}

function quoted(lines: readonly string[]): string {
  // Mermaid reads `$$` as mathematics even from entities, so a zero-width space parts the two.
  const escape = (line: string): string =>
    line
      .replace(/\$(?=\$)/g, '$$\u200b')
      .replace(/[^\p{L}\p{N} .,=+\-/()!?']/gu, (glyph) => `#${glyph.codePointAt(0)};`);
  return `"${lines.map(escape).join('<br>')}"`;
}
