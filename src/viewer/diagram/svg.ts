import type { ElkExtendedEdge, ElkLabel, ElkNode, ElkPoint, ElkPort } from 'elkjs/lib/elk-api.js';
import { isWire, PADDING, TITLE_HEIGHT, type Layout } from './layout.ts';
import { STYLE } from './style.ts';
import { escapeMarkup, LINE_HEIGHT } from './text.ts';

const MARGIN = 8;
const BASELINE = 10.5;
const CORNER = 7;

const round = (value = 0): number => Math.round(value * 10) / 10;
const pair = ({ x, y }: ElkPoint): string => `${round(x)} ${round(y)}`;

/** A document of its own. The page finds boxes by `data-key`, and fades by `data-during`. */
export function svgOf(layout: Layout): string {
  const { root } = layout;
  const [width, height] = [root.width!, root.height!].map((size) => Math.ceil(size + 2 * MARGIN));
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" class="chart" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">`,
    `<style>${STYLE}</style>`,
    nodeSvg({ ...root, x: MARGIN, y: MARGIN }, layout),
    '</svg>\n',
  ].join('\n');
}

function nodeSvg(node: ElkNode, layout: Layout): string {
  const { kind, box, agent, name = '', caption, lines = [] } = layout.figures.get(node.id)!;
  const [width, height] = [round(node.width), round(node.height)];
  const radius = kind === 'agent' || kind === 'part' ? 4 : 9;
  const parts = [
    kind === 'start'
      ? '<circle class="dot" cx="5" cy="5" r="5"/>'
      : `<rect width="${width}" height="${height}" rx="${radius}"/>`,
  ];
  if (kind === 'any') parts.push(text('any', 7, 12.5));
  if (box) parts.unshift(tooltip([box.name, ...box.lines]));
  if (name) {
    const aside = caption ? `<tspan class="caption" dx="8">${escapeMarkup(caption)}</tspan>` : '';
    parts.push(`<text class="name" x="${PADDING}" y="18.5">${escapeMarkup(name)}${aside}</text>`);
    parts.push(
      ...lines.map((line, i) => text(line, PADDING, TITLE_HEIGHT + BASELINE + i * LINE_HEIGHT - 1)),
    );
  }
  const key = box ? ` data-key="${escapeMarkup(box.key)}"` : '';
  const stands = agent === undefined ? '' : ` data-agent="${escapeMarkup(agent)}"`;
  const nests = node.children?.length ? ' nests' : '';
  return [
    `<g class="${kind}${nests}"${key}${stands} transform="translate(${round(node.x)} ${round(node.y)})">`,
    ...parts,
    ...(node.children ?? []).map((child) => nodeSvg(child, layout)),
    ...(node.edges ?? []).map((edge) => edgeSvg(edge, layout)),
    ...(node.ports ?? []).filter(({ width }) => width).map((port) => portSvg(port, layout)),
    '</g>',
  ].join('\n');
}

/** As in UML: a ring for an entry point, and a crossed ring for an exit point. */
function portSvg({ id, x, y, width = 0, labels = [] }: ElkPort, { exits }: Layout): string {
  const r = width / 2;
  const cross = exits.has(id) ? `<path class="line" d="M${r - 3} ${r - 3}l6 6m0 -6l-6 6"/>` : '';
  return `<g class="${exits.has(id) ? 'exit' : 'entry'}" transform="translate(${round(x)} ${round(y)})"><circle class="point" cx="${r}" cy="${r}" r="${r}"/>${cross}${labels.map(labelSvg).join('')}</g>`;
}

function edgeSvg({ id, sections = [], labels = [] }: ElkExtendedEdge, layout: Layout): string {
  const stroke = layout.arrows.get(id)!;
  const { kind, lines, during } = stroke;
  const points = sections.flatMap((it) => [it.startPoint, ...(it.bendPoints ?? []), it.endPoint]);
  if (points.length < 2) return '';
  const size = kind === 'fade' ? 10 : 7;
  const tips = [tipSvg(points, -1, size), ...(kind === 'shared' ? [tipSvg(points, 0, size)] : [])];
  const lit = during.length > 0 ? ` data-during="${escapeMarkup(JSON.stringify(during))}"` : '';
  return [
    `<g class="arrow ${kind}"${lit}>${tooltip(lines)}`,
    `<path class="line" d="${roundedPath(points)}"/>`,
    ...tips,
    ...labels.map(isWire(stroke) ? plateSvg : labelSvg),
    '</g>',
  ].join('');
}

/** An arrowhead at one end of a line, which is shortened to make room for it. */
function tipSvg(points: ElkPoint[], end: 0 | -1, size: number): string {
  const tip = points.at(end)!;
  const base = towards(tip, points.at(end === 0 ? 1 : -2)!, size);
  points.splice(end, 1, base);
  const [dx, dy] = [(tip.y - base.y) / 2, (base.x - tip.x) / 2];
  const wings = [1, -1].map((side) => pair({ x: base.x + side * dx, y: base.y + side * dy }));
  return `<path class="tip" d="M${pair(tip)}L${wings.join('L')}z"/>`;
}

function roundedPath(points: readonly ElkPoint[]): string {
  const steps = points.map((point, i) => {
    const [before, after] = [points[i - 1], points[i + 1]];
    if (!before || !after) return `${before ? 'L' : 'M'}${pair(point)}`;
    const radius = Math.min(CORNER, distance(point, before) / 2, distance(point, after) / 2);
    const [from, to] = [towards(point, before, radius), towards(point, after, radius)];
    return `L${pair(from)}Q${pair(point)} ${pair(to)}`;
  });
  return steps.join('');
}

function distance(a: ElkPoint, b: ElkPoint): number {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

function towards(from: ElkPoint, to: ElkPoint, length: number): ElkPoint {
  const share = length / (distance(from, to) || 1);
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}

/** A label that is centred on its line, and hides it. */
function plateSvg(label: ElkLabel): string {
  const { x = 0, y, width = 0, height } = label;
  return `<rect class="plate" x="${round(x)}" y="${round(y)}" width="${round(width)}" height="${round(height)}"/>${labelSvg({ ...label, x: x + width / 2 - 2 })}`;
}

function labelSvg({ text: content = '', x = 0, y = 0 }: ElkLabel): string {
  const lines = content.split('\n');
  return lines.map((line, i) => text(line, x + 2, y + BASELINE + i * LINE_HEIGHT)).join('');
}

function text(content: string, x: number, y: number): string {
  return `<text x="${round(x)}" y="${round(y)}">${escapeMarkup(content)}</text>`;
}

function tooltip(lines: readonly string[]): string {
  return lines.length === 0 ? '' : `<title>${escapeMarkup(lines.join('\n'))}</title>`;
}
