/** The only module that imports three.js, so that it is loaded only when the 3D tab opens. */

import {
  Box3,
  Box3Helper,
  BufferAttribute,
  BufferGeometry,
  Color,
  DirectionalLight,
  DoubleSide,
  Group,
  HemisphereLight,
  Mesh,
  MeshStandardMaterial,
  PerspectiveCamera,
  Raycaster,
  Scene,
  Sphere,
  Vector2,
  Vector3,
  WebGLRenderer,
} from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";

import { idRgb } from "../render/colours";
import { CLICK_SLACK } from "../tools/tool";
import type { Point } from "../types";

type Body = Mesh<BufferGeometry, MeshStandardMaterial>;

const FIRST_DIRECTION = new Vector3(0.45, 0.4, 1).normalize();

/** Instances' surfaces in a volume's outline. Seen from the front they lie as in the XY view, slice 0 nearest. */
export class MeshScene {
  private readonly renderer: WebGLRenderer;
  private readonly scene = new Scene();
  private readonly camera = new PerspectiveCamera(30);
  private readonly controls: OrbitControls;
  /** In voxels. Its scale gives the true proportions. */
  private readonly voxels = new Group();
  private readonly bodies = new Map<number, Body>();
  private readonly outline: Box3Helper;
  private readonly slice: Box3Helper;
  private readonly resizing = new ResizeObserver(() => this.resize());
  private highlighted = new Set<number>();
  private frame = 0;
  /** Until the user moves the camera, it keeps everything in sight. */
  private following = true;

  /** Throws if the browser has no WebGL. */
  constructor(
    private readonly canvas: HTMLCanvasElement,
    shape: Point,
    proportions: Point,
    onPick: (id: number) => void,
  ) {
    this.renderer = new WebGLRenderer({ canvas, antialias: true });
    this.scene.background = new Color(getComputedStyle(canvas).getPropertyValue("--canvas").trim());
    this.voxels.scale.set(proportions[2], -proportions[1], -proportions[0]);
    const whole = new Box3(new Vector3(), new Vector3(shape[2], shape[1], shape[0]));
    this.outline = new Box3Helper(whole, 0x3d4653);
    this.slice = new Box3Helper(whole.clone(), 0x2f7d82);
    const lamp = new DirectionalLight(0xffffff, 1.9);
    lamp.position.set(-0.5, 0.7, 1);
    this.camera.add(lamp, lamp.target);
    this.camera.position.copy(FIRST_DIRECTION);
    this.scene.add(this.voxels.add(this.outline, this.slice), this.camera, new HemisphereLight(0xffffff, 0x505866, 1));

    this.controls = new OrbitControls(this.camera, canvas);
    this.controls.listenToKeyEvents(canvas);
    this.controls.addEventListener("change", () => this.redraw());
    this.controls.addEventListener("start", () => (this.following = false));
    let pressed = new Vector2();
    canvas.onpointerdown = (event) => (pressed = new Vector2(event.offsetX, event.offsetY));
    canvas.onclick = (event) => {
      const id = pressed.distanceTo(new Vector2(event.offsetX, event.offsetY)) < CLICK_SLACK && this.idAt(pressed);
      if (id) onPick(id);
    };
    this.resizing.observe(canvas);
  }

  /** What `put` was told about the state of the instance that is on show. */
  stampOf(id: number): string | undefined {
    return this.bodies.get(id)?.userData.stamp;
  }

  get count(): number {
    return this.bodies.size;
  }

  trianglesOf(id: number): number {
    return (this.bodies.get(id)?.geometry.index?.count ?? 0) / 3;
  }

