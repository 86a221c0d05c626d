import type { Agent } from '../model/agent.ts';
import { Site } from '../model/site.ts';
import type { Links } from './links.ts';

/** What holds for a whole physics binding. */
export interface PhysicsOptions {
  /**
   * Frees the file's first body and stands it on a level floor. It is for URDF, whose base is
   * otherwise bolted to the world.
   */
  readonly floating?: boolean;
  /** An MJCF keyframe to start from. Default: each servo starts at its first command. */
  readonly keyframe?: string;
  /**
   * Boxes fixed in the world, for a robot to range on and run into: the centre of each, and its
   * whole lengths along the world's axes, in metres. It is for URDF, which has no scenery.
   */
  readonly obstacles?: readonly {
    readonly position: readonly [x: number, y: number, z: number];
    readonly size: readonly [x: number, y: number, z: number];
  }[];
}

/** A map from a model's variables to a simulated body, made by {@link mujoco}. */
export class PhysicsBinding<Robot extends Agent = Agent> {
  /** @internal */
  readonly file: string | URL;
  /** @internal */
  readonly links: (robot: Robot) => Links;
  /** @internal */
  readonly options: PhysicsOptions;
  /** @internal */
  readonly site: Site = new Site();

  /** @internal */
  constructor(file: string | URL, links: (robot: Robot) => Links, options: PhysicsOptions) {
    this.file = file;
    this.links = links;
    this.options = options;
  }
}

/**
 * Joins a model to the body in an MJCF, URDF or xacro file, whose path is relative to the caller.
 * Export it from the model as `physics`, or as the default of a file of its own. It reads nothing
 * and loads nothing until a run needs it.
 *
 * @example
 * export const physics = mujoco('lift.xml', (lift: Lift) => [
 *   actuator(lift.height, 'winch'),
 *   sensor(lift.loaded, 'scale', { above: 2 }),
 * ]);
 */
export function mujoco<Robot extends Agent>(
  file: string | URL,
  links: (robot: Robot) => Links,
  options: PhysicsOptions = {},
): PhysicsBinding<Robot> {
  return new PhysicsBinding(file, links, options);
}
