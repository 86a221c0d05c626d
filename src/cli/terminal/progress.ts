import type { Engine } from '../../engine/engine.ts';

const TERMINAL_INTERVAL_MS = 500;
export const LOG_INTERVAL_MS = 3000;
const STAGE_LOG_INTERVAL_MS = 10_000;

/** Shows how far a long run has come, on standard error. Returns a function that ends it. */
export function showProgress(engine: Engine, lastTick: number): () => void {
  const live = process.stderr.isTTY;
  const clear = live ? '\r\x1b[K' : '';
  let shown = false;
  /** The pace is taken from the first sight of a tick, as a board's boot would distort it. */
  let first: { done: number; at: number } | undefined;
  const timer = setInterval(
    () => {
      const [done, at] = [engine.tick / lastTick, performance.now() / 1000];
      if (done === 0) return;
      first ??= { done, at };
      const left = ((at - first.at) * (1 - done)) / (done - first.done);
      const estimate = done > first.done ? `, about ${Math.ceil(left)} s left` : '';
      const time = (engine.tick * engine.period).toFixed(1);
      const text = `${Math.floor(100 * done)}% done, t = ${time} s${estimate}`;
      process.stderr.write(`${clear}${text}${live ? '' : '\n'}`);
      shown = true;
    },
    live ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS,
  );
  return () => {
    clearInterval(timer);
    if (shown) process.stderr.write(clear);
  };
}

/** Shows what a proof is working on. A proof holds the thread, so no timer could. */
export function showStages(logInterval = STAGE_LOG_INTERVAL_MS): {
  show(stage: string): void;
  clear(): void;
} {
  const live = process.stderr.isTTY;
  const started = performance.now();
  let [shown, loggedAt] = [false, started];
  const clear = (): void => {
    if (shown) process.stderr.write('\r\x1b[K');
    shown = false;
  };
  const show = (stage: string): void => {
    const now = performance.now();
    if (!live && now - loggedAt < logInterval) return;
    clear();
    process.stderr.write(`${Math.floor((now - started) / 1000)} s: ${stage}...${live ? '' : '\n'}`);
    [shown, loggedAt] = [live, now];
  };
  return { show, clear };
}
