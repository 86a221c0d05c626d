import type { Mark } from '../shared/scene.ts';
import { el, panel, setText } from './dom.ts';
import { byGravity, MARKS, timeText } from './format.ts';
import type { Store, View } from './store.ts';

/** Shows where a mark is: in the diagram, in time, and in its own recording if it has one. */
export function reveal(store: Store, { target, ticks, recording, plotted }: Mark): void {
  const history = store.recordings[recording ?? -1];
  if (history && history !== store.history) {
    store.update({ history, plotted, span: Infinity, cursor: undefined });
  }
  store.update({ focus: target });
  const next = ticks.find((tick) => tick > store.tick) ?? ticks[0];
  if (next !== undefined) store.seek(next);
}

/** A list of the marks. A click goes to the next time that one happened. */
export function findings(store: Store): View {
  const list = el('div', 'scroll');
  const element = panel('findings', 'Findings', [], list);
  // Kept from one drawing to the next, so that a click is not lost to a count that changed.
  const rows = new Map<string, { row: HTMLElement; when: HTMLElement; mark: Mark }>();
  const add = (key: string, mark: Mark): void => {
    const { label, color } = MARKS[mark.kind];
    const [tag, when] = [el('span', 'tag', label), el('span', 'muted')];
    tag.style.background = color;
    const row = el(
      'button',
      {
        type: 'button',
        className: `finding ${mark.kind}`,
        onclick: () => reveal(store, rows.get(key)!.mark),
      },
      tag,
      el('span', 'what', mark.title),
      when,
      !!mark.detail && el('pre', {}, mark.detail),
    );
    rows.set(key, { row, when, mark });
  };
  let shown: readonly Mark[] | undefined;
  const fill = (): void => {
    shown = store.marks;
    element.hidden = shown.length === 0;
    const elements = shown.toSorted(byGravity).map((mark) => {
      const { kind, target, title, detail, count, ticks } = mark;
      const key = JSON.stringify([kind, target, title, detail]);
      if (!rows.has(key)) add(key, mark);
      const { row, when } = Object.assign(rows.get(key)!, { mark });
      const first = ticks[0] === undefined ? '' : timeText(ticks[0], store.scene.period);
      setText(when, count > 1 && first ? `${count} times, from ${first}` : first);
      return row;
    });
    const same =
      elements.length === list.children.length &&
      elements.every((row, i) => row === list.children[i]);
    if (!same) list.replaceChildren(...elements);
  };
  return {
    element,
    draw() {
      if (shown !== store.marks) fill();
      for (const { row, mark } of rows.values())
        row.ariaCurrent = String(store.recordings[mark.recording ?? -1] === store.history);
    },
  };
}
