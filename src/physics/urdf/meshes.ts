// STL, OBJ and COLLADA files, through three's loaders.
import { existsSync } from 'node:fs';
import { extname } from 'node:path';
import * as THREE from 'three';
import { ColladaLoader } from 'three/addons/loaders/ColladaLoader.js';
import { OBJLoader } from 'three/addons/loaders/OBJLoader.js';
import { STLLoader } from 'three/addons/loaders/STLLoader.js';
import { UsageError } from '../../errors.ts';
import { decodeText, readText } from '../../formats/files.ts';
import { readAsset } from '../assets.ts';
import type { Vector } from '../vectors.ts';
import { lendDomParser } from './document.ts';
import { locate } from './packages.ts';

const STL_HEADER_BYTES = 84;
const STL_TRIANGLE_BYTES = 50;

export interface Mesh {
  /** x, y, z of each vertex, and three vertices for each triangle. */
  readonly vertices: number[];
  readonly faces: number[];
}

/** The triangles of one colour: x, y, z of each corner, in metres where the file says what it has. */
export interface Surface {
  readonly corners: ArrayLike<number>;
  readonly color: readonly number[] | undefined;
}

export function readSurfaces(file: string): Surface[] {
  const format = extname(file).toLowerCase();
  const read = { '.stl': readStl, '.obj': readObj, '.dae': readCollada }[format];
  if (read === undefined)
    throw new UsageError(
      `${file}: meshes in ${format || 'this format'} are not read. Export it as STL, OBJ or DAE.`,
    );
  const content = readAsset(file);
  // The loaders remark on much that is of no concern here.
  const { warn, debug, error } = console;
  const giveBack = lendDomParser();
  let surfaces: Surface[] = [];
  try {
    console.warn = console.debug = console.error = () => {};
    surfaces = read(Buffer.from(content), file).filter(({ corners }) => corners.length > 0);
  } catch {
    // What they throw tells only of their own code.
  } finally {
    Object.assign(console, { warn, debug, error });
    giveBack();
  }
  if (
    surfaces.length > 0 &&
    surfaces.every(({ corners }) => Array.prototype.every.call(corners, Number.isFinite))
  )
    return surfaces;
  const isPointer = Buffer.from(content.slice(0, 40)).includes('git-lfs');
  throw new UsageError(
    `${file}: ${isPointer ? 'it only points to a mesh in Git LFS. Run git lfs pull.' : 'no triangles could be read from it. Export it again.'}`,
  );
}

function readStl(bytes: Buffer, file: string): Surface[] {
  const size =
    bytes.length < STL_HEADER_BYTES
      ? Infinity
      : STL_HEADER_BYTES + STL_TRIANGLE_BYTES * bytes.readUInt32LE(80);
  const data =
    size <= bytes.length
      ? bytes.subarray(0, size)
      : Buffer.from(decodeText(bytes, file).trimStart().padEnd(STL_HEADER_BYTES));
  // The loader would take the count of a damaged file on trust.
  if (size > bytes.length && !/^solid/i.test(data.toString('latin1', 0, 5))) return [];
  const geometry = new STLLoader().parse(Uint8Array.from(data).buffer);
  return [{ corners: geometry.getAttribute('position').array, color: undefined }];
}

function readObj(bytes: Buffer, file: string): Surface[] {
  const text = bytes.toString().replaceAll(/\r\n?/g, '\n');
  const library = locate(/^mtllib +(.+)$/m.exec(text)?.[1] ?? '\0', `${file}/..`);
  const colors = new Map<string, number[]>();
  for (const entry of existsSync(library) ? readText(library, 1).split(/^\s*newmtl\s+/m) : []) {
    const diffuse = /^\s*Kd\s+(.+)$/m.exec(entry)?.[1]?.trim().split(/\s+/).map(Number);
    if (diffuse?.length === 3) colors.set(entry.split(/[\r\n]/, 1)[0]!.trim(), [...diffuse, 1]);
  }
  return surfacesIn(new OBJLoader().parse(text), ({ name }) => colors.get(name));
}

