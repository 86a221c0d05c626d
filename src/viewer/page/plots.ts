import uPlot from 'uplot';
import type { Quantity } from '../shared/scene.ts';
import { button, el, panel, setText, themeColor } from './dom.ts';
import { colorOf, numberText, valueText } from './format.ts';
import type { Store, View } from './store.ts';
import { FONT, LEFT, RIGHT, timeSplits } from './timeline.ts';

const LEAST_HEIGHT = 84;

/** The visible rows. A merged row gives two points, its least and its greatest value. */
function dataOf(store: Store, group: readonly Quantity[]): uPlot.AlignedData {
  const { history, scene } = store;
  const { ticks, merged, length } = history;
  const [from, to] = store.window;
  const [first, last] = [history.rowAt(from), Math.min(history.rowAt(to) + 1, length - 1)];
  const times: number[] = [];
  for (let row = first; row <= last; row++) {
    times.push(ticks[row]! * scene.period);
    if (row < merged) times.push(((ticks[row]! + ticks[row + 1]!) / 2) * scene.period);
  }
  const series = group.map(({ column }) => {
    const { at, low, high } = history.columns.get(column) ?? {};
    const values: (number | null)[] = [];
    const add = (value = NaN): unknown => values.push(Number.isFinite(value) ? value : null);
    for (let row = first; row <= last; row++) {
      const falls = (at?.[row + 1] ?? 0) < (at?.[row] ?? 0);
      if (row >= merged) add(at?.[row]);
      else for (const part of falls ? [high, low] : [low, high]) add(part?.[row]);
    }
    return values;
  });
  return [times, ...series];
}

/** One plot for each unit. Variables of one name in several agents get a plot to themselves. */
function groupsOf(chosen: readonly Quantity[]): Quantity[][] {
  const nameOf = ({ path }: Quantity): string => path.split('.').at(-1)!;
  const groups = new Map<string, Quantity[]>();
  for (const quantity of chosen) {
    const shared = chosen.some((other) => other !== quantity && nameOf(other) === nameOf(quantity));
    const own = shared || (!quantity.unit && quantity.type === 'number');
    const key = JSON.stringify([quantity.unit, quantity.type, own && nameOf(quantity)]);
    groups.set(key, [...(groups.get(key) ?? []), quantity]);
  }
  return [...groups.values()];
}

function plot(store: Store, group: readonly Quantity[], remove: (path: string) => void): View {
  const { period } = store.scene;
  const { unit, type } = group[0]!;
  const readings = group.map(() => el('output'));
  const chips = group.map(({ path }, i) => {
    const swatch = el('i');
    swatch.style.background = colorOf(i);
    return el(
      'span',
      'chip',
      swatch,
      path,
      readings[i],
      button('×', () => remove(path), `Remove ${path}`),
    );
  });
  const element = el('div', 'plot', el('div', 'chips', el('span', 'unit', unit ?? ''), ...chips));
  const area = element.appendChild(el('div', 'area'));
  const axis = {
    font: FONT,
    stroke: () => themeColor('muted'),
    grid: { stroke: () => themeColor('grid'), width: 1 },
    ticks: { show: false },
  };
  const whole =
    type === 'number'
      ? {}
      : { incrs: [0, 1, 2, 3, 4, 5, 6, 9, 12].flatMap((e) => [1, 2, 5].map((m) => m * 10 ** e)) };
  const chart = new uPlot(
    {
      width: 0,
      height: LEAST_HEIGHT,
      padding: [6, RIGHT, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { setScale: false, dist: 4 } },
      scales: {
        x: { time: false, range: () => [store.window[0] * period, store.window[1] * period] },
        y: type === 'boolean' ? { range: [-0.1, 1.1] } : {},
      },
      axes: [
        {
          ...axis,
          size: 20,
          gap: 3,
          splits: (u, _, from, to) => timeSplits(from, to, u.width - LEFT - RIGHT),
          values: (_, times) => times.map((time) => numberText(time, 10)),
        },
        {
          ...axis,
          ...whole,
          size: LEFT,
          space: (_chart, _axis, _min, _max, height) => Math.max(14, height / 5),
          values: (_, values) =>
            values.map((it) => (type === 'boolean' ? String(it !== 0) : numberText(it, 7))),
        },
      ],
      series: [
        {},
        ...group.map((_, i) => ({
          stroke: colorOf(i),
          width: 1.5,
          pxAlign: 0,
          points: { show: false },
          ...(type !== 'number' && { paths: uPlot.paths.stepped!({ align: 1 }) }),
        })),
      ],
      hooks: {
        setSelect: [
          (u) => {
            const { left, width } = u.select;
            if (width === 0) return;
            store.show(u.posToVal(left, 'x') / period, u.posToVal(left + width, 'x') / period);
            u.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
          },
        ],
      },
    },
    [[], ...group.map(() => [])],
    area,
  );
  const cursor = el('div', 'cursor');
  chart.over.append(cursor);
  chart.over.onclick = ({ offsetX }) =>
    store.seek(Math.round(chart.posToVal(offsetX, 'x') / period));
  chart.over.ondblclick = () => store.update({ span: Infinity });

  let drawn: unknown[] = [];
  return {
    element,
    draw() {
      const [from, to] = store.window;
      const { clientWidth: width, clientHeight: height } = area;
      const wanted = [store.history, store.history.lastTick, from, to, width, height];
      if (wanted.some((it, i) => it !== drawn[i])) {
        drawn = wanted;
        if (width !== chart.width || height !== chart.height) chart.setSize({ width, height });
        const data = dataOf(store, group);
        chart.setData(data);
        queueMicrotask(() => {
          const { min, max } = chart.series[1]!;
          element.ariaLabel = `${group[0]!.path}: from ${numberText(min ?? NaN, 15)} to ${numberText(max ?? NaN, 15)}`;
        });
      }
      cursor.style.left = `${(100 * (store.tick - from)) / (to - from)}%`;
      cursor.hidden = store.tick < from || store.tick > to;
      group.forEach((it, i) => setText(readings[i]!, valueText(it, store.cell(it.column))));
    },
    dispose: () => chart.destroy(),
  };
}

export function plots(store: Store): View {
  const { quantities } = store.scene;
  const byPath = new Map(quantities.map((quantity) => [quantity.path, quantity]));
  const chosen = (): readonly string[] => store.plotted ?? store.scene.plotted;
  const picker = el(
    'select',
    { ariaLabel: 'Plot a variable' },
    el('option', { value: '' }, 'Add a variable…'),
    ...quantities.map(({ path, unit }) =>
      el('option', { value: path }, unit ? `${path} (${unit})` : path),
    ),
  );
  picker.onchange = () => {
    store.update({ plotted: [...new Set([...chosen(), picker.value])] });
    picker.value = '';
  };
  const remove = (path: string): void =>
    store.update({ plotted: chosen().filter((it) => it !== path) });
  const list = el('div', 'scroll stack');
  let views: View[] = [];
  let shown: readonly string[] | undefined;
  const dispose = (): void => views.forEach((view) => view.dispose!());
  return {
    element: panel('plots', 'Variables', [el('div', 'tools', picker)], list),
    draw() {
      if (shown !== chosen()) {
        dispose();
        shown = chosen();
        views = groupsOf(shown.flatMap((path) => byPath.get(path) ?? [])).map((group) =>
          plot(store, group, remove),
        );
        list.replaceChildren(...views.map(({ element }) => element));
      }
      for (const view of views) view.draw();
    },
    dispose,
  };
}
