import { SPEEDS } from '../shared/scene.ts';
import { button, el, setText } from './dom.ts';
import { timeText } from './format.ts';
import type { Store, View } from './store.ts';

/** The bar at the top: what is running, and the controls of time. */
export function transport(store: Store): View {
  const { title, subtitle, period, controls } = store.scene;
  const simulating = (): boolean =>
    controls === 'simulation' && !!store.send && ['running', 'paused'].includes(store.status.state);
  const onBoard = (): boolean =>
    controls !== 'simulation' && !!store.send && store.status.state === 'running';
  let playback: number | undefined;
  const isPlaying = (): boolean =>
    playback !== undefined ||
    (onBoard() ? store.cursor === undefined : simulating() && store.status.state === 'running');

  const halt = (): void => {
    cancelAnimationFrame(playback ?? 0);
    playback = undefined;
  };
  const follow = (): void => {
    halt();
    store.update({ cursor: undefined, end: undefined });
    if (simulating()) store.send!({ do: 'resume' });
  };
  /** Plays what was recorded, and lets a simulation go on from its end. */
  const replay = (from: number): void => {
    let [tick, then] = [from, performance.now()];
    const frame = (): void => {
      const now = performance.now();
      tick += ((now - then) / 1000 / period) * Number(speed.value);
      then = now;
      if (tick >= store.history.lastTick) return follow();
      store.seek((played = tick));
      playback = requestAnimationFrame(() =>
        store.cursor === played ? frame() : (halt(), store.update()),
      );
    };
    let played = from;
    frame();
  };
  const toggle = (): void => {
    const atEnd = store.tick >= store.history.lastTick;
    if (!isPlaying()) {
      if (onBoard() || (atEnd && simulating())) follow();
      else replay(atEnd ? store.firstTick : store.tick);
    } else if (playback !== undefined) halt();
    else if (simulating()) store.send!({ do: 'pause' });
    else store.seek(store.tick);
    store.update();
  };
  const step = (by: number): void => {
    halt();
    const { row, history } = store;
    if (by < 0 || row < history.length - 1)
      return store.seek(history.ticks[Math.max(0, row + by)]!);
    store.update({ cursor: undefined, end: undefined });
    if (simulating()) store.send!({ do: 'step' });
  };

  const play = button('', toggle);
  play.id = 'play';
  const speed = el(
    'select',
    { ariaLabel: 'Speed' },
    ...SPEEDS.map((value) => el('option', { value: String(value) }, `${value}×`)),
  );
  speed.value = String(store.status.speed ?? 1);
  speed.onchange = () => {
    if (controls === 'simulation') store.send?.({ do: 'speed', value: Number(speed.value) });
  };
  const scrub = el('input', { type: 'range', id: 'scrub', ariaLabel: 'Time', step: 'any' });
  scrub.oninput = () => store.seek(Math.round(scrub.valueAsNumber));
  const restart = button('Restart', () => store.send?.({ do: 'restart' }));
  const stop = button('Stop', () => store.send?.({ do: 'stop' }), 'Stop the robot');
  stop.id = 'stop';
  const [state, time] = [el('span', { id: 'state', role: 'status' }), el('span', { id: 'time' })];
  const timeControls = el(
    'div',
    'transport',
    play,
    button('‹', () => step(-1), 'Step back'),
    button('›', () => step(1), 'Step'),
    scrub,
    time,
    controls !== 'hardware' && speed,
    controls === 'simulation' && restart,
  );
  const names = el('div', 'names', el('h1', {}, title), el('span', 'muted', subtitle));
  const element = el(
    'header',
    {},
    el('div', 'title', names, state),
    timeControls,
    controls === 'hardware' && stop,
  );

  const onKey = (event: KeyboardEvent): void => {
    if (event.key === 'Escape' && controls === 'hardware') return store.send?.({ do: 'stop' });
    const arrow = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const target = event.target as Element;
    if (event.altKey || event.ctrlKey || event.metaKey || (arrow && store.steerable)) return;
    if (
      target !== scrub &&
      target.closest(arrow ? 'input, select' : 'input, select, button, summary')
    )
      return;
    if (arrow) step(arrow);
    else if (event.key === ' ') toggle();
    else return;
    event.preventDefault();
  };
  addEventListener('keydown', onKey);

  return {
    element,
    draw() {
      const { history, status, tick } = store;
      const label = onBoard() ? ['Live', 'Freeze view'] : ['Play', 'Pause'];
      setText(play, label[Number(isPlaying())]!);
      setText(state, (state.dataset['state'] = status.state));
      setText(time, timeText(tick, period));
      Object.assign(scrub, {
        min: store.firstTick,
        max: history.lastTick,
        value: store.cursor ?? tick,
      });
      timeControls.hidden = history.length === 0 && controls === 'none';
      restart.disabled = stop.disabled = !store.send;
    },
    dispose() {
      halt();
      removeEventListener('keydown', onKey);
    },
  };
}
