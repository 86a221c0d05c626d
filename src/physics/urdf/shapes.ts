// A robot's shapes, as MuJoCo collides them, as they are weighed and as they are drawn.
import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { CharonError, messageOf } from '../../errors.ts';
import { displayPath } from '../../model/site.ts';
import { cross, dot, plus, times, vectorAt, type Vector } from '../vectors.ts';
import { childrenOf, refuse, tag } from './document.ts';
import { bulkOfMesh, bulkOfShape, type Bulk } from './inertia.ts';
import type { Mesh, Surface } from './meshes.ts';
import { locate } from './packages.ts';
import type { Pose, Robot, Solid } from './robot.ts';

/** Along a mesh's longest side: the cells within which corners are merged. */
const CELLS = { collision: 1000, visual: 200 };
const GREY = [0.7, 0.7, 0.7, 1];
const MAX_MESHES = 1000;

/** A shape that is only drawn, at its pose on a link. */
export interface Visual extends Pose {
  readonly name: string;
  readonly link: string;
  readonly type: Solid['geometry']['type'];
  readonly size: Vector;
  readonly color: readonly number[];
  readonly mesh?: Mesh;
}

export class Shapes {
  /** OBJ text, by the name that MuJoCo knows it by. */
  readonly forMujoco = new Map<string, string>();
  readonly #folder: string;
  readonly #meshFolder: string | undefined;
  readonly #library: typeof import('./meshes.ts') | undefined;
  readonly #sources: string[];
  readonly #paths = new Map<string, string>();
  readonly #surfaces = new Map<string, Surface[]>();

  constructor(
    file: string,
    { settings }: Robot,
    library: typeof import('./meshes.ts') | undefined,
    sources: string[],
  ) {
    this.#folder = dirname(resolve(file));
    this.#meshFolder = childrenOf(settings, 'compiler')[0]?.getAttribute('meshdir') ?? undefined;
    this.#library = library;
    this.#sources = sources;
  }

  /** The name of its file, if it is a mesh and there is no such file. */
  missing({ geometry, place }: Solid): string | undefined {
    return geometry.type === 'mesh' && !existsSync(this.#pathOf(geometry.filename, place))
      ? geometry.filename
      : undefined;
  }

  bulkOf(solid: Solid): Bulk | undefined {
    const { geometry } = solid;
    if (geometry.type !== 'mesh') return bulkOfShape(geometry.type, geometry.size);
    try {
      return bulkOfMesh(
        this.#library!.welded(
          this.#read(geometry.filename, solid.place),
          geometry.scale,
          CELLS.visual,
        ),
      );
    } catch (error) {
      if (error instanceof CharonError) return undefined;
      throw error;
    }
  }

  /** The element that stands for a shape that collides. */
  collider({ geometry, place }: Solid): string {
    if (geometry.type === 'box') return tag('box', { size: geometry.size.map((half) => 2 * half) });
    if (geometry.type !== 'mesh')
      return tag(geometry.type, { radius: geometry.size[0], length: 2 * geometry.size[1] });
    const mesh = this.#library!.welded(
      this.#read(geometry.filename, place),
      geometry.scale,
      CELLS.collision,
    );
    const filename = `mesh${this.forMujoco.size}.obj`;
    this.forMujoco.set(filename, objOf(thickened(mesh)));
    return tag('mesh', { filename });
  }

  drawn(solid: Solid, link: string, note: (sentence: string) => void): Visual[] {
    const { geometry, name, xyz, rpy, color = GREY } = solid;
    if (geometry.type !== 'mesh') return [{ name, link, xyz, rpy, color, ...geometry }];
    if (this.missing(solid)) return [];
    try {
      return this.#read(geometry.filename, solid.place).map((surface) => {
        const mesh = this.#library!.welded([surface], geometry.scale, CELLS.visual);
        return {
          name,
          link,
          xyz,
          rpy,
          type: 'mesh',
          size: [0, 0, 0],
          color: surface.color ?? color,
          mesh,
        };
      });
    } catch (error) {
      if (!(error instanceof CharonError)) throw error;
      note(`a shape is not drawn: ${error.message.split('\n')[0]}`);
      return [];
    }
  }

  #pathOf(filename: string, place: string): string {
    if (!this.#paths.has(filename)) {
      if (this.#paths.size === MAX_MESHES)
        refuse(place, `the robot has over ${MAX_MESHES} meshes`, 'Merge some.');
      // With a <mujoco> element's meshdir, a path may count from there, or only its last part.
      const inMeshFolder =
        this.#meshFolder === undefined
          ? []
          : [filename, filename.split(/[\\/]/).at(-1)!].map((it) => join(this.#meshFolder!, it));
      const candidates = [...inMeshFolder, filename].map((it) => locate(it, this.#folder));
      this.#paths.set(filename, candidates.find((it) => existsSync(it)) ?? candidates.at(-1)!);
      this.#sources.push(this.#paths.get(filename)!);
    }
    return this.#paths.get(filename)!;
  }

  #read(filename: string, place: string): Surface[] {
    const path = this.#pathOf(filename, place);
    if (filename.startsWith('package:') && !existsSync(path)) {
      const fix = 'Check the name, or put its ROS package beside this one or in ROS_PACKAGE_PATH.';
      refuse(place, `it needs ${filename}, which was not found`, fix);
    }
    try {
      if (!this.#surfaces.has(path))
        this.#surfaces.set(path, this.#library!.readSurfaces(displayPath(path)));
    } catch (error) {
      refuse(
        place,
        `it needs ${messageOf(error)}`,
        'Or give the link a simple shape, such as a <box>.',
      );
    }
    return this.#surfaces.get(path)!;
  }
}

/** A mesh collides as its convex hull, and a flat one has none. It gets a copy just beside it. */
function thickened(mesh: Mesh): Mesh {
  const { vertices, faces } = mesh;
  const corner = (i: number): Vector => vectorAt(vertices, 3 * (faces[i] ?? 0));
  const from = (point: Vector): Vector => plus(point, times(corner(0), -1));
  const normal = cross(from(corner(1)), from(corner(2)));
  const unit = times(normal, 1 / Math.hypot(...normal));
  const thickness = Math.hypot(...bulkOfMesh(mesh).half) / CELLS.collision;
  const isFlat = faces.every((_, i) => Math.abs(dot(from(corner(i)), unit)) < thickness);
  if (!isFlat) return mesh;
  return {
    vertices: [...vertices, ...vertices.map((value, i) => value - 2 * thickness * unit[i % 3]!)],
    faces: [...faces, ...faces.map((vertex) => vertex + vertices.length / 3).reverse()],
  };
}

function objOf({ vertices, faces }: Mesh): string {
  const lines: string[] = [];
  for (let i = 0; i < vertices.length; i += 3)
    lines.push(`v ${vertices[i]} ${vertices[i + 1]} ${vertices[i + 2]}\n`);
  for (let i = 0; i < faces.length; i += 3)
    lines.push(`f ${faces[i]! + 1} ${faces[i + 1]! + 1} ${faces[i + 2]! + 1}\n`);
  return lines.join('');
}
