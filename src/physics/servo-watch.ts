import { listSome } from '../errors.ts';
import { secondsText } from '../schedule/timing.ts';
import { contactsOf } from './contacts.ts';
import type { Drive, Rig } from './rig.ts';

/** A servo is near its command within this many radians, or metres if it slides. */
const NEAR = { turning: 0.1, sliding: 0.005 };
/** Seconds that it may stay away, besides twice what the way takes it with no load. */
const PATIENCE = 0.5;
const MOST_WARNINGS = 3;

interface Watched {
  readonly drive: Drive;
  readonly holds: NonNullable<Drive['holds']>;
  readonly joint: number;
  readonly isSliding: boolean;
  /** When it was last near, and the farthest that it has been since. */
  since: number;
  farthest: number;
  warning: string | undefined;
}

/** Notices a servo that does not get where it is told, as the run would otherwise just look wrong. */
export class ServoWatch {
  readonly #rig: Rig;
  readonly #servos: Watched[];
  readonly #found: Watched[] = [];

  constructor(rig: Rig) {
    const { mujoco, model, drives } = rig;
    this.#rig = rig;
    this.#servos = drives.flatMap((drive) => {
      const { holds } = drive;
      if (holds === undefined) return [];
      const joint: number = model.jnt_qposadr.indexOf(holds.at);
      const isSliding = model.jnt_type[joint] === mujoco.mjtJoint.mjJNT_SLIDE.value;
      return { drive, holds, joint, isSliding, since: 0, farthest: 0, warning: undefined };
    });
  }

  get warnings(): string[] {
    const found = this.#found.slice(0, MOST_WARNINGS).map(({ warning }) => warning!);
    const rest = this.#found.slice(MOST_WARNINGS).map(({ drive }) => drive.name);
    return rest.length > 0 ? [...found, `Nor do the servos on ${listSome(rest)}.`] : found;
  }

  /** Call after each tick's steps, with MuJoCo's positions and controls. */
  sample(time: number, qpos: Float64Array, ctrl: Float64Array): void {
    for (const servo of this.#servos) {
      const { drive, holds, isSliding } = servo;
      const command = ctrl[drive.control]! / holds.gear;
      const error = Math.abs(command - qpos[holds.at]!);
      if (error <= (isSliding ? NEAR.sliding : NEAR.turning)) {
        servo.since = time;
        servo.farthest = 0;
        continue;
      }
      servo.farthest = Math.max(servo.farthest, error);
      // An MJCF actuator does not say how fast it is.
      const allowed =
        PATIENCE + (drive.speed > 0 ? (2 * servo.farthest) / drive.speed : 3 * PATIENCE);
      if (time - servo.since <= allowed || servo.warning !== undefined) continue;
      servo.warning = this.#text(servo, time, command, qpos[holds.at]!);
      this.#found.push(servo);
    }
  }

  #text(
    { drive, holds, joint, isSliding, since }: Watched,
    time: number,
    command: number,
    position: number,
  ): string {
    const { mujoco, model, data, wiring } = this.#rig;
    const shown = (value: number): string =>
      `${Number(value.toPrecision(3))} ${isSliding ? 'm' : 'rad'}`;
    const moved = new Set<number>([model.jnt_bodyid[joint]]);
    model.body_parentid.forEach(
      (parent: number, body: number) => moved.has(parent) && moved.add(body),
    );
    const isMoved = (name: string): boolean => moved.has(this.#rig.id('body', name));
    const touching = contactsOf(mujoco, model, data)
      .filter(([a, b]) => isMoved(a) !== isMoved(b))
      .map((pair) =>
        pair
          .sort((a) => (isMoved(a) ? -1 : 1))
          .join(' touches ')
          .replace(/ world$/, ' the floor or an obstacle'),
      );
    const [min, max] = [holds.min / holds.gear, holds.max / holds.gear].sort((a, b) => a - b) as [
      number,
      number,
    ];
    const cause =
      command < min || command > max
        ? `That is outside its limits, ${shown(min)} to ${shown(max)}. Check the scale and offset in the binding.`
        : touching.length > 0
          ? `It is blocked or overloaded: ${listSome(touching, 3)}. Check those shapes, and its torque.`
          : "It is too weak or too slow for this. Check its torque and speed, and the links' masses.";
    return `${wiring.file}: the servo on ${drive.name} does not get near its command from ${secondsText(since)} s to ${secondsText(time)} s. It is then at ${shown(position)}, and told ${shown(command)}. ${cause}`;
  }
}
