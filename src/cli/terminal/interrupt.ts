/** Each with its number. SIGBREAK is Ctrl-Break on Windows. */
const SIGNALS = Object.entries({ SIGINT: 2, SIGTERM: 15, SIGHUP: 1, SIGBREAK: 21 });

export interface Interrupt {
  readonly signal: AbortSignal;
  /** The shell's status for the signal that came, if one did. */
  exitStatus: number | undefined;
}

/** Turns Ctrl-C and its kin into an orderly stop, while `work` lasts. */
export async function interruptibly<T>(work: (interrupt: Interrupt) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const interrupt: Interrupt = { signal: controller.signal, exitStatus: undefined };
  const listeners = SIGNALS.map(([name, number]) => {
    const listener = (): void => {
      interrupt.exitStatus ??= 128 + number;
      controller.abort();
    };
    process.on(name, listener);
    return [name, listener] as const;
  });
  try {
    return await work(interrupt);
  } finally {
    for (const [name, listener] of listeners) process.off(name, listener);
  }
}

const LINGER_MS = 500;

/** johnny-five's components and a binding's own code may leave timers that never end. */
export function exitSoon(): void {
  const exit = (): void => {
    if (process.stdout.writableLength === 0) process.exit();
  };
  setInterval(exit, LINGER_MS).unref();
}

/** A suspended or aborted process would leave motors running, so Ctrl-Z and Ctrl-\ act as Ctrl-C. */
export function stopRatherThanSuspend(): void {
  for (const name of ['SIGTSTP', 'SIGQUIT'])
    process.on(name, () => process.emit('SIGINT', 'SIGINT'));
}
