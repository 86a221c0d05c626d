import { once } from 'node:events';
import { dirname } from 'node:path';
import type { Engine } from '../../engine/engine.ts';
import { messageOf, UsageError } from '../../errors.ts';
import type { Clock } from '../../runtime/clock.ts';
import type { Device } from '../../runtime/scheduler.ts';
import { HeldInputs } from '../../viewer/live/held-inputs.ts';
import { Pacer } from '../../viewer/live/pacer.ts';
import { Viewer } from '../../viewer/live/viewer.ts';
import type { Command } from '../../viewer/shared/scene.ts';
import { SourceWatch } from './source-watch.ts';
import type { Outcome, Subject } from './subject.ts';
import { showRun, type ShownRun } from './live.ts';

/** The `file` of each `file:line:` that starts a line of a message. */
const NAMED_FILE = /^(.+?):\d+: /gm;

/** What a watched simulation runs with. */
export interface Watched {
  readonly clock: Clock;
  /** Goes after the other devices. */
  readonly device: Device;
  /** Aborted by Ctrl-C, or to make way for the next run. */
  readonly signal: AbortSignal;
  /** Gives the page's inputs to a second engine. */
  inputsFor(engine: Engine): Device;
  end(outcome: Outcome): void;
}

export interface Watch {
  /** Whether a run with no duration goes on until it is stopped. */
  readonly endless: boolean;
  /** Puts a run in the page. */
  show(subject: Subject): Promise<Watched>;
}

export interface Watching {
  readonly viewPort: number | undefined;
  /** Whether there can be only one result, as with `--json`. */
  readonly single: boolean;
  readonly interrupt: AbortSignal;
  readonly log: (message: string) => void;
  /** Is told why a reloaded model did not run, and gives the exit status for that. */
  readonly onFailure: (error: unknown) => number;
}

/**
 * `sim --view`: runs `simulate`, and again whenever a file is saved or the page asks, until Ctrl-C.
 * Returns the last run's exit status.
 */
export async function viewSimulation(
  { viewPort, single, interrupt, log, onFailure }: Watching,
  simulate: (watch: Watch) => Promise<number>,
): Promise<number> {
  const viewer = await Viewer.open(viewPort);
  const [held, pacer] = [new HeldInputs(), new Pacer()];
  let again = new AbortController();
  let run: ShownRun | undefined;
  let running = false;
  const sources = new SourceWatch(() => {
    if (single) return;
    log('A file was saved. Reloading.');
    again.abort();
  });
  const ended = (): AbortSignal => AbortSignal.any([again.signal, interrupt]);
  const reportPace = (): void => {
    const state = pacer.paused ? 'paused' : 'running';
    viewer.report({ speed: pacer.speed, ...(running && { state }) });
  };

  viewer.onCommand = (command: Command): void => {
    if ('path' in command || command.do === 'steer') return run?.obey(command);
    if (command.do === 'stop') throw new UsageError('Ctrl-C in its terminal stops a simulation.');
    if (command.do === 'restart' && single)
      throw new UsageError('With --json there is only one run.');
    if (command.do === 'restart') again.abort();
    else if (command.do === 'step') pacer.step();
    else if (command.do === 'speed') pacer.set({ speed: command.value });
    else pacer.set({ paused: command.do === 'pause' });
    reportPace();
  };

  const show: Watch['show'] = async (subject) => {
    const first = run === undefined;
    sources.keepOnly(subject.sources);
    const shown = (run = await showRun(viewer, subject, 'simulation', held));
    if (first)
      log(`Viewer: ${viewer.url}${single ? '' : '\nSaving the model reloads it. Ctrl-C ends.'}`);
    running = true;
    reportPace();
    const signal = ended();
    return {
      clock: pacer.clock(subject.engine.period, signal, () => viewer.isBehind),
      device: shown.device,
      signal,
      inputsFor: shown.inputsFor,
      end(outcome) {
        running = false;
        shown.end(again.signal.aborted ? { state: 'loading' } : outcome);
      },
    };
  };

  try {
    for (; ; again = new AbortController()) {
      const status = await simulate({ endless: !single, show }).catch((error: unknown) => {
        if (run === undefined || single) throw error;
        running = false;
        const message = messageOf(error);
        viewer.report({ state: 'error', error: message });
        // The mistake may be in a file that has only now been imported, or that does not exist yet.
        const named = [...message.matchAll(NAMED_FILE)].map((match) => match[1]!);
        sources.add([...named, ...named.map(dirname)]);
        return onFailure(error);
      });
      const signal = ended();
      if (!single && !signal.aborted) await once(signal, 'abort');
      if (single || interrupt.aborted) return status;
    }
  } finally {
    sources.close();
    await viewer.close();
  }
}
