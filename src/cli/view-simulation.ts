import { once } from 'node:events';
import { dirname } from 'node:path';
import type { Engine } from '../engine/engine.ts';
import { messageOf, UsageError } from '../errors.ts';
import type { Clock } from '../runtime/clock.ts';
import type { Device } from '../runtime/scheduler.ts';
import { HeldInputs } from '../viewer/live/held-inputs.ts';
import { Pacer } from '../viewer/live/pacer.ts';
import { Viewer } from '../viewer/live/viewer.ts';
import type { Command } from '../viewer/shared/scene.ts';
import { reportFailure } from './failure.ts';
import { Interrupt } from './interrupt.ts';
import { SourceWatch } from './source-watch.ts';
import type { Outcome, Subject } from './subject.ts';
import { showRun, type ShownRun } from './view-run.ts';
import type { ViewOptions } from './view-options.ts';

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

/** Puts a run in the page. `files` are those that it reads besides the model's sources. */
export type Watch = (subject: Subject, files: readonly (string | undefined)[]) => Promise<Watched>;

/**
 * `sim --view`: runs `simulate`, and again whenever a file is saved or the page asks, until Ctrl-C.
 * With `--json` there can be only one result, so it runs once. Returns the last run's exit status.
 */
export async function viewSimulation(
  { viewPort, json }: ViewOptions & { readonly json?: boolean | undefined },
  simulate: (watch: Watch) => Promise<number>,
): Promise<number> {
  const viewer = await Viewer.open(viewPort);
  const [held, pacer, interrupt] = [new HeldInputs(), new Pacer(), new Interrupt()];
  let again = new AbortController();
  let run: ShownRun | undefined;
  let running = false;
  const sources = new SourceWatch(() => {
    if (json) return;
    console.error('A file was saved. Reloading.');
    again.abort();
  });
  const ended = (): AbortSignal => AbortSignal.any([again.signal, interrupt.signal]);
  const reportPace = (): void => {
    const state = pacer.paused ? 'paused' : 'running';
    viewer.report({ speed: pacer.speed, ...(running && { state }) });
  };

  viewer.onCommand = (command: Command): void => {
    if ('path' in command) return run?.obey(command);
    if (command.do === 'stop') throw new UsageError('Ctrl-C in its terminal stops a simulation.');
    if (command.do === 'restart' && json)
      throw new UsageError('With --json there is only one run.');
    if (command.do === 'restart') again.abort();
    else if (command.do === 'step') pacer.step();
    else if (command.do === 'speed') pacer.set({ speed: command.value });
    else pacer.set({ paused: command.do === 'pause' });
    reportPace();
  };

  const watch: Watch = async (subject, files) => {
    const first = run === undefined;
    sources.keepOnly([...subject.model.sources, ...files.filter((file) => file !== undefined)]);
    const shown = (run = await showRun(viewer, subject, 'simulation', held));
    if (first)
      console.error(
        `Viewer: ${viewer.url}${json ? '' : '\nSaving the model reloads it. Ctrl-C ends.'}`,
      );
    running = true;
    reportPace();
    const signal = ended();
    return {
      clock: pacer.clock(subject.engine.period, signal, () => viewer.isBehind),
      device: shown.device,
      signal,
      inputsFor: (engine) => held.device(engine),
      end(outcome) {
        running = false;
        shown.end(again.signal.aborted ? { state: 'loading' } : outcome);
      },
    };
  };

  try {
    for (; ; again = new AbortController()) {
      const status = await simulate(watch).catch((error: unknown) => {
        if (run === undefined || json) throw error;
        running = false;
        const message = messageOf(error);
        viewer.report({ state: 'error', error: message });
        // The mistake may be in a file that has only now been imported, or that does not exist yet.
        const named = [...message.matchAll(NAMED_FILE)].map((match) => match[1]!);
        sources.add([...named, ...named.map(dirname)]);
        return reportFailure(error, false);
      });
      const signal = ended();
      if (!json && !signal.aborted) await once(signal, 'abort');
      if (json || interrupt.signal.aborted) return status;
    }
  } finally {
    sources.close();
    interrupt.release();
    await viewer.close();
  }
}
