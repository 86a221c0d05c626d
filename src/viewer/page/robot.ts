import * as THREE from 'three';
import { OrbitControls } from 'three/addons/controls/OrbitControls.js';
import { RoundedBoxGeometry } from 'three/addons/geometries/RoundedBoxGeometry.js';
import { POSE_SIZE, type Shape } from '../shared/scene.ts';

const UP = new THREE.Vector3(0, 0, 1);
/** From the front right, and a little above. */
const VIEWPOINT = new THREE.Vector3(0.55, -1, 0.36).normalize();
const ENDLESS = 200;

function geometryOf({ type, size, mesh }: Shape): THREE.BufferGeometry {
  const [x = 0, y = 0, z = 0] = size;
  const alongZ = (geometry: THREE.BufferGeometry): THREE.BufferGeometry =>
    geometry.rotateX(Math.PI / 2);
  switch (type) {
    // MuJoCo's planes are endless whatever their size, so a robot never walks off one.
    case 'plane':
      return new THREE.PlaneGeometry(ENDLESS, ENDLESS, 40, 40);
    case 'sphere':
      return new THREE.SphereGeometry(x, 24, 16);
    case 'ellipsoid':
      return new THREE.SphereGeometry(1, 24, 16).scale(x, y, z);
    case 'capsule':
      return alongZ(new THREE.CapsuleGeometry(x, 2 * y, 6, 20));
    case 'cylinder':
      return alongZ(new THREE.CylinderGeometry(x, x, 2 * y, 32));
    case 'box':
      return new RoundedBoxGeometry(2 * x, 2 * y, 2 * z, 3, 0.25 * Math.min(x, y, z));
    default: {
      const geometry = new THREE.BufferGeometry().setIndex([...(mesh?.faces ?? [])]);
      return geometry.setAttribute(
        'position',
        new THREE.Float32BufferAttribute([...(mesh?.vertices ?? [])], 3),
      );
    }
  }
}

/** Squares on the floor, by which the eye can tell that a followed robot moves. */
function chequer(square: number): THREE.Texture {
  const canvas = Object.assign(document.createElement('canvas'), { width: 256, height: 256 });
  const context = canvas.getContext('2d')!;
  context.fillStyle = '#fff';
  context.fillRect(0, 0, 256, 256);
  context.fillStyle = '#e6e8ec';
  for (const corner of [0, 128]) context.fillRect(corner, corner, 128, 128);
  const texture = new THREE.CanvasTexture(canvas);
  texture.wrapS = texture.wrapT = THREE.RepeatWrapping;
  texture.repeat.setScalar(ENDLESS / square / 2);
  return Object.assign(texture, { anisotropy: 4, colorSpace: THREE.SRGBColorSpace });
}

/** A body in 3D, with a camera that follows it and can be turned by dragging. */
export class Robot {
  readonly #renderer = new THREE.WebGLRenderer({ antialias: true });
  readonly #scene = new THREE.Scene();
  readonly #camera = new THREE.PerspectiveCamera(30);
  readonly #sun = new THREE.DirectionalLight('#fff', 1.9);
  readonly #controls: OrbitControls;
  readonly #stage: HTMLElement;
  readonly #shapes: readonly Shape[];
  readonly #meshes: THREE.Mesh<THREE.BufferGeometry, THREE.MeshStandardMaterial>[];
  readonly #followed: THREE.Mesh | undefined;
  readonly #followedAt = new THREE.Vector3();
  #framed = false;
  #drawn: readonly number[] = [];