  /** Show an instance from the bytes of the API's mesh. */
  put(id: number, stamp: string, bytes: ArrayBuffer): void {
    const [vertexCount, triangleCount] = new Uint32Array(bytes, 0, 2);
    const vertices = new Float32Array(bytes, 8, 3 * vertexCount);
    for (let at = 0; at < vertices.length; at += 3) [vertices[at], vertices[at + 2]] = [vertices[at + 2], vertices[at]];
    const geometry = new BufferGeometry().setAttribute("position", new BufferAttribute(vertices, 3));
    geometry.setIndex(new BufferAttribute(new Uint32Array(bytes, 8 + 12 * vertexCount, 3 * triangleCount), 1));
    geometry.computeVertexNormals();
    const material = new MeshStandardMaterial({ color: `rgb(${idRgb(id).join()})`, roughness: 0.55, side: DoubleSide });
    const body = new Mesh(geometry, material);
    body.userData = { id, stamp };
    this.remove(id);
    this.bodies.set(id, body);
    this.voxels.add(body);
    this.redraw();
  }

  remove(id: number): void {
    const body = this.bodies.get(id);
    body?.removeFromParent().geometry.dispose();
    body?.material.dispose();
    this.bodies.delete(id);
    this.redraw();
  }

  keepOnly(ids: ReadonlySet<number>): void {
    for (const id of this.bodies.keys()) if (!ids.has(id)) this.remove(id);
  }

  highlight(ids: readonly number[]): void {
    this.highlighted = new Set(ids);
    this.redraw();
  }

  showSlice(z: number): void {
    this.slice.box.min.z = z + 0.49;
    this.slice.box.max.z = z + 0.51;
    this.redraw();
  }

  /** Bring everything into sight, and keep it so as more arrives. */
  fit(turnBack = false): void {
    if (turnBack) this.camera.position.copy(this.controls.target).add(FIRST_DIRECTION);
    this.following = true;
    this.redraw();
  }

  picture(): Promise<Blob | null> {
    this.draw();
    return new Promise((resolve) => this.canvas.toBlob(resolve));
  }

  dispose(): void {
    this.keepOnly(new Set());
    cancelAnimationFrame(this.frame);
    this.resizing.disconnect();
    for (const part of [this.controls, this.outline, this.slice, this.renderer]) part.dispose();
    // A browser allows only a few contexts at once, and frees a dropped one late.
    this.renderer.forceContextLoss();
  }

  private idAt({ x, y }: Vector2): number | undefined {
    const ray = new Raycaster();
    ray.setFromCamera(
      new Vector2((2 * x) / this.canvas.clientWidth - 1, 1 - (2 * y) / this.canvas.clientHeight),
      this.camera,
    );
    return ray.intersectObjects([...this.bodies.values()])[0]?.object.userData.id;
  }

  private resize(): void {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width || !height) return;
    this.renderer.setDrawingBufferSize(width, height, devicePixelRatio);
    this.camera.aspect = width / height;
    this.draw();
  }

  private redraw(): void {
    this.frame ||= requestAnimationFrame(() => {
      this.draw();
      this.frame = 0;
    });
  }

  private draw(): void {
    this.scene.updateMatrixWorld();
    if (this.following) this.aim();
    const distance = this.controls.getDistance();
    this.camera.near = distance / 100;
    this.camera.far = distance + 2 * new Box3().setFromObject(this.outline).getSize(new Vector3()).length();
    this.camera.updateProjectionMatrix();
    for (const [id, { material }] of this.bodies) material.emissive.setScalar(this.highlighted.has(id) ? 0.25 : 0);
    this.renderer.render(this.scene, this.camera);
  }

  private aim(): void {
    const bounds = new Box3();
    for (const body of this.bodies.size ? this.bodies.values() : [this.outline]) bounds.expandByObject(body);
    const { center, radius } = bounds.getBoundingSphere(new Sphere());
    const halfAngle = Math.atan(Math.tan((this.camera.fov * Math.PI) / 360) * Math.min(1, this.camera.aspect));
    this.camera.position
      .sub(this.controls.target)
      .setLength(radius / Math.sin(halfAngle))
      .add(center);
    this.controls.target.copy(center);
    this.controls.update();
  }
}
