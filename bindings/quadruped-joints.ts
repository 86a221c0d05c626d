// What the quadruped's bindings share. docs/projects.md has the wiring tables.
import {
  constant,
  digitalInput,
  servo,
  type Channels,
  type ChipChannel,
  type Pin,
} from 'charon-ts/binding';
import type { Dog } from '../robots/quadruped/index.ts';

/** 180 degrees of an MG90S. */
const pulse = [600, 2400] as const;
const around = (middle: number): [number, number] => [middle - Math.PI / 2, middle + Math.PI / 2];

/** Fit each horn so that its joint is at this angle, in radians, at 1500 µs. */
const HIP_MIDDLE = -0.85;
const KNEE_MIDDLE = 1.6;

export interface LegWiring {
  readonly hip: Pin | ChipChannel;
  readonly knee: Pin | ChipChannel;
  /** A switch to ground that closes when the paw is down. */
  readonly contact: Pin;
}

type Legs = Pick<Dog, 'rf' | 'lf' | 'rh' | 'lh'>;

export function legs(dog: Legs, wiring: Record<keyof Legs, LegWiring>): Channels {
  return (['rf', 'lf', 'rh', 'lh'] as const).map((name) => {
    const { j1, j2, ground } = dog[name];
    const { hip, knee, contact } = wiring[name];
    // The servos on the left face the other way.
    const reverse = name.startsWith('l');
    return [
      servo(j1, { pin: hip, range: around(HIP_MIDDLE), pulse, reverse }),
      servo(j2, { pin: knee, range: around(KNEE_MIDDLE), pulse, reverse }),
      digitalInput(ground, { pin: contact, pullUp: true, invert: true }),
    ];
  });
}

/** The dog walks at its default pace, unless `--set` says otherwise. */
export function commands(dog: Pick<Dog, 'speed' | 'stop'>): Channels {
  return [constant(dog.speed), constant(dog.stop)];
}