  constructor(stage: HTMLElement, shapes: readonly Shape[], sky: string) {
    this.#stage = stage;
    this.#shapes = shapes;
    this.#meshes = shapes.map((shape) => {
      const [red = 0, green = 0, blue = 0, opacity = 1] = shape.color;
      const material = new THREE.MeshStandardMaterial({
        color: new THREE.Color().setRGB(red, green, blue, THREE.SRGBColorSpace),
        roughness: shape.type === 'plane' ? 1 : 0.55,
        flatShading: shape.mesh !== undefined,
        // Exported meshes are often open, or turned inside out.
        side: shape.mesh ? THREE.DoubleSide : THREE.FrontSide,
        transparent: opacity < 1,
        opacity,
      });
      const shadows = { castShadow: shape.type !== 'plane', receiveShadow: shape.body === 'world' };
      return Object.assign(new THREE.Mesh(geometryOf(shape), material), shadows, {
        visible: shape.visible,
      });
    });
    this.#followed = this.#meshes[shapes.findIndex(({ tracked }) => tracked)];
    const ambient = new THREE.HemisphereLight('#fff', '#8d93a0', 1.9);
    ambient.position.copy(UP);
    this.#sun.castShadow = this.#renderer.shadowMap.enabled = true;
    this.#scene.background = new THREE.Color(sky);
    this.#scene.add(ambient, this.#sun, this.#sun.target, ...this.#meshes);
    this.#camera.up.copy(UP);
    this.#controls = new OrbitControls(this.#camera, this.#renderer.domElement);
    this.#controls.addEventListener('change', () => this.#render());
    // A finger that moves up or down still scrolls the page.
    this.#renderer.domElement.style.touchAction = 'pan-y';
    stage.append(this.#renderer.domElement);
  }

  pose(poses: readonly number[]): void {
    const { clientWidth: width, clientHeight: height } = this.#stage;
    const wanted = [width, height, ...poses];
    if (!poses.every(Number.isFinite) || wanted.every((it, i) => it === this.#drawn[i])) return;
    if (width !== this.#drawn[0] || height !== this.#drawn[1]) {
      this.#renderer.setDrawingBufferSize(width, height, Math.min(devicePixelRatio, 2));
      this.#camera.aspect = width / height;
    }
    this.#drawn = wanted;
    this.#meshes.forEach(({ position, quaternion }, i) => {
      position.fromArray(poses, i * POSE_SIZE);
      quaternion.fromArray(poses, i * POSE_SIZE + 3);
    });
    if (!this.#framed) this.#frame();
    if (this.#followed) {
      const moved = this.#followed.position.clone().sub(this.#followedAt).setZ(0);
      this.#followedAt.add(moved);
      for (const { position } of [this.#camera, this.#sun, this.#sun.target]) position.add(moved);
      this.#controls.target.add(moved);
    }
    this.#render();
  }

  dispose(): void {
    this.#controls.dispose();
    this.#renderer.dispose();
    this.#renderer.forceContextLoss();
  }

  /** Fits the camera, the shadows and the floor to the size of the robot. */
  #frame(): void {
    this.#framed = true;
    const bounds = new THREE.Box3();
    this.#shapes.forEach(({ tracked, type, visible }, i) => {
      if (visible && (this.#followed ? tracked : type !== 'plane'))
        bounds.expandByObject(this.#meshes[i]!);
    });
    const { center, radius: size } = bounds.getBoundingSphere(new THREE.Sphere());
    const radius = size > 0 ? size : 1;
    const [camera, sun] = [this.#camera, this.#sun];
    const across = (radius * (this.#followed ? 2.8 : 4)) / Math.min(1, camera.aspect / 1.7);
    // The page is wide, so a tall robot needs more room than its sphere says.
    const distance = Math.max(across, 2.7 * bounds.getSize(new THREE.Vector3()).z);
    Object.assign(camera, { near: radius / 20, far: radius * 200 });
    camera.position.copy(center).addScaledVector(VIEWPOINT, distance);
    sun.position.copy(center).addScaledVector(new THREE.Vector3(1.5, -1.2, 5), radius);
    sun.target.position.copy(center);
    const reach = 1.6 * radius;
    Object.assign(sun.shadow.camera, {
      left: -reach,
      right: reach,
      top: reach,
      bottom: -reach,
      near: radius,
      far: 12 * radius,
    });
    Object.assign(sun.shadow, { radius: 2, normalBias: radius / 100 }).mapSize.setScalar(1024);
    this.#scene.fog = new THREE.Fog(
      this.#scene.background as THREE.Color,
      distance * 1.5,
      distance * 6,
    );
    const square = 10 ** Math.round(Math.log10(radius)) / 2;
    this.#shapes.forEach(({ type }, i) => {
      if (type === 'plane') this.#meshes[i]!.material.map = chequer(square);
    });
    this.#followedAt.copy(this.#followed?.position ?? center);
    this.#controls.target.copy(center);
    Object.assign(this.#controls, { minDistance: radius, maxDistance: distance * 4 }).update();
  }

  #render(): void {
    this.#camera.updateProjectionMatrix();
    this.#renderer.render(this.#scene, this.#camera);
  }
}
