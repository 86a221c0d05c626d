import type { Lane } from '../shared/scene.ts';
import { button, el, onDrag, panel, themeColor } from './dom.ts';
import { byGravity, MARKS, numberText } from './format.ts';
import { colorsOf, stretchesOf } from './lanes.ts';
import type { Store, View } from './store.ts';

/** The plots use the same margins, so that all share one time axis. */
export const LEFT = 84;
export const RIGHT = 14;
export const FONT = '11px system-ui, sans-serif';
const LANE = 23;
const AXIS = 20;
const MARK_ROW = 14;
const MOST_LANES = 64;

/** Round times, about 80 pixels apart. */
export function timeSplits(from: number, to: number, pixels: number): number[] {
  const least = ((to - from) * 80) / Math.max(pixels, 80);
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= least)!;
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** A row for each agent. A mode has the same colour in every row, so legs read as a gait chart. */
export function timeline(store: Store): View {
  const { period } = store.scene;
  const lanes = store.scene.lanes.slice(0, MOST_LANES);
  const colors = colorsOf(lanes);
  const canvas = el('canvas', {
    role: 'img',
    ariaLabel: 'The active mode of each agent over time',
  });
  const context = canvas.getContext('2d')!;
  const legend = el(
    'div',
    'legend',
    ...[...colors].slice(0, 40).map(([name, { fill }]) => {
      const swatch = el('i');
      swatch.style.background = fill;
      return el('span', {}, swatch, name);
    }),
    store.scene.lanes.length > lanes.length && `Only the first ${MOST_LANES} agents have a row.`,
  );
  const zooms = el(
    'div',
    'tools',
    button('−', () => store.zoom(2), 'Show more time'),
    button('+', () => store.zoom(0.5), 'Show less time'),
    button('All', () => store.update({ span: Infinity }), 'Show the whole run'),
  );

  const tickAt = ({ offsetX }: MouseEvent): number => {
    const [from, to] = store.window;
    const share = (offsetX - LEFT) / (canvas.clientWidth - LEFT - RIGHT);
    return from + (to - from) * Math.min(Math.max(share, -0.01), 1.01);
  };
  const laneAt = ({ offsetY }: MouseEvent): Lane | undefined =>
    lanes[Math.floor((offsetY - MARK_ROW) / LANE)];
  onDrag(canvas, (down) => {
    const scrub = (event: PointerEvent): void => store.seek(Math.round(tickAt(event)));
    if (down.offsetX >= LEFT) return (scrub(down), scrub);
    store.update({ focus: laneAt(down)?.key });
    return () => {};
  });
  canvas.onmousemove = (event) => {
    const [lane, row] = [laneAt(event), store.history.rowAt(tickAt(event))];
    const mode = lane?.modes.find(({ key }) => store.cell(key, row) === 1);
    canvas.title = lane ? `${lane.name}: ${mode?.name ?? 'off'}` : '';
  };
  canvas.onwheel = (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    store.zoom(Math.exp(event.deltaY / 200), tickAt(event));
  };

  const drawLane = (lane: Lane, top: number, pixels: number, ink: string): void => {
    for (const { start, end, modes } of stretchesOf(lane, store.history, store.window, pixels)) {
      const height = (LANE - 4) / modes.length;
      modes.forEach(({ name, fade }, i) => {
        const gradient = context.createLinearGradient(LEFT + start, 0, LEFT + end, 0);
        fade?.forEach((it, stop) => gradient.addColorStop(stop, colors.get(it)?.fill ?? '#888'));
        context.fillStyle = fade ? gradient : colors.get(name)!.fill;
        context.fillRect(LEFT + start, top + i * height, end - start, height);
      });
      const [only] = modes;
      if (only === undefined || modes.length > 1) continue;
      const label = only.fade ? 'fade' : only.name.split('/').at(-1)!;
      if (context.measureText(label).width + 8 > end - start) continue;
      context.fillStyle = colors.get(only.name)?.pale === false ? '#fff' : ink;
      context.fillText(label, LEFT + start + 4, top + 13.5);
    }
  };

  return {
    element: panel('timeline', 'Modes', [legend, zooms], el('div', 'scroll', canvas)),
    draw() {
      const height = MARK_ROW + lanes.length * LANE + AXIS;
      canvas.style.height = `${height}px`;
      const [width, ratio] = [canvas.clientWidth, devicePixelRatio];
      const pixels = width - LEFT - RIGHT;
      if (pixels <= 0) return;
      Object.assign(canvas, { width: width * ratio, height: height * ratio });
      context.scale(ratio, ratio);
      context.font = FONT;
      const [from, to] = store.window;
      const x = (tick: number): number => LEFT + ((tick - from) / (to - from)) * pixels;
      const [ink, muted, faint] = [themeColor('ink'), themeColor('muted'), themeColor('wash')];

      lanes.forEach((lane, i) => {
        const top = MARK_ROW + i * LANE;
        context.fillStyle = faint;
        context.fillRect(LEFT, top, pixels, LANE - 4);
        context.fillStyle = ink;
        context.textAlign = 'right';
        context.fillText(
          lane.name.length > 11 ? `…${lane.name.slice(-10)}` : lane.name,
          LEFT - 8,
          top + 13.5,
          LEFT - 10,
        );
        context.textAlign = 'left';
        drawLane(lane, top, pixels, ink);
      });
      context.fillStyle = muted;
      context.textAlign = 'center';
      for (const time of timeSplits(from * period, to * period, pixels)) {
        const text = `${numberText(time, 10)} s`;
        const edge = width - context.measureText(text).width / 2 - 6;
        context.fillText(text, Math.min(x(time / period), edge), height - 7);
      }
      const recording = Math.max(0, store.recordings.indexOf(store.history));
      for (const mark of store.marks.toSorted(byGravity).toReversed()) {
        if ((mark.recording ?? 0) !== recording) continue;
        const lane = lanes.findIndex(({ key }) => mark.target.startsWith(key));
        const top = lane < 0 || mark.kind === 'change' ? 4 : MARK_ROW + lane * LANE - 4;
        context.fillStyle = MARKS[mark.kind].color;
        context.strokeStyle = themeColor('paper');
        for (const tick of mark.ticks.filter((it) => it >= from && it <= to)) {
          const flag = new Path2D(`M${x(tick) - 5} ${top}h10l-5 9z`);
          context.fill(flag);
          context.stroke(flag);
        }
      }
      context.fillStyle = ink;
      if (store.tick >= from && store.tick <= to)
        context.fillRect(x(store.tick) - 0.75, MARK_ROW - 3, 1.5, lanes.length * LANE + 3);
    },
  };
}
