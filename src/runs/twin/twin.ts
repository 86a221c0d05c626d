// A digital twin: a world and a controller that meet only at the pins of an emulated board.
import type { BoardName } from '../../binding/boards.ts';
import type { EmulatedBoard } from '../../binding/contract/emulator.ts';
import type { ResolvedBinding } from '../../binding/resolved.ts';
import { encloses } from '../../elaborate/activity.ts';
import type { Elaboration } from '../../elaborate/elaborate.ts';
import { rulesRefusal } from '../../elaborate/rules.ts';
import { worldOf, type WorldSystem } from '../../elaborate/world.ts';
import { Engine } from '../../engine/engine.ts';
import { Directory } from '../../engine/inputs.ts';
import type { PhysicsResult } from '../../physics/gauge.ts';
import type { Device } from '../../runtime/scheduler.ts';
import { firstTickFrom } from '../../schedule/timing.ts';
import type { Physics } from '../physics.ts';
import type { Run } from '../run.ts';
import { loadModes } from '../telemetry-log.ts';
import { Departure, type DepartureResult } from './departure.ts';
import { Harness } from './harness.ts';
import { innermostModes, loadSwitches, type Instant } from './instant.ts';
import { mountingOf, type Mounting } from './mounting.ts';
import { Surroundings } from './surroundings.ts';

/** Seconds. */
const WORLD_STEP = 0.001;

export interface TwinResult {
  /** Seconds between two steps of the world. */
  readonly worldStep: number;
  readonly departure: DepartureResult & { readonly physics?: PhysicsResult | undefined };
  /** Variables whose parts are taken to be mounted as the binding says. */
  readonly assumed: readonly string[];
  /** The controller's variables that the world reads directly, as no pin carries them. */
  readonly unmeasured: readonly string[];
  /** Inputs that the world sets in a simulation, and that no emulated sensor carries. */
  readonly unsensed: readonly string[];
}

export interface TwinParts {
  /** Of the whole model. Its engine is only shown the ticks. */
  readonly run: Run;
  /** The model without its world, and the binding of that. */
  readonly controller: Elaboration;
  readonly binding: ResolvedBinding;
  readonly boardName: BoardName;
  readonly physics: true | string | undefined;
}

export class Twin {
  readonly mounting: Mounting;
  /** The controller's inputs that no part feeds: its constants, and what the user sets. */
  readonly settings: readonly number[];
  readonly #run: Run;
  readonly #binding: ResolvedBinding;
  readonly #world: WorldSystem;
  readonly #engine: Engine;
  readonly #plain: { engine: Engine; physics: Physics | undefined };
  /** The declared slots of the controller, and those that only the world has, less the knobs. */
  readonly #slots: Record<'controller' | 'world', readonly number[]>;
  /** The slots that the world or the user gives a value, where no pin is in between. */
  readonly #stated: ReadonlySet<number>;
  /** The free slots that the run's engine is the source of, for both worlds. */
  readonly #knobs: readonly number[];
  /** The controller's slots that the world is told directly. */
  #told: readonly number[] = [];
  #live: { surroundings: Surroundings; harness: Harness; departure: Departure } | undefined;
  #seen: Instant | undefined;

  static async open(parts: TwinParts): Promise<Twin> {
    const { run, controller, binding, boardName, physics } = parts;
    const { model, elaboration, given } = run;
    const { system, period } = run.engine;
    if (system.rules[0]) throw rulesRefusal(system.rules[0], 'A twin');
    const mounting = mountingOf(model, controller, binding, boardName);
    const world = worldOf(system);
    const open = physics && (await import('../physics.ts')).openPhysics;
    const engine = new Engine(system, period);
    const plain = {
      engine,
      physics: open ? await open(model, elaboration, engine, physics, given) : undefined,
    };
    // A body keeps the timestep that it has in the simulation.
    const finest =
      plain.physics?.timestep ?? period / Math.max(1, firstTickFrom(period, WORLD_STEP));
    const step = world.countsTicks ? period : finest * Math.max(1, Math.floor(WORLD_STEP / finest));
    const worldEngine = new Engine(world.system, step);
    if (open) {
      const pulsed = mounting.outputs.map(({ slot }) => slot);
      run.physics = await open(model, elaboration, worldEngine, physics, given, pulsed);
      run.sources.push(...run.physics.sources);
      run.logNotesOf(run.physics);
    }
    return new Twin(parts, mounting, world, worldEngine, plain);
  }

