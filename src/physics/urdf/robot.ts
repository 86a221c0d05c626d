// A URDF as plain data, checked so that a mistake is named by its line and not by MuJoCo.
import type { Element } from '@xmldom/xmldom';
import { didYouMean, listSome } from '../../errors.ts';
import type { Vector } from '../vectors.ts';
import { childrenOf, PLACE, refuse } from './document.ts';

const JOINT_TYPES = [
  'revolute',
  'continuous',
  'prismatic',
  'fixed',
  'floating',
  'planar',
  'spherical',
];
const MAX_CHAIN = 200;

export interface Pose {
  readonly xyz: Vector;
  readonly rpy: Vector;
}

export type Geometry =
  /** `size` is as MuJoCo has it: radii and half-lengths. */
  | { readonly type: 'box' | 'sphere' | 'cylinder' | 'capsule'; readonly size: Vector }
  | { readonly type: 'mesh'; readonly filename: string; readonly scale: Vector };

/** A `<visual>` or a `<collision>`. */
export interface Solid extends Pose {
  readonly place: string;
  readonly name: string;
  readonly geometry: Geometry;
  readonly color: readonly number[] | undefined;
}

/** `tensor` is xx, yy, zz, xy, xz, yz. */
export interface Inertial extends Pose {
  readonly mass: number;
  readonly tensor: readonly number[];
}

export interface Link {
  readonly name: string;
  readonly place: string;
  inertial: Inertial | undefined;
  readonly visuals: readonly Solid[];
  collisions: readonly Solid[];
}

export interface Joint extends Pose {
  readonly name: string;
  readonly place: string;
  readonly type: string;
  readonly parent: Link;
  readonly child: Link;
  readonly axis: Vector;
  /** By attribute of `<limit>` and `<dynamics>`. */
  readonly limit: Readonly<Record<string, number>>;
  readonly dynamics: Readonly<Record<string, number>>;
  readonly mimic:
    { readonly joint: string; readonly multiplier: number; readonly offset: number } | undefined;
}

export interface Robot {
  readonly links: readonly Link[];
  readonly joints: readonly Joint[];
  /** The `<mujoco>` element, which holds settings for MuJoCo. */
  readonly settings: Element | undefined;
}

