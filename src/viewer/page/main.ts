import type { Scene } from '../shared/scene.ts';
import { body } from './body.ts';
import { diagram } from './diagram.ts';
import { el, setText } from './dom.ts';
import { drive, steered } from './drive.ts';
import { findings, reveal } from './findings.ts';
import { byGravity } from './format.ts';
import { inputs } from './inputs.ts';
import { plots } from './plots.ts';
import { followRun, readReport } from './source.ts';
import { Store, type View } from './store.ts';
import { timeline } from './timeline.ts';
import { transport } from './transport.ts';

const store = new Store();
const error = el('pre', { id: 'error', role: 'alert', hidden: true });
const refusal = el('p', { id: 'refusal', role: 'alert', hidden: true });
const note = el('p', { id: 'note', hidden: true });
const [top, over, side] = [el('div', 'top'), el('div', 'column over'), el('div', 'column side')];
document.body.append(top, error, refusal, note, el('main', {}, over, side));

function show(element: HTMLElement, text: string | undefined): void {
  element.hidden = !text;
  setText(element, text ?? '');
}

/** Each part, its place, and what of the scene it is made from. It is rebuilt if that changes. */
const PARTS: [(store: Store) => View | undefined, HTMLElement, (scene: Scene) => unknown][] = [
  [transport, top, (it) => [it.title, it.subtitle, it.period]],
  [body, over, (it) => it.shapes],
  [timeline, over, (it) => [it.lanes, it.period]],
  [plots, over, (it) => [it.quantities, it.period]],
  [diagram, side, (it) => it.svg],
  [findings, side, () => 0],
  [drive, side, (it) => [it.steering, steered(it)]],
  [inputs, side, (it) => it.quantities.filter(({ settable }) => settable)],
];
const built = PARTS.map(() => ({
  from: '',
  view: undefined as View | undefined,
  place: new Text(),
}));
PARTS.forEach(([, parent], i) => parent.append(built[i]!.place));

let builtFor: Scene | undefined;
function build(scene: Scene): void {
  builtFor = scene;
  document.title = `${scene.title} · charon`;
  PARTS.forEach(([make, , source], i) => {
    const [part, from] = [built[i]!, JSON.stringify(source(scene))];
    if (from === part.from) return;
    part.view?.dispose?.();
    part.view?.element.remove();
    Object.assign(part, { from, view: make(store) });
    if (part.view) part.place.after(part.view.element);
  });
}

let due = false;
function draw(): void {
  due = false;
  show(error, store.status.error);
  show(note, store.status.note);
  if (store.scene !== builtFor) build(store.scene);
  // A proof has no run to show.
  document.body.classList.toggle(
    'timeless',
    store.recordings.length > 0 && store.history.length === 0,
  );
  for (const { view } of built) view?.draw();
}
store.onChange = () => {
  if (!due) requestAnimationFrame(draw);
  due = true;
};
const resizes = new ResizeObserver(() => store.update());
for (const element of [over, side]) resizes.observe(element);
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => {
  for (const part of built) part.from = '';
  builtFor = undefined;
  store.update();
});

async function start(): Promise<void> {
  const recordings = [
    ...document.querySelectorAll('script[type="application/x-charon-recording"]'),
  ];
  if (recordings.length === 0) return followRun(store, (text) => show(refusal, text));
  await readReport(store, recordings);
  const first = store.marks.toSorted(byGravity).find(({ recording }) => recording !== undefined);
  if (first === undefined) return;
  // The list chooses which counterexample is plotted, so it goes above the plots.
  over.prepend(built[PARTS.findIndex(([make]) => make === findings)]!.place);
  reveal(store, first);
}
start().catch((cause: unknown) =>
  show(error, `This page could not read its data: ${String(cause)}`),
);
