// The world around an emulated board. It lives on the board's clock, in steps much shorter than a tick.
import type { EmulatedBoard } from '../../binding/contract/emulator.ts';
import type { WorldSystem } from '../../elaborate/world.ts';
import type { Engine } from '../../engine/engine.ts';
import type { Device } from '../../runtime/scheduler.ts';
import type { Harness } from './harness.ts';
import { innermostModes, takenBy, type Instant, type Taken } from './instant.ts';

export class Surroundings {
  /** What stopped the world, such as a broken property. */
  failure: unknown;
  onFailure: (error: unknown) => void = () => {};
  readonly #board: EmulatedBoard;
  readonly #world: WorldSystem;
  readonly #engine: Engine;
  readonly #devices: readonly Device[];
  readonly #harness: Harness;
  #taken: Taken[] = [];
  /** The board's time at instant 0, while the world runs. */
  #origin: number | undefined;

  /** `engine` runs `world`, and `devices` are its timed inputs and its body. */
  constructor(
    board: EmulatedBoard,
    world: WorldSystem,
    engine: Engine,
    devices: readonly Device[],
    harness: Harness,
  ) {
    this.#board = board;
    this.#world = world;
    this.#engine = engine;
    this.#devices = devices;
    this.#harness = harness;
  }

  /** Instant 0, which lasts while the board boots: the robot is held still, as a person would hold it. */
  hold(): void {
    for (const device of this.#devices) device.read?.(0);
    this.#engine.start();
    this.#logSwitches();
    this.#harness.show(0);
  }

  /** Lets go, as of `origin` on the board's clock. `values` are the controller's, by slot. */
  release(values: ArrayLike<number>, origin = this.#board.time): void {
    this.#origin = origin;
    this.#harness.start(values);
    this.#drive();
    const onTime = (): void => {
      this.catchUp();
      if (this.#origin === undefined) return;
      const due = this.#origin + (this.#engine.tick + 1) * this.#engine.period;
      this.#board.after(due - this.#board.time, onTime);
    };
    onTime();
  }

  /** Stops it, so that parking the robot is no part of the result. */
  freeze(): void {
    this.#origin = undefined;
  }

  /** Brings it to the step nearest to the board's time. */
  catchUp(): void {
    if (this.#origin === undefined) return;
    const engine = this.#engine;
    const due = Math.round((this.#board.time - this.#origin) / engine.period);
    try {
      while (engine.tick < due) {
        this.#drive();
        for (const device of this.#devices) device.read?.(engine.tick + 1);
        engine.step();
        this.#logSwitches();
        this.#harness.show(engine.period);
      }
    } catch (error) {
      this.freeze();
      this.onFailure((this.failure = error));
    }
  }

  /** The world as it is now, in the whole model's ids, with its transitions since the last call. */
  look(): Instant {
    const taken = this.#taken;
    this.#taken = [];
    const modes = innermostModes(this.#engine).slice(1);
    const values = this.#engine.state.values.slice();
    return { values, modes: modes.map((mode) => this.#world.modes[mode]!), taken };
  }

  #drive(): void {
    this.#harness.measure();
    for (const device of this.#devices) device.write?.();
  }

  #logSwitches(): void {
    if (this.#engine.switcher.count === 0) return;
    this.#taken.push(...takenBy(this.#engine, this.#world.transitions));
  }
}