export function readRobot(root: Element, file: string): Robot {
  const placeOf = (element: Element): string =>
    element.getAttribute(PLACE) ?? `${file}:${element.lineNumber}`;
  const child = (parent: Element | undefined, name: string): Element | undefined =>
    childrenOf(parent, name)[0];
  const required = (element: Element, attribute: string): string =>
    element.getAttribute(attribute)?.trim() ||
    refuse(placeOf(element), `<${element.tagName}> has no ${attribute}`, `Add ${attribute}="…".`);
  const numbers = (
    element: Element | undefined,
    attribute: string,
    count: number,
    otherwise?: readonly number[],
  ): number[] => {
    if (otherwise && !element?.getAttribute(attribute)?.trim()) return [...otherwise];
    const text = required(element!, attribute);
    const values = text.split(/\s+/).map(Number);
    if (values.length === count && values.every(Number.isFinite)) return values;
    const cause = `${attribute}="${text.slice(0, 60)}" is not ${count === 1 ? 'a number' : `${count} numbers`}`;
    const fix = text.includes('$')
      ? 'It is xacro: name the file .xacro.'
      : `Write ${count === 1 ? 'it' : 'them with spaces between, and'} with a decimal point.`;
    return refuse(placeOf(element!), cause, fix);
  };
  const number = (element: Element | undefined, attribute: string, otherwise?: number): number =>
    numbers(element, attribute, 1, otherwise === undefined ? undefined : [otherwise])[0]!;
  const vector = (element: Element | undefined, attribute: string, otherwise?: Vector): Vector => {
    const [x, y, z] = numbers(element, attribute, 3, otherwise);
    return [x!, y!, z!];
  };
  const given = (element: Element | undefined, ...attributes: string[]): Record<string, number> =>
    Object.fromEntries(
      attributes
        .filter((it) => element?.getAttribute(it)?.trim())
        .map((it) => [it, number(element, it)]),
    );
  const poseIn = (element: Element): Pose => {
    const origin = child(element, 'origin');
    return { xyz: vector(origin, 'xyz', [0, 0, 0]), rpy: vector(origin, 'rpy', [0, 0, 0]) };
  };

  // A colour is of no consequence to a run, so one that cannot be read is just not there.
  const colorIn = (material: Element | undefined): number[] | undefined => {
    const parts = child(material, 'color')?.getAttribute('rgba')?.trim().split(/\s+/).map(Number);
    if (!parts || parts.length < 3 || !parts.every(Number.isFinite)) return undefined;
    return [
      ...parts.slice(0, 3).map((part) => (Math.max(...parts) > 2 ? part / 255 : part)),
      Math.min(1, parts[3] ?? 1),
    ];
  };
  const colors = new Map<string | null, number[] | undefined>();
  for (const material of [
    ...childrenOf(root, 'material'),
    ...Array.from(root.getElementsByTagName('material')),
  ]) {
    const name = material.getAttribute('name');
    if (name && !colors.get(name)) colors.set(name, colorIn(material));
  }

  const geometryOf = (shape: Element): Geometry => {
    const type = shape.tagName;
    if (type === 'mesh') {
      const isUniform = /^\s*\S+\s*$/.test(shape.getAttribute('scale') ?? '');
      const all = isUniform ? number(shape, 'scale') : 1;
      return {
        type,
        filename: required(shape, 'filename'),
        scale: isUniform ? [all, all, all] : vector(shape, 'scale', [1, 1, 1]),
      };
    }
    if (type === 'box') {
      const [x, y, z] = vector(shape, 'size');
      return { type, size: [x / 2, y / 2, z / 2] };
    }
    if (type !== 'sphere' && type !== 'cylinder' && type !== 'capsule')
      refuse(
        placeOf(shape),
        `<${type}> is not a shape`,
        'Use <box>, <cylinder>, <sphere>, <capsule> or <mesh>.',
      );
    return {
      type,
      size: [number(shape, 'radius'), type === 'sphere' ? 0 : number(shape, 'length') / 2, 0],
    };
  };
  const solids = (link: Element, tag: string): Solid[] =>
    childrenOf(link, tag).flatMap((element) => {
      const [shape] = childrenOf(child(element, 'geometry'));
      if (shape === undefined) return [];
      const geometry = geometryOf(shape);
      const lengths =
        geometry.type === 'mesh'
          ? geometry.scale.map(Math.abs)
          : geometry.size.slice(0, { box: 3, sphere: 1, cylinder: 2, capsule: 1 }[geometry.type]);
      // A shape of no size is how people switch one off.
      if (lengths.some((length) => length === 0)) return [];
      if (lengths.some((length) => length < 0))
        refuse(
          placeOf(shape),
          `the ${geometry.type} has a negative size`,
          'Give it sizes above 0.',
        );
      const material = child(element, 'material');
      const color = colorIn(material) ?? colors.get(material?.getAttribute('name') ?? null);
      return {
        ...poseIn(element),
        place: placeOf(shape),
        name: element.getAttribute('name') ?? '',
        geometry,
        color,
      };
    });
  const inertialIn = (element: Element | undefined): Inertial | undefined =>
    element && {
      ...poseIn(element),
      mass: number(child(element, 'mass'), 'value', 0),
      tensor: ['ixx', 'iyy', 'izz', 'ixy', 'ixz', 'iyz'].map((it) =>
        number(child(element, 'inertia'), it, 0),
      ),
    };

  const byName = <T extends { name: string; place: string }>(
    all: T[],
    what: string,
  ): Map<string, T> => {
    const found = new Map<string, T>();
    for (const each of all) {
      const earlier = found.get(each.name);
      if (earlier)
        refuse(
          each.place,
          `there is already a ${what} called ${each.name}, at ${earlier.place}`,
          'Rename one of them.',
        );
      found.set(each.name, each);
    }
    return found;
  };
  const links = byName(
    childrenOf(root, 'link').map((element): Link => ({
      name: required(element, 'name'),
      place: placeOf(element),
      inertial: inertialIn(child(element, 'inertial')),
      visuals: solids(element, 'visual'),
      collisions: solids(element, 'collision'),
    })),
    'link',
  );
  if (links.size === 0)
    refuse(
      file,
      'it has no <link>',
      'If it only defines macros or materials, name the file that includes it.',
    );

  const joints = childrenOf(root, 'joint').map((element): Joint => {
    const [name, type, place] = [
      required(element, 'name'),
      required(element, 'type'),
      placeOf(element),
    ];
    if (!JOINT_TYPES.includes(type))
      refuse(
        place,
        `the joint ${name} has the type ${type}`,
        `Use one of ${JOINT_TYPES.join(', ')}.`,
      );
    const end = (tag: string): Link => {
      const link = required(
        child(element, tag) ??
          refuse(place, `the joint ${name} has no ${tag}`, `Add <${tag} link="…"/>.`),
        'link',
      );
      const fix = didYouMean(link, links.keys()).trim() || `Add <link name="${link}"/>.`;
      return (
        links.get(link) ??
        refuse(place, `the ${tag} of the joint ${name} is ${link}, which is not a link`, fix)
      );
    };
    const axis =
      type === 'fixed' ? ([1, 0, 0] as const) : vector(child(element, 'axis'), 'xyz', [1, 0, 0]);
    if (axis.every((part) => part === 0))
      refuse(
        place,
        `the axis of the joint ${name} has no direction`,
        'Give one, such as xyz="0 0 1".',
      );
    const limit =
      type === 'fixed'
        ? {}
        : given(
            child(element, 'limit'),
            'effort',
            ...(type === 'continuous' ? [] : ['lower', 'upper']),
          );
    if ((limit['lower'] ?? -Infinity) > (limit['upper'] ?? Infinity))
      refuse(place, `the lower limit of the joint ${name} is above its upper`, 'Swap them.');
    const copies = child(element, 'mimic');
    const mimic = copies && {
      joint: required(copies, 'joint'),
      multiplier: number(copies, 'multiplier', 1),
      offset: number(copies, 'offset', 0),
    };
    const dynamics = given(child(element, 'dynamics'), 'damping', 'friction');
    return {
      ...poseIn(element),
      name,
      place,
      type,
      parent: end('parent'),
      child: end('child'),
      axis,
      limit,
      dynamics,
      mimic,
    };
  });
  byName(joints, 'joint');
  checkIsTree(joints);
  return { links: [...links.values()], joints, settings: child(root, 'mujoco') };
}

function checkIsTree(joints: readonly Joint[]): void {
  const above = new Map<Link, Joint>();
  for (const joint of joints) {
    const other = above.get(joint.child);
    if (other) {
      const cause = `${joint.child.name} is the child of both ${other.name} and ${joint.name}`;
      refuse(joint.place, cause, 'A URDF is a tree: remove one of them. MJCF can close a loop.');
    }
    above.set(joint.child, joint);
  }
  for (const joint of joints) {
    const chain = [joint];
    for (let next; (next = above.get(chain.at(-1)!.parent)); chain.push(next)) {
      if (next === joint)
        refuse(
          joint.place,
          `the joints ${listSome(chain.map(({ name }) => name))} form a loop`,
          'Swap the parent and child of one, or remove it.',
        );
      if (chain.length > MAX_CHAIN)
        refuse(
          joint.place,
          `the chain above ${joint.name} has a loop, or over ${MAX_CHAIN} joints`,
          'Shorten it.',
        );
    }
  }
}
