import type { Observable, ObservableInput, Subscription } from 'rxjs';
// Its index loads 200 files, which every command would wait for.
import { from } from 'rxjs/internal/observable/from';
import { Subject } from 'rxjs/internal/Subject';
import { Subscription as Teardown } from 'rxjs/internal/Subscription';
import { RunError } from '../engine/faults.ts';
import { checkIsInput, inputValue } from '../engine/inputs.ts';
import { ENGINE, SLOT_OF, type Machine } from '../engine/machine.ts';
import type { Reconfiguration } from '../engine/rules/reconfigurer.ts';
import { UsageError } from '../errors.ts';
import type { Variable } from '../model/variable.ts';
import { lastTickBy } from '../schedule/timing.ts';
import { RealClock, VirtualClock } from './clock.ts';
import { sampleOf, switchesOf, type Sample, type Switch } from './events.ts';
import { runPeriodically } from './scheduler.ts';

/** How a {@link Runner} keeps time. */
export interface RunnerOptions {
  /** `'virtual'` (the default) runs as fast as it can; `'real'` follows the wall clock. */
  readonly clock?: 'virtual' | 'real';
}

/** How long {@link Runner.run} lasts. */
export interface RunOptions {
  /** Seconds of model time. Default: until `stop()`. */
  readonly duration?: number;
}

/**
 * Steps a machine periodically, with RxJS streams in and out. A stream with no subscriber costs
 * nothing. A runner runs once; its streams complete when the run ends.
 *
 * @example
 * const runner = new Runner(compile(lift, { period: 0.02 }), { clock: 'real' });
 * runner.feed(lift.speed, joystick$);
 * runner.transitions.subscribe(({ time, to }) => console.log(time, to));
 * await runner.run({ duration: 10 });
 */
export class Runner {
  readonly #samples = new Subject<Sample>();
  readonly #transitions = new Subject<Switch>();
  readonly #faults = new Subject<RunError>();
  readonly #changes = new Subject<Reconfiguration>();
  /** The state after every tick, starting with the instant at which the run begins. */
  readonly samples: Observable<Sample> = this.#samples.asObservable();
  /** Every transition of every completed tick. */
  readonly transitions: Observable<Switch> = this.#transitions.asObservable();
  /** The fault that ends the run, if one does. */
  readonly faults: Observable<RunError> = this.#faults.asObservable();
  /** What came of each rule that was tried. */
  readonly changes: Observable<Reconfiguration> = this.#changes.asObservable();

  readonly #machine: Machine;
  readonly #real: boolean;
  readonly #feeds = new Teardown();
  readonly #arrived = new Map<Variable | string, number>();
  readonly #stopper = new AbortController();
  #feedFailure: { error: unknown } | undefined;
  #ran = false;

  constructor(machine: Machine, { clock = 'virtual' }: RunnerOptions = {}) {
    if (clock !== 'virtual' && clock !== 'real') {
      throw new UsageError(`Unknown clock ${String(clock)}. Use 'virtual' or 'real'.`);
    }
    this.#machine = machine;
    this.#real = clock === 'real';
  }

  /**
   * Feeds an input from a stream: each tick latches the latest value. An error in the stream, or a
   * value outside the input's type or range, ends the run.
   */
  feed<T extends number | boolean>(
    input: Variable<T> | string,
    source: ObservableInput<T>,
  ): Subscription {
    const slot = this.#machine[SLOT_OF](input);
    checkIsInput(this.#machine[ENGINE].system, slot, slot.name);
    const fail = (error: unknown): void => {
      this.#feedFailure ??= { error };
      this.stop();
    };
    const subscription = from(source).subscribe({
      next: (value) => {
        try {
          this.#arrived.set(input, inputValue(slot, value));
        } catch (error) {
          fail(error);
        }
      },
      error: fail,
    });
    this.#feeds.add(subscription);
    return subscription;
  }

  /** Runs for the duration or until `stop()`. Rejects with a `RunError` if a tick fails. */
  async run({ duration = Infinity }: RunOptions = {}): Promise<void> {
    if (this.#ran) throw new UsageError('This runner has run. To go on, make a new Runner.');
    if (!(duration >= 0)) throw new UsageError(`The duration cannot be ${duration} seconds.`);
    this.#ran = true;
    const engine = this.#machine[ENGINE];
    const clock = this.#real ? new RealClock(engine.period) : new VirtualClock();
    try {
      if (clock instanceof RealClock) await clock.calibrate();
      await runPeriodically(engine, {
        clock,
        devices: [{ read: () => this.#latch(), write: () => this.#publish() }],
        lastTick: engine.tick + lastTickBy(duration, engine.period),
        signal: this.#stopper.signal,
      });
      if (this.#feedFailure !== undefined) throw this.#feedFailure.error;
    } catch (error) {
      if (error instanceof RunError) this.#faults.next(error);
      throw error;
    } finally {
      this.#feeds.unsubscribe();
      for (const stream of [this.#samples, this.#transitions, this.#faults, this.#changes])
        stream.complete();
    }
  }

  /** Ends the run after the current tick. */
  stop(): void {
    this.#stopper.abort();
  }

  #latch(): void {
    if (this.#arrived.size === 0) return;
    const engine = this.#machine[ENGINE];
    for (const [input, value] of this.#arrived) {
      // A rule may have moved the input since it was last set.
      const slot = this.#machine[SLOT_OF](input);
      checkIsInput(engine.system, slot, slot.name);
      engine.setInput(slot.id, value);
    }
    this.#arrived.clear();
  }

  #publish(): void {
    const engine = this.#machine[ENGINE];
    if (engine.switcher.count > 0 && this.#transitions.observed) {
      for (const event of switchesOf(engine)) this.#transitions.next(event);
    }
    if (engine.rules !== undefined && this.#changes.observed) {
      for (const change of engine.rules.changes) this.#changes.next(change);
    }
    if (this.#samples.observed) this.#samples.next(sampleOf(engine));
  }
}
