// Gives every link that moves a mass and an inertia that a real body could have.
import { listSome } from '../../errors.ts';
import { axesOf, cross, dot, plus, times, vectorAt, type Vector } from '../vectors.ts';
import type { Mesh } from './meshes.ts';
import type { Inertial, Link, Pose, Solid } from './robot.ts';

/** In kg/m³: water's, and about that of printed plastic. */
const DENSITY = 1000;
/** For a link that only joins two joints. */
const LEAST_MASS = 1e-3;
/** Exporters give a frame such a mass, and nobody needs to hear of its inertia. */
const MERE_FRAME = 1e-6;
/** In metres. Up to this, a radius of gyration is not worth reading a mesh to check. */
const PLAUSIBLE_GYRATION = 0.25;
/** MuJoCo takes any less for none. */
const SMALLEST = 1e-14;
/** A flat plate's moments just meet the bound on them, so rounding takes them to either side. */
const ROUNDING = 2e-3;
const PAIRS = [
  [0, 0],
  [1, 1],
  [2, 2],
  [0, 1],
  [0, 2],
  [1, 2],
] as const;
const ORIGIN: Pose = { xyz: [0, 0, 0], rpy: [0, 0, 0] };

/** A shape's volume, its centre in its own frame, and the mean of x², y² and z² about that. */
export interface Bulk {
  readonly volume: number;
  readonly centre: Vector;
  readonly spread: Vector;
}

/**
 * `pieces` lists the links that are fixed to each other, for each such set that can move.
 * `bulkOf` is undefined for a mesh that cannot be read. Returns notes on what was estimated.
 */
export function mendInertias(
  links: readonly Link[],
  pieces: readonly (readonly Link[])[],
  bulkOf: (solid: Solid) => Bulk | undefined,
): string[] {
  const partsOf = ({ collisions, visuals }: Link): (Bulk & Pose)[] =>
    (collisions.length > 0 ? collisions : visuals).flatMap((solid) => {
      const bulk = bulkOf(solid);
      return bulk && bulk.volume > 0 ? { ...solid, ...bulk } : [];
    });
  const [weighed, shaped]: [string[], string[]] = [[], []];
  for (const link of links)
    if (!(link.inertial && link.inertial.mass > SMALLEST)) link.inertial = undefined;
  for (const link of links) {
    if (link.inertial === undefined) continue;
    const { tensor, mass, xyz } = link.inertial;
    const slack = ROUNDING * (tensor[0]! + tensor[1]! + tensor[2]!);
    const padded = (by: number): number[] => tensor.map((it, i) => (i < 3 ? it + by : it));
    const fits = fitsShapes(link, link.inertial, bulkOf);
    if (fits && isPossible(padded(-1e-9 * slack))) continue;
    if (fits && isPositive(tensor) && isPossible(padded(slack)))
      link.inertial = { ...link.inertial, tensor: padded(1.01 * slack) };
    else {
      link.inertial = { ...estimate(partsOf(link), mass), xyz };
      if (mass > MERE_FRAME && pieces.some((piece) => piece.includes(link))) shaped.push(link.name);
    }
  }
  for (const piece of pieces.filter((all) => all.every(({ inertial }) => !inertial))) {
    // A link that only collides, beside one that is seen, is a safety margin around that.
    const seen = piece.filter(({ visuals }) => visuals.length > 0);
    const solid = (seen.length > 0 ? seen : piece)
      .map((link) => [link, partsOf(link)] as const)
      .filter(([, parts]) => parts.length > 0);
    for (const [link, parts] of solid.length > 0 ? solid : [[piece[0]!, []] as const]) {
      const mass = DENSITY * parts.reduce((sum, { volume }) => sum + volume, 0);
      link.inertial = estimate(parts, Math.max(mass, LEAST_MASS));
      weighed.push(`${link.name} (${Number(link.inertial.mass.toPrecision(2))} kg)`);
    }
  }
  return [
    ...(weighed.length > 0
      ? [
          `no mass is given for ${listSome(weighed)}, so each is taken to be as dense as water. Add an <inertial> to each.`,
        ]
      : []),
    ...(shaped.length > 0
      ? [
          `the inertia of ${listSome(shaped)} is missing, or one that no body of its size can have, so it is estimated from the mass and shape.`,
        ]
      : []),
  ];
}

/** False for a placeholder such as ixx="1000", whose mass would lie far outside the link. */
function fitsShapes(
  { collisions, visuals }: Link,
  { tensor, mass, xyz }: Inertial,
  bulkOf: (solid: Solid) => Bulk | undefined,
): boolean {
  const gyration = Math.sqrt((tensor[0]! + tensor[1]! + tensor[2]!) / (2 * mass));
  const solids = [...collisions, ...visuals];
  if (!(gyration > PLAUSIBLE_GYRATION) || solids.length === 0) return true;
  return solids.some((solid) => {
    const { centre, spread } = bulkOf(solid) ?? { centre: xyz, spread: [Infinity, 0, 0] };
    const away = Math.hypot(...plus(solid.xyz, times(xyz, -1))) + Math.hypot(...centre);
    return gyration < 10 * (away + Math.sqrt(3 * (spread[0] + spread[1] + spread[2])));
  });
}

