import type { ResolvedBinding } from '../../binding/resolved.ts';
import { messageOf, UsageError } from '../../errors.ts';
import type { Engine } from '../../engine/engine.ts';
import { Directory } from '../../engine/inputs.ts';
import type { Device } from '../../runtime/scheduler.ts';
import { HeldInputs } from '../../viewer/live/held-inputs.ts';
import { SteeredInputs } from '../../viewer/live/steered-inputs.ts';
import { Viewer } from '../../viewer/live/viewer.ts';
import { Observer } from '../../viewer/observer.ts';
import type { Command, Heading, Steering } from '../../viewer/shared/scene.ts';
import { steeringOf } from '../load/steering.ts';
import { openBody, subtitleOf, type Outcome, type Subject } from './subject.ts';

/** One run in a live page. */
export interface ShownRun {
  /** Goes after the other devices, so that the page's inputs win. */
  readonly device: Device;
  /** Gives the page's inputs to an engine. */
  inputsFor(engine: Engine): Device;
  obey(command: Extract<Command, { do: 'set' | 'release' | 'steer' }>): void;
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
  /** Connected variables have several paths, and their slot has one name. */
  const nameOf = (path: string): string => {
    const { slots, variables } = engine.system;
    return slots[variables.find((it) => it.path === path)?.slot ?? -1]?.name ?? path;
  };
  const steering = steeringIn(subject, owned);
  const steered = new SteeredInputs(steering);
  const steers = steered.paths.length > 0;
  // A held value would outlast the page, which a steered robot's must not.
  const onlySteered = controls === 'hardware' ? steered.paths : [];
  for (const path of onlySteered) if (!subject.given.map(nameOf).includes(path)) steered.take(path);
  const body = await openBody(subject);
  const heading = { title, subtitle: subtitleOf(subject), period: engine.period, controls };
  const drawn = viewer.begin({ ...heading, ...(steers && { steering }) }, body);
  const settable = (slot: number): boolean =>
    !owned.has(slot) && !onlySteered.includes(engine.system.slots[slot]!.name);
  const observer = new Observer(engine, viewer, { body, settable });
  const inputsFor = (target: Engine): Device => {
    const [first, second] = [held.device(target), steered.device(target)];
    return { read: (instant) => (first.read!(instant), second.read!(instant)) };
  };
  const inputs = inputsFor(engine);
  await drawn;
  viewer.report({ error: undefined, note: undefined, held: held.paths });
  return {
    device: { read: inputs.read!, write: () => observer.write() },
    inputsFor,
    obey(command) {
      if (command.do === 'steer') {
        if (!steers) throw new UsageError('This run has no input that the page can steer.');
        for (const path of held.paths) if (steered.paths.includes(nameOf(path))) held.release(path);
        steered.steer(command);
      } else if (command.do === 'set') {
        if (onlySteered.includes(nameOf(command.path))) {
          throw new UsageError(`${command.path} is steered, so on hardware it cannot be held.`);
        }
        held.hold(engine, command.path, command.value, owned);
        steered.giveUp(nameOf(command.path));
      } else held.release(command.path);
      viewer.report({ held: held.paths });
    },
    end({ state, failure, note }) {
      if (failure !== undefined) observer.fail(failure);
      viewer.report({ state, note });
      body?.dispose();
    },
  };
}

/** The model's steering, less the inputs that this run feeds in another way. */
function steeringIn({ model, engine, log }: Subject, owned: ReadonlySet<number>): Steering {
  const directory = new Directory(engine.system);
  const usable = Object.entries(steeringOf(model)).filter(([, path]) => {
    const { id, free, initial } = directory.slot(path);
    if (owned.has(id)) log(`${path} is not steered, since the board has it from the binding.`);
    else if (!free) {
      log(
        `${path} is not steered, since the environment writes it. To steer it, add --set ${path}=${initial}.`,
      );
    }
    return free && !owned.has(id);
  });
  return Object.fromEntries(usable);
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
    else if ('path' in command || command.do === 'steer') run.obey(command);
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
