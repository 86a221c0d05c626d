import { modeKey, type Mark } from '../shared/scene.ts';
import { button, el, onDrag, panel } from './dom.ts';
import { byGravity, MARKS } from './format.ts';
import type { Store, View } from './store.ts';

const SVG = 'http://www.w3.org/2000/svg';
const ROOT = modeKey('', '');
const EVERYTHING = 'everything';
const WIRING = 'wiring';
/** Below this scale its text cannot be read. */
const LEGIBLE = 0.68;
const LARGEST = 1.25;
const MOST_TABS = 65;

function svgEl(tag: string, attributes: Record<string, string | number>, text = ''): SVGElement {
  const element = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return element;
}

/** A box's place in the drawing. */
function boundsOf(box: SVGGElement): DOMRect {
  const { width, height } = box.querySelector('rect')!;
  const bounds = new DOMRect(0, 0, width.baseVal.value, height.baseVal.value);
  for (let at: Element = box; at instanceof SVGGElement; at = at.parentElement!) {
    const { e, f } = at.transform.baseVal[0]!.matrix;
    bounds.x += e;
    bounds.y += f;
  }
  return bounds;
}

/** The agents and modes, with the active ones lit. */
export function diagram(store: Store): View {
  const parsed = new DOMParser().parseFromString(store.scene.svg, 'image/svg+xml');
  const svg = document.importNode(parsed.querySelector('svg')!, true);
  const stage = el('div', 'stage', svg);
  const boxes = new Map(
    [...svg.querySelectorAll<SVGGElement>('[data-key]')].map((box) => [box.dataset['key']!, box]),
  );
  const wiring = svg.querySelector<SVGGElement>('.wiring');
  const parts = [...svg.querySelectorAll<SVGGElement>('[data-agent]')];
  const fades = [...svg.querySelectorAll<SVGGElement>('[data-during]')].map((arrow) => ({
    arrow,
    keys: JSON.parse(arrow.dataset['during']!) as string[],
  }));
  /** A fade's own mode is not drawn, nor is all of a huge model. */
  const nearest = (key: string): SVGGElement => {
    const outer = key.replace(/\/?[^/]+$/, '');
    if (boxes.has(key) || key.endsWith('/')) return boxes.get(key) ?? boxes.get(ROOT)!;
    return nearest(outer.includes('/') ? outer : `${outer}/`);
  };

  let camera = { x: 0, y: 0, scale: 1 };
  let framed = '';
  const aim = (next: typeof camera): void => {
    const { x, y, scale } = (camera = next);
    const [width, height] = [stage.clientWidth / scale, stage.clientHeight / scale];
    svg.setAttribute('viewBox', `${x - width / 2} ${y - height / 2} ${width} ${height}`);
  };
  const fitting = (box: SVGGElement): typeof camera => {
    const { x, y, width, height } = boundsOf(box);
    const scale = Math.min(
      stage.clientWidth / (width + 20),
      stage.clientHeight / (height + 20),
      LARGEST,
    );
    return { x: x + width / 2, y: y + height / 2, scale: scale || 1 };
  };
  /** Shifts a view to show more of the drawing and less of what is around it. */
  const inside = ({ x, y, scale }: typeof camera): typeof camera => {
    const { right, bottom } = boundsOf(boxes.get(ROOT)!);
    const clamp = (at: number, half: number, end: number): number =>
      2 * half > end ? end / 2 : Math.min(Math.max(at, half), end - half);
    return {
      x: clamp(x, stage.clientWidth / scale / 2, right + 8),
      y: clamp(y, stage.clientHeight / scale / 2, bottom + 8),
      scale,
    };
  };
  const zoom = (factor: number, dx = 0, dy = 0): void => {
    // From now on a finger moves the drawing, and not the page.
    stage.style.touchAction = 'none';
    const scale = Math.min(Math.max(camera.scale * factor, 0.03), 4);
    const shift = 1 / camera.scale - 1 / scale;
    aim({ x: camera.x + dx * shift, y: camera.y + dy * shift, scale });
  };
  onDrag(stage, (down) => {
    const { x, y, scale } = camera;
    return (move) =>
      aim({ x: x - (move.x - down.x) / scale, y: y - (move.y - down.y) / scale, scale });
  });
  stage.onwheel = (event) => {
    event.preventDefault();
    const { x, y, width, height } = stage.getBoundingClientRect();
    zoom(Math.exp(-event.deltaY / 400), event.x - x - width / 2, event.y - y - height / 2);
  };

  const lanes = store.scene.lanes.filter(({ key }) => boxes.has(key));
  const choices = [
    { key: EVERYTHING, name: 'All' },
    ...(wiring ? [{ key: WIRING, name: 'Connections' }] : []),
    ...(boxes.get(ROOT)!.querySelector('.agent') ? lanes : []),
  ];
  const tabs = choices.slice(0, MOST_TABS).map(({ key, name }) => ({
    key,
    tab: button(name, () => ((framed = ''), store.update({ focus: key }))),
  }));
  const [richest] = lanes
    .filter(({ environment }) => !environment)
    .toSorted((a, b) => b.modes.length - a.modes.length);
  const frame = (): void => {
    const whole = fitting(boxes.get(ROOT)!);
    const key = store.focus ?? (whole.scale >= LEGIBLE ? EVERYTHING : (richest?.key ?? EVERYTHING));
    const wanted = `${key} ${stage.clientWidth} ${stage.clientHeight}`;
    if (wanted === framed) return;
    framed = wanted;
    const agent =
      key === EVERYTHING || key === WIRING
        ? undefined
        : nearest(key).closest<SVGGElement>('.agent')!;
    // Of an agent that also has children, its own modes are what was asked for.
    aim(
      agent
        ? inside(fitting(agent.querySelector<SVGGElement>(':scope > .frame') ?? agent))
        : key === WIRING && wiring
          ? fitting(wiring)
          : whole,
    );
    stage.style.touchAction = '';
    for (const it of tabs) it.tab.ariaPressed = String(it.key === (agent?.dataset['key'] ?? key));
  };

  let badged: readonly Mark[] | undefined;
  const badge = (marks: readonly Mark[]): void => {
    for (const old of svg.querySelectorAll('.badge')) old.remove();
    for (const { kind, target, title } of marks.toSorted(byGravity)) {
      const box = nearest(target);
      const badges = box.querySelectorAll<SVGElement>(':scope > .badge');
      const { glyph, color, label } = MARKS[kind];
      const twin = [...badges].find(({ dataset }) => dataset['kind'] === kind);
      if (twin) twin.querySelector('title')!.textContent += `\n${title}`;
      const doubted = kind === 'proved' && box.querySelector('.badge:not([data-kind=proved])');
      if (twin || doubted) continue;
      const x = boundsOf(box).width - 6 - 19 * badges.length;
      const mark = svgEl('g', {
        class: 'badge',
        'data-kind': kind,
        transform: `translate(${x} 2)`,
      });
      mark.append(
        svgEl('title', {}, `${label}\n${title}`),
        svgEl('circle', { r: 8.5, fill: color }),
        svgEl('text', { y: 4 }, glyph),
      );
      box.append(mark);
    }
  };

  const zooms = el(
    'div',
    'tools',
    button('−', () => zoom(0.8), 'Zoom out'),
    button('+', () => zoom(1.25), 'Zoom in'),
  );
  return {
    element: panel(
      'diagram',
      'Structure',
      [el('div', 'tabs', ...tabs.map(({ tab }) => tab)), zooms],
      stage,
    ),
    draw() {
      frame();
      const { row, history } = store;
      const on = (key: string): boolean => store.cell(key, row) === 1;
      for (const [key, box] of boxes) {
        const known = history.length > 0 && history.columns.has(key);
        if (key.endsWith('/')) box.classList.toggle('off', known && !on(key));
        else box.classList.toggle('lit', on(key));
      }
      for (const part of parts) {
        part.classList.toggle('off', !!boxes.get(part.dataset['agent']!)?.matches('.off'));
      }
      const fading = store.scene.lanes.flatMap(({ key, modes }) =>
        modes.flatMap((mode) =>
          mode.fade && on(mode.key) ? mode.fade.map((end) => key + end) : [],
        ),
      );
      for (const [key, box] of boxes) box.classList.toggle('fading', fading.includes(key));
      for (const { arrow, keys } of fades) arrow.classList.toggle('lit', keys.some(on));
      if (badged !== store.marks) badge((badged = store.marks));
    },
  };
}
