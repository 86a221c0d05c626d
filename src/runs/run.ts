import type { Elaboration } from '../elaborate/elaborate.ts';
import { Engine } from '../engine/engine.ts';
import type { Method } from '../engine/integrator.ts';
import { messageOf } from '../errors.ts';
import type { Agent } from '../model/agent.ts';
import { VirtualClock, type Clock } from '../runtime/clock.ts';
import { runPeriodically, type Device } from '../runtime/scheduler.ts';
import { Statistics } from '../runtime/statistics.ts';
import { lastTickBy } from '../schedule/timing.ts';
import type { Model } from './load/model.ts';
import { checkNotAnInput } from './output-file.ts';
import type { Physics } from './physics.ts';
import type { Outcome, Subject } from './show/subject.ts';
import { withStimuli, type StimulusOptions } from './stimuli.ts';

/** Seconds, for a run that keeps no pace with the wall clock and is given no end. */
export const DEFAULT_DURATION = 10;

export interface RunPlan extends StimulusOptions, Pick<Subject, 'title' | 'how' | 'log'> {
  readonly environment?: Agent | undefined;
  readonly physics?: true | string | undefined;
  readonly method?: Method;
  /** Seconds of model time. Default: until it is stopped. */
  readonly duration?: number | undefined;
}

/** A device that may have something to finish when the run ends, such as a file. */
export interface Attachment extends Device {
  close?(): unknown;
}

/** A model with its inputs, its world and its observers. Every kind of run is put together so. */
export class Run implements Subject {
  readonly title: string;
  readonly how: string;
  readonly log: (message: string) => void;
  readonly model: Model;
  readonly elaboration: Elaboration;
  readonly engine: Engine;
  readonly lastTick: number;
  readonly statistics: Statistics;
  physics: Physics | undefined;
  /** The paths of the inputs that `--set` and `--inputs` supply. */
  readonly given: readonly string[];
  /** Supplies those inputs to an engine. */
  readonly stimulate: (engine: Engine) => Device;
  /** The files that it reads, which no output may replace. */
  readonly sources: string[];
  /** A later one's inputs win. */
  readonly devices: Attachment[];

  static async assemble(model: Model, plan: RunPlan): Promise<Run> {
    const run = new Run(model, plan);
    if (plan.physics) {
      const { openPhysics } = await import('./physics.ts');
      run.physics = await openPhysics(model, run.elaboration, run.engine, plan.physics, run.given);
      run.sources.push(...run.physics.sources);
      run.attach(run.physics.device);
      run.logNotesOf(run.physics);
    }
    return run;
  }

  private constructor(model: Model, plan: RunPlan) {
    const { elaboration, given, stimulate, logUnusedRows } = withStimuli(
      model.root,
      plan.environment,
      plan,
    );
    this.title = plan.title;
    this.how = plan.how;
    this.log = plan.log;
    this.model = model;
    this.elaboration = elaboration;
    this.engine = new Engine(elaboration, model.period, plan.method);
    this.lastTick = lastTickBy(plan.duration ?? Infinity, model.period);
    logUnusedRows(model.period, this.lastTick);
    this.statistics = new Statistics(this.engine, this.lastTick);
    this.given = given;
    this.stimulate = stimulate;
    this.sources = [...model.sources, ...(plan.inputs === undefined ? [] : [plan.inputs])];
    this.devices = [stimulate(this.engine), this.statistics];
  }

  attach(device: Attachment | undefined): void {
    if (device !== undefined) this.devices.push(device);
  }

  /** What was estimated of the body now, and at the end what went wrong with its servos. */
  logNotesOf(physics: Physics): void {
    let told = 0;
    const tell = (): void => {
      const { notes } = physics.result();
      for (; told < notes.length; told++) this.log(notes[told]!);
    };
    tell();
    this.attach({ close: tell });
  }

  checkOutput(file: string | undefined): void {
    if (file !== undefined) checkNotAnInput(file, this.sources);
  }

  /** Runs on the desktop: as fast as it can, unless it is given a clock. */
  simulate(signal: AbortSignal, clock: Clock = new VirtualClock()): Promise<Outcome> {
    const { engine, devices, lastTick } = this;
    return this.execute(
      () => runPeriodically(engine, { clock, devices, lastTick, signal }),
      signal,
    );
  }

  /** Waits for `loop` to take the ticks, and closes the attachments however it ends. */
  async execute(loop: () => Promise<void>, signal: AbortSignal): Promise<Outcome> {
    const failures: unknown[] = [];
    await loop().catch((error: unknown) => failures.push(error));
    for (const device of this.devices) {
      await (async () => device.close?.())().catch((error: unknown) => failures.push(error));
    }
    const [failure, later] = failures.map((error) => error || new Error(String(error)));
    if (later !== undefined && messageOf(later) !== messageOf(failure)) this.log(messageOf(later));
    if (failure) return { state: 'failed', failure };
    return { state: signal.aborted ? 'interrupted' : 'completed' };
  }
}
