import type { Quantity } from '../shared/scene.ts';
import { button, el, panel } from './dom.ts';
import { numberText } from './format.ts';
import type { Store, View } from './store.ts';

const MOST_CONTROLS = 200;

function control(store: Store, { path, column, type, unit, range }: Quantity): View {
  // Shown until a tick has taken it, which in a paused run may be long.
  let asked: { value: number; after: number } | undefined;
  const set = (value: number): void => {
    if (Number.isNaN(value)) return;
    asked = { value, after: store.history.lastTick + 0.5 / store.scene.period };
    store.send?.({ do: 'set', path, value: type === 'boolean' ? value !== 0 : value });
    store.update();
  };
  const step = type === 'integer' ? '1' : 'any';
  const bounds = range?.every(Number.isFinite) && { min: String(range[0]), max: String(range[1]) };
  const field =
    type === 'boolean'
      ? el('input', { type: 'checkbox', role: 'switch', ariaLabel: path })
      : el('input', { type: 'number', ariaLabel: path, step, ...bounds });
  field.onchange = () => set(type === 'boolean' ? Number(field.checked) : field.valueAsNumber);
  const slider = bounds
    ? el('input', { type: 'range', ariaLabel: `${path} slider`, step, ...bounds })
    : undefined;
  if (slider) {
    slider.oninput = () => {
      const rounded = Number(numberText(slider.valueAsNumber, 3));
      set(Math.min(Math.max(rounded, range![0]), range![1]));
    };
  }
  const release = button('Release', () => store.send?.({ do: 'release', path }), `Release ${path}`);
  const element = el(
    'div',
    type === 'boolean' ? 'control' : 'control wide',
    el('span', { className: 'name', title: path }, path),
    slider,
    field,
    unit !== undefined && el('span', 'muted', unit),
    release,
  );
  return {
    element,
    draw() {
      const { history, status } = store;
      if (asked && history.lastTick > asked.after) asked = undefined;
      const value = (store.cursor === undefined ? asked?.value : undefined) ?? store.cell(column);
      if (type === 'boolean') field.checked = value === 1;
      else if (document.activeElement !== field)
        field.value = Number.isNaN(value) ? '' : numberText(value, 6);
      if (slider && !slider.matches(':active')) slider.value = String(value);
      release.hidden = !store.send || !status.held?.includes(path);
      for (const input of slider ? [field, slider] : [field]) input.disabled = !store.send;
    },
  };
}

export function inputs(store: Store): View | undefined {
  const settable = store.scene.quantities.filter((quantity) => quantity.settable);
  if (settable.length === 0) return undefined;
  const controls = settable.slice(0, MOST_CONTROLS).map((quantity) => control(store, quantity));
  const list = el('div', 'scroll controls', ...controls.map(({ element }) => element));
  return {
    element: panel('inputs', 'Inputs', [], list),
    draw: () => controls.forEach((it) => it.draw()),
  };
}
