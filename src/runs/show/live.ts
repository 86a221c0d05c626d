import type { ResolvedBinding } from '../../binding/resolved.ts';
import { messageOf, UsageError } from '../../errors.ts';
import type { Device } from '../../runtime/scheduler.ts';
import { HeldInputs } from '../../viewer/live/held-inputs.ts';
import { Viewer } from '../../viewer/live/viewer.ts';
import { Observer } from '../../viewer/observer.ts';
import type { Command, Heading } from '../../viewer/shared/scene.ts';
import { openBody, subtitleOf, type Outcome, type Subject } from './subject.ts';

/** One run in a live page. */
export interface ShownRun {
  /** Goes after the other devices, so that the page's inputs win. */
  readonly device: Device;
  /** Obeys `set` and `release`. */
  obey(command: Extract<Command, { path: string }>): void;
  end(outcome: Outcome): void;
}

/** `owned` are the free slots that the page may not set. Settles once the diagram is drawn. */
export async function showRun(
  viewer: Viewer,
  subject: Subject,
  controls: Heading['controls'],
  held: HeldInputs,
  owned: ReadonlySet<number> = new Set(),
): Promise<ShownRun> {
  const { title, engine } = subject;
  const body = await openBody(subject);
  const heading = { title, subtitle: subtitleOf(subject), period: engine.period, controls };
  const drawn = viewer.begin(heading, body);
  const observer = new Observer(engine, viewer, { body, settable: (slot) => !owned.has(slot) });
  const inputs = held.device(engine);
  await drawn;
  viewer.report({ error: undefined, note: undefined, held: held.paths });
  return {
    device: { followsRules: true, read: inputs.read!, write: () => observer.write() },
    obey(command) {
      if (command.do === 'set') held.hold(engine, command.path, command.value, owned);
      else held.release(command.path);
      viewer.report({ held: held.paths });
    },
    end({ state, failure, note }) {
      if (failure !== undefined) observer.fail(failure);
      viewer.report({ state, note });
      body?.dispose();
    },
  };
}

export interface HardwareView {
  readonly device: Device;
  /** Aborted by the page's stop button. */
  readonly stopped: AbortSignal;
  close(outcome: Outcome): Promise<void>;
}

/** What `--view` attaches to a run on hardware. The page cannot set the `fixed` slots. */
export async function viewHardware(
  subject: Subject,
  binding: ResolvedBinding,
  port: number | undefined,
  fixed: readonly number[] = [],
): Promise<HardwareView> {
  const viewer = await Viewer.open(port);
  const stopped = new AbortController();
  const owned = new Set([...fedBy(binding), ...fixed]);
  const run = await showRun(viewer, subject, 'hardware', new HeldInputs(), owned).catch(
    async (error: unknown) => {
      await viewer.close({ state: 'failed', error: messageOf(error) });
      throw error;
    },
  );
  viewer.onCommand = (command) => {
    if (command.do === 'stop') stopped.abort();
    else if ('path' in command) run.obey(command);
    else throw new UsageError(`A run on hardware cannot ${command.do}. It can only stop.`);
  };
  viewer.report({ state: 'connecting' });
  subject.log(`Viewer: ${viewer.url}`);
  return {
    device: {
      ...run.device,
      write() {
        if (subject.engine.tick === 0) viewer.report({ state: 'running' });
        run.device.write!();
      },
    },
    stopped: stopped.signal,
    async close(outcome) {
      run.end(outcome);
      await viewer.close();
    },
  };
}

/** A page must not be able to contradict a sensor. Like `--set`, it may override a constant. */
function fedBy({ sensors, health }: ResolvedBinding): number[] {
  return [...sensors, ...health].map(({ slot }) => slot);
}
