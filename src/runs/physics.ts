import type { Elaboration } from '../elaborate/elaborate.ts';
import type { Engine } from '../engine/engine.ts';
import { Directory } from '../engine/inputs.ts';
import { UsageError } from '../errors.ts';
import { PhysicsBinding } from '../physics/binding.ts';
import { isXml } from '../physics/assets.ts';
import { resultText, type PhysicsResult } from '../physics/gauge.ts';
import { resolvePhysics, type Wiring } from '../physics/resolve.ts';
import { posesOf, Puppet, shapesOf, type Shape } from '../physics/scene.ts';
import { World } from '../physics/world.ts';
import type { Device } from '../runtime/scheduler.ts';
import type { Model } from './load/model.ts';
import { loadModule } from './load/module.ts';

/** Degrees of tilt that are most likely a fall. */
const FALLEN = 60;

export interface Physics {
  readonly device: Device;
  /** The files that it read, which no output may replace. */
  readonly sources: readonly string[];
  /** Seconds of one step of MuJoCo. */
  readonly timestep: number;
  /** The slots that move the body, and those that it sets. */
  readonly drives: readonly number[];
  readonly feeds: readonly number[];
  result(): PhysicsResult;
  /** One line for the summary. */
  text(): string;
  shapes(): Shape[];
  poses(into?: Float32Array): Float32Array;
  dispose(): void;
}

/**
 * What `--physics [file]` attaches to an engine that was elaborated with no environment. The file
 * is a binding, or another body for the model's own binding. `given` are the paths of the inputs
 * that `--set` and `--inputs` supply, which the physics leaves alone. The `pulsed` slots already
 * come in a servo's frames, so their drives have none of their own.
 */
export async function openPhysics(
  model: Model,
  elaboration: Elaboration,
  engine: Engine,
  option: true | string,
  given: readonly string[],
  pulsed: readonly number[] = [],
): Promise<Physics> {
  const { binding, sources } = await findBinding(model, option);
  let wiring: Wiring = resolvePhysics(binding, model.root, elaboration);
  if (option !== true && isXml(option)) wiring = { ...wiring, file: option };
  const wires = wiring.wires.map((it) => (pulsed.includes(it.slot) ? { ...it, frame: 0 } : it));
  const directory = new Directory(engine.system);
  const held = given.map((path) => directory.slot(path).id);
  const world = await World.open({ ...wiring, wires }, engine, held);
  const measured = wiring.instruments.flatMap<{ slot: number }>((it) =>
    'inputs' in it ? it.inputs : it,
  );
  return {
    device: world,
    sources: [...sources, ...world.rig.sources],
    timestep: world.timestep,
    drives: world.rig.drives.map(({ slot }) => slot),
    feeds: [...world.rig.readings, ...measured].map(({ slot }) => slot),
    result: () => world.result(),
    text: () => textOf(wiring, world.result()),
    shapes: () => shapesOf(world.rig),
    poses: (into) => posesOf(world.rig, into),
    dispose: () => world.dispose(),
  };
}

function textOf({ file, tracked }: Wiring, result: PhysicsResult): string {
  const unnoticed = tracked?.maxTiltDegrees === undefined && (result.maxTiltDegrees ?? 0) > FALLEN;
  const hint = unnoticed ? ' (for a fall to fail the run, give track() a maxTiltDegrees)' : '';
  return `Physics (${file}): ${resultText(result)}${hint}`;
}

/** The model's body for a run without physics, if it exports one. */
export async function openPuppet(
  model: Model,
  elaboration: Elaboration,
): Promise<Puppet | undefined> {
  if (model.exports['physics'] === undefined) return undefined;
  const { binding } = await findBinding(model, true);
  const wiring = resolvePhysics(binding, model.root, elaboration, { feeds: false });
  return Puppet.open(wiring, elaboration.system);
}

async function findBinding(
  model: Model,
  option: true | string,
): Promise<{ binding: PhysicsBinding; sources: readonly string[] }> {
  const separate = option !== true && !isXml(option);
  const { file, exports, sources } = separate ? await loadModule(option) : model;
  const binding = exports['physics'] ?? (separate ? exports['default'] : undefined);
  if (binding instanceof PhysicsBinding) return { binding, sources };
  const cause =
    binding === undefined ? 'it exports no physics' : 'its physics is not made by mujoco()';
  throw new UsageError(
    `${file}: ${cause}, so nothing joins the model's variables to a body.\nWith charon-ts/physics, write: export const physics = mujoco('body.xml', (robot: Robot) => [...]);`,
  );
}
