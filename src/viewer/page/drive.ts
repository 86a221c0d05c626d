import {
  AXES,
  CENTRED,
  type Axis,
  type Quantity,
  type Scene,
  type Stick,
} from '../shared/scene.ts';
import { el, panel, setText } from './dom.ts';
import { numberText } from './format.ts';
import type { Store, View } from './store.ts';

const POLL_MS = 25;
/** The run takes a longer silence to mean that the page is lost. */
const REPEAT_MS = 100;
const DEAD_ZONE = 0.15;
const KEYS = { forward: ['ArrowUp', 'ArrowDown'], left: ['ArrowLeft', 'ArrowRight'] } as const;
const GLYPHS = { forward: '↑ ↓', left: '← →' };

const isCentred = ({ forward, left }: Stick): boolean => forward === 0 && left === 0;

/** The left stick. A gamepad counts up and left as negative. */
function stickOf({ axes: [x = 0, y = 0] }: Gamepad): Stick {
  const beyond = (at: number): number =>
    Math.abs(at) > DEAD_ZONE
      ? -Math.sign(at) * Math.min(1, (Math.abs(at) - DEAD_ZONE) / (1 - DEAD_ZONE))
      : 0;
  return { forward: beyond(y), left: beyond(x) };
}

function gamepads(): Gamepad[] {
  // Some browsers lack the function, or have been told to refuse it.
  try {
    return navigator.getGamepads().filter((pad) => pad !== null);
  } catch {
    return [];
  }
}

export function steered({ steering = {}, quantities }: Scene): (Quantity & { axis: Axis })[] {
  return AXES.flatMap((axis) =>
    quantities.filter(({ path }) => path === steering[axis]).map((it) => ({ ...it, axis })),
  );
}

/** Steers the model's declared inputs with the arrow keys and gamepads. */
export function drive(store: Store): View | undefined {
  const { steering } = store.scene;
  if (steering === undefined) return undefined;
  const pressed = new Set<string>();
  /** By gamepad: whether it counts. After an interruption it must be centred first. */
  const armed = new Map<number, boolean>();
  let [sent, sentAt] = [CENTRED, 0];

  const tell = (stick: Stick): void => {
    const same = AXES.every((axis) => stick[axis] === sent[axis]);
    if (same && (isCentred(stick) || performance.now() - sentAt < REPEAT_MS)) return;
    [sent, sentAt] = [stick, performance.now()];
    store.send?.({ do: 'steer', ...stick });
  };
  const letGo = (): void => {
    pressed.clear();
    for (const { index } of gamepads()) armed.set(index, false);
    tell(CENTRED);
  };
  const poll = (): void => {
    if (!store.steerable || document.hidden || !document.hasFocus()) return letGo();
    const sticks = gamepads().map((pad) => {
      const stick = stickOf(pad);
      // The axes of an unknown device may be pedals, which rest at one end.
      const counts = isCentred(stick) || (armed.get(pad.index) ?? pad.mapping !== '');
      armed.set(pad.index, counts);
      return counts ? stick : CENTRED;
    });
    const along = (axis: Axis): number => {
      if (steering[axis] === undefined) return 0;
      const [more, less] = KEYS[axis].map((key) => Number(pressed.has(key)));
      return more || less ? more! - less! : (sticks.find((it) => it[axis] !== 0)?.[axis] ?? 0);
    };
    tell({ forward: along('forward'), left: along('left') });
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    // A shortcut may swallow the release of a key.
    if (event.altKey || event.ctrlKey || event.metaKey) return letGo();
    if (!store.steerable || !event.key.startsWith('Arrow')) return;
    if ((event.target as Element).closest?.('select, input:not([type=checkbox], #scrub)')) return;
    event.preventDefault();
    if (!event.repeat) pressed.add(event.key);
    poll();
  };

  const listening = new AbortController();
  const { signal } = listening;
  addEventListener('keydown', onKeyDown, { signal });
  addEventListener('keyup', ({ key }) => pressed.delete(key) && poll(), { signal });
  for (const name of ['blur', 'pagehide', 'contextmenu']) addEventListener(name, letGo, { signal });
  for (const name of ['visibilitychange', 'freeze'])
    document.addEventListener(name, letGo, { signal });
  const timer = setInterval(poll, POLL_MS);

  const rows = steered(store.scene).map((quantity) => {
    const value = el('output', { ariaLabel: `${quantity.path} steered`, ariaLive: 'off' });
    const name = el('span', 'name', quantity.path);
    const element = el('div', 'control', el('kbd', {}, GLYPHS[quantity.axis]), name, value);
    return { ...quantity, value, element };
  });
  const hint = el('span', 'muted');
  const list = el('div', 'controls', ...rows.map(({ element }) => element));
  return {
    element: panel('drive', 'Drive', [hint], list),
    draw() {
      setText(hint, store.steerable ? 'Hold the arrow keys, or use a gamepad' : 'Not running');
      for (const { column, unit = '', value } of rows) {
        const now = store.cell(column, store.history.length - 1);
        setText(value, Number.isNaN(now) ? '' : `${numberText(now, 3)} ${unit}`.trim());
      }
    },
    dispose() {
      letGo();
      clearInterval(timer);
      listening.abort();
    },
  };
}