  private constructor(
    { run, controller, binding }: TwinParts,
    mounting: Mounting,
    world: WorldSystem,
    engine: Engine,
    plain: { engine: Engine; physics: Physics | undefined },
  ) {
    const { system } = run.engine;
    this.mounting = mounting;
    this.#run = run;
    this.#binding = binding;
    this.#world = world;
    this.#engine = engine;
    this.#plain = plain;
    const own = new Set(controller.system.variables.map(({ slot }) => slot));
    const all = new Set(system.variables.map(({ slot }) => slot));
    const directory = new Directory(system);
    this.#stated = new Set([
      ...run.given.map((path) => directory.slot(path).id),
      ...(run.physics?.feeds ?? []),
      ...world.system.slots.filter(({ free }) => !free).map(({ id }) => id),
    ]);
    const fed = new Set(
      [...binding.sensors.filter(({ held }) => !held), ...binding.health].map(({ slot }) => slot),
    );
    const bodyFeeds = run.physics?.feeds ?? [];
    this.#knobs = [...all].filter(
      (it) => system.slots[it]!.free && !fed.has(it) && !bodyFeeds.includes(it),
    );
    this.settings = this.#knobs.filter((slot) => own.has(slot));
    const shown = [...all].filter((slot) => !this.#knobs.includes(slot));
    this.#slots = {
      controller: shown.filter((it) => own.has(it)),
      world: shown.filter((it) => !own.has(it)),
    };
    for (const { slot, value } of binding.constants) run.engine.setInput(slot, value);
    this.takeInputs(0);
  }

  get surroundings(): Surroundings {
    return this.#live!.surroundings;
  }

  /** Puts the parts on a board that has not run yet, and shows them the world's instant 0. */
  connect(board: EmulatedBoard): void {
    const [run, engine, plain] = [this.#run, this.#engine, this.#plain];
    const health = this.#binding.health.filter(({ slot }) => this.#stated.has(slot));
    const harness = new Harness(board, this.mounting, engine, health);
    const devicesOf = (to: Engine, physics: Physics | undefined, knobs = this.#knobs): Device[] => [
      run.stimulate(to),
      { read: () => this.#copy(knobs, run.engine.state.values, to) },
      ...(physics ? [physics.device] : []),
    ];
    const departure = new Departure(
      run.engine,
      plain.engine,
      devicesOf(plain.engine, plain.physics),
    );
    const surroundings = new Surroundings(
      board,
      this.#world,
      engine,
      devicesOf(
        engine,
        run.physics,
        this.#knobs.filter((slot) => !harness.driven.has(slot)),
      ),
      harness,
    );
    this.#live = { surroundings, harness, departure };
    run.attach(departure);
    // Nothing has been measured yet, so the world starts as it does in the simulation.
    this.#told = this.#slots.controller.filter(
      (slot) => !this.#stated.has(slot) && !harness.sensed.has(slot),
    );
    this.#tell(plain.engine.state.values, innermostModes(plain.engine));
    this.#told = this.#told.filter((slot) => !harness.driven.has(slot));
    surroundings.hold();
  }

  /** Brings `--set`, `--inputs` and the page's inputs up to an instant, in the run's engine. */
  takeInputs(instant: number): void {
    for (const device of this.#run.devices) device.read?.(instant);
  }

  /** The controller is reading its inputs: the next row of the trace has the world of this moment. */
  sample(): void {
    this.surroundings.catchUp();
    const { taken = [] } = this.#seen ?? {};
    const seen = this.surroundings.look();
    this.#seen = { ...seen, taken: [...taken, ...seen.taken] };
  }

  /** The controller has completed a tick. `origin` is the board's time of instant 0, if that has passed. */
  completed(tick: number, controller: Instant, origin?: number): void {
    this.#tell(controller.values, controller.modes);
    if (tick === 0) this.surroundings.release(controller.values.slice(), origin);
    this.show(tick, controller);
    for (const device of this.#run.devices) device.write?.();
  }

  /** Puts a tick into the run's engine. */
  show(tick: number, controller: Instant): void {
    const { engine } = this.#run;
    const { values } = engine.state;
    if (this.#seen === undefined) this.sample();
    const world = this.#seen!;
    this.#seen = undefined;
    for (const slot of this.#slots.controller) values[slot] = controller.values[slot]!;
    for (const slot of this.#slots.world) values[slot] = world.values[slot]!;
    engine.started = true;
    loadModes(engine, tick, [...controller.modes, ...world.modes]);
    loadSwitches(engine, [...controller.taken, ...world.taken]);
  }

  result(): TwinResult {
    const { harness, departure } = this.#live!;
    const { system } = this.#run.engine;
    const { drives = [], feeds = [] } = this.#run.physics ?? {};
    const names = (slots: readonly number[]): string[] =>
      slots.map((slot) => system.slots[slot]!.name);
    const health = this.#binding.health.filter(({ sensor = -1 }) => harness.sensed.has(sensor));
    const carried = new Set([...harness.sensed, ...health.map(({ slot }) => slot)]);
    const isSetByWorld = (slot: number): boolean =>
      !this.#world.system.slots[slot]!.free || feeds.includes(slot);
    const isRead = (slot: number): boolean => this.#world.reads.has(slot) || drives.includes(slot);
    return {
      worldStep: this.#engine.period,
      departure: { ...departure.result(), physics: this.#plain.physics?.result() },
      assumed: this.mounting.assumed,
      unmeasured: names(this.#told.filter(isRead)),
      unsensed: names(
        this.#slots.controller.filter((slot) => isSetByWorld(slot) && !carried.has(slot)),
      ),
    };
  }

  #tell(values: Float64Array, modes: readonly number[]): void {
    const { system } = this.#run.engine;
    this.#copy(this.#told, values, this.#engine);
    for (const [mode, slot] of this.#world.watched) {
      this.#engine.setInput(slot, Number(modes.some((inner) => encloses(system, mode, inner))));
    }
  }

  #copy(slots: readonly number[], values: Float64Array, to: Engine): void {
    for (const slot of slots) to.setInput(slot, values[slot]!);
  }
}