function readCollada(bytes: Buffer, file: string): Surface[] {
  // A texture would need a browser, and nothing here moves.
  const text = decodeText(bytes, file)
    .trimStart()
    .replaceAll(
      /<library_(images|animations|animation_clips|kinematics_\w+)[\s>][^]*?(<\/library_\1>|$)/g,
      (all) => (/^<[^>]*\/>/.test(all) ? all : ''),
    )
    .replaceAll(/<bump\b(?:[^<>]*\/>|[^]*?(?:<\/bump>|$))/g, '')
    .replaceAll(/<texture\b(?:[^<>]*\/>|[^]*?(?:<\/texture>|$))/g, '<color>0.7 0.7 0.7 1</color>');
  const { scene } = new ColladaLoader().parse(text, '')!;
  // ROS takes the axes as they are, whichever the file calls up.
  scene.rotation.set(0, 0, 0);
  return surfacesIn(scene, ({ name, color }) => {
    const { r, g, b } = color.getRGB({ r: 0, g: 0, b: 0 }, THREE.SRGBColorSpace);
    return name === THREE.Loader.DEFAULT_MATERIAL_NAME
      ? undefined
      : [r, g, b, 1].map((part) => Number(part.toFixed(4)));
  });
}

function surfacesIn(
  scene: THREE.Object3D,
  colorOf: (material: THREE.MeshPhongMaterial) => number[] | undefined,
): Surface[] {
  const byColor = new Map<string, { corners: number[]; color: number[] | undefined }>();
  const corner = new THREE.Vector3();
  scene.updateMatrixWorld(true);
  scene.traverse((object) => {
    if (!(object instanceof THREE.Mesh)) return;
    const { geometry, material, matrixWorld } = object as THREE.Mesh<
      THREE.BufferGeometry,
      THREE.MeshPhongMaterial | THREE.MeshPhongMaterial[]
    >;
    const positions = geometry.getAttribute('position');
    const whole = { start: 0, count: positions.count, materialIndex: 0 };
    for (const { start, count, materialIndex = 0 } of Array.isArray(material)
      ? geometry.groups
      : [whole]) {
      const own = [material].flat()[materialIndex];
      const color = own && colorOf(own);
      if (!byColor.has(String(color))) byColor.set(String(color), { corners: [], color });
      const { corners } = byColor.get(String(color))!;
      for (let i = start; i < Math.min(start + count, positions.count); i++) {
        const { x, y, z } = corner.fromBufferAttribute(positions, i).applyMatrix4(matrixWorld);
        corners.push(x, y, z);
      }
    }
  });
  return [...byColor.values()];
}

/**
 * Scales some surfaces and makes one mesh of them. Corners in the same cell of a grid, with
 * `cells` along the longest side, become one, which also thins out a mesh that is finer than that.
 */
export function welded(surfaces: readonly Surface[], scale: Vector, cells: number): Mesh {
  const [min, max] = [
    [Infinity, Infinity, Infinity],
    [-Infinity, -Infinity, -Infinity],
  ] as [number[], number[]];
  for (const { corners } of surfaces) {
    for (let i = 0; i < corners.length; i++) {
      min[i % 3] = Math.min(min[i % 3]!, corners[i]!);
      max[i % 3] = Math.max(max[i % 3]!, corners[i]!);
    }
  }
  const cell = Math.max(...max.map((end, axis) => end - min[axis]!)) / cells || 1;
  const [vertices, faces]: [number[], number[]] = [[], []];
  const known = new Map<number, number>();
  const vertexAt = (corners: ArrayLike<number>, at: number): number => {
    let key = 0;
    for (let axis = 0; axis < 3; axis++)
      key = key * (cells + 1) + Math.round((corners[at + axis]! - min[axis]!) / cell);
    if (!known.has(key)) {
      known.set(key, known.size);
      for (let axis = 0; axis < 3; axis++)
        vertices.push(Number((corners[at + axis]! * scale[axis]!).toPrecision(6)));
    }
    return known.get(key)!;
  };
  const isMirrored = scale[0] * scale[1] * scale[2] < 0;
  for (const { corners } of surfaces) {
    for (let at = 0; at + 9 <= corners.length; at += 9) {
      const [a, b, c] = [
        vertexAt(corners, at),
        vertexAt(corners, at + 3),
        vertexAt(corners, at + 6),
      ];
      if (a !== b && b !== c && c !== a) faces.push(a, isMirrored ? c : b, isMirrored ? b : c);
    }
  }
  return { vertices, faces };
}
