/** x, y and z. */
export type Vector = readonly [number, number, number];

/** A frame's x, y and z axes, as its parent sees them. */
export type Axes = readonly [Vector, Vector, Vector];

export const vectorAt = (table: ArrayLike<number>, at: number): Vector => [
  table[at]!,
  table[at + 1]!,
  table[at + 2]!,
];

export const plus = (a: Vector, b: Vector): Vector => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];

export const times = (a: Vector, factor: number): Vector => [
  a[0] * factor,
  a[1] * factor,
  a[2] * factor,
];

export const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

export const cross = (a: Vector, b: Vector): Vector => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/** A vector of a body's frame in the world's axes. `rotations` holds a matrix for each, by rows. */
export function inWorld(rotations: ArrayLike<number>, body: number, vector: Vector): Vector {
  const row = (i: number): number => dot(vectorAt(rotations, 9 * body + 3 * i), vector);
  return [row(0), row(1), row(2)];
}

/** As URDF's `rpy`: about the parent's x, then its y, then its z. */
export function axesOf([roll, pitch, yaw]: Vector): Axes {
  const [sr, sp, sy] = [Math.sin(roll), Math.sin(pitch), Math.sin(yaw)];
  const [cr, cp, cy] = [Math.cos(roll), Math.cos(pitch), Math.cos(yaw)];
  return [
    [cy * cp, sy * cp, -sp],
    [cy * sp * sr - sy * cr, sy * sp * sr + cy * cr, cp * sr],
    [cy * sp * cr + sy * sr, sy * sp * cr - cy * sr, cp * cr],
  ];
}

/** The same turn as w, x, y, z. */
export function quaternionOf([roll, pitch, yaw]: Vector): number[] {
  const [sr, sp, sy] = [Math.sin(roll / 2), Math.sin(pitch / 2), Math.sin(yaw / 2)];
  const [cr, cp, cy] = [Math.cos(roll / 2), Math.cos(pitch / 2), Math.cos(yaw / 2)];
  return [
    cr * cp * cy + sr * sp * sy,
    sr * cp * cy - cr * sp * sy,
    cr * sp * cy + sr * cp * sy,
    cr * cp * sy - sr * sp * cy,
  ];
}