function isPositive([xx = 0, yy = 0, zz = 0, xy = 0, xz = 0, yz = 0]: readonly number[]): boolean {
  return xx > 0 && xx * yy > xy ** 2 && dot([xx, xy, xz], cross([xy, yy, yz], [xz, yz, zz])) > 0;
}

/** Whether each principal moment is less than the sum of the other two, which makes all positive. */
function isPossible(tensor: readonly number[]): boolean {
  const half = (tensor[0]! + tensor[1]! + tensor[2]!) / 2;
  return half > 1e3 * SMALLEST && isPositive(tensor.map((it, i) => (i < 3 ? half - it : -it)));
}

/** The mass spread evenly through the parts, or through a ball if there are none. */
function estimate(parts: readonly (Bulk & Pose)[], mass: number): Inertial {
  const radius = Math.cbrt((3 * mass) / (4 * Math.PI * DENSITY));
  const ball = { ...ORIGIN, ...bulkOfShape('sphere', [Math.max(radius, 0.005), 0, 0]) };
  const placed = (parts.length > 0 ? parts : [ball]).map(({ xyz, rpy, centre, spread, volume }) => {
    const axes = axesOf(rpy);
    return {
      axes,
      spread,
      volume,
      at: axes.reduce((sum, axis, i) => plus(sum, times(axis, centre[i]!)), xyz),
    };
  });
  const total = placed.reduce((sum, { volume }) => sum + volume, 0);
  const xyz = placed.reduce(
    (sum, { at, volume }) => plus(sum, times(at, volume / total)),
    ORIGIN.xyz,
  );
  const moment = (i: number, j: number): number =>
    placed.reduce((sum, { axes, spread, volume, at }) => {
      const own = axes.reduce((part, axis, k) => part + spread[k]! * axis[i]! * axis[j]!, 0);
      return sum + ((mass * volume) / total) * (own + (at[i]! - xyz[i]!) * (at[j]! - xyz[j]!));
    }, 0);
  const trace = moment(0, 0) + moment(1, 1) + moment(2, 2);
  const least = Math.max(1e-6 * trace, 1e3 * SMALLEST);
  return {
    ...ORIGIN,
    xyz,
    mass,
    tensor: PAIRS.map(([i, j]) => (i === j ? trace + least : 0) - moment(i, j)),
  };
}

export function bulkOfShape(
  type: 'box' | 'sphere' | 'cylinder' | 'capsule',
  [x, y, z]: Vector,
): Bulk {
  const centre = ORIGIN.xyz;
  if (type === 'box')
    return { centre, volume: 8 * x * y * z, spread: [x ** 2 / 3, y ** 2 / 3, z ** 2 / 3] };
  if (type === 'sphere')
    return { centre, volume: (4 / 3) * Math.PI * x ** 3, spread: times([1, 1, 1], x ** 2 / 5) };
  // A capsule counts as the cylinder of its volume.
  const half = type === 'capsule' ? y + (2 / 3) * x : y;
  return {
    centre,
    volume: 2 * Math.PI * x ** 2 * half,
    spread: [x ** 2 / 4, x ** 2 / 4, half ** 2 / 3],
  };
}

/** Its own volume if it is closed, spread through its bounding box, which is `half` long each way. */
export function bulkOfMesh({ vertices, faces }: Mesh): Bulk & { half: Vector } {
  const end = (pick: (a: number, b: number) => number, start: number): Vector => {
    const ends: [number, number, number] = [start, start, start];
    vertices.forEach((value, i) => (ends[i % 3] = pick(ends[i % 3]!, value)));
    return ends;
  };
  const [min, max] = [end(Math.min, Infinity), end(Math.max, -Infinity)];
  const [centre, half] = [times(plus(min, max), 0.5), times(plus(max, times(min, -1)), 0.5)];
  let signed = 0;
  for (let i = 0; i < faces.length; i += 3) {
    const [a, b, c] = [0, 1, 2].map((k) =>
      plus(vectorAt(vertices, 3 * faces[i + k]!), times(centre, -1)),
    );
    signed += dot(a!, cross(b!, c!)) / 6;
  }
  const box = bulkOfShape('box', half);
  const share = Math.abs(signed) / box.volume;
  return {
    ...box,
    centre,
    half,
    volume: box.volume * (share > 0.01 && share < 1.001 ? share : 0.5),
  };
}
