/** It imports three.js, so only types may be imported from it until the 3D tab opens. */

import { signal } from "@preact/signals";
import {
  Box3,
  Box3Helper,
  DirectionalLight,
  Group,
  HemisphereLight,
  type OrthographicCamera,
  type PerspectiveCamera,
  Plane as WorldPlane,
  Raycaster,
  Scene,
  Vector2,
  Vector3,
  WebGLRenderer,
} from "three";

import { blocksOf, type Placing } from "../figures/figure";
import { AXES, enclose, overlap, padded, type Plane, type Rect } from "../geometry/planes";
import { idRgb, type Rgb } from "../render/colours";
import { CLICK_SLACK } from "../tools/tool";
import type { Box, Point } from "../types";
import { Body } from "./body";
import { type Direction, OrbitCamera } from "./camera";
import { Section, type SectionPicture } from "./section";

/** WebGL 2 promises buffers and textures of this many pixels a side. */
const BLOCK = 2048;

/** The camera at one moment, which a figure keeps to even if the window is resized meanwhile. */
export interface Viewpoint {
  camera: PerspectiveCamera | OrthographicCamera;
  /** Of the view, in pixels. */
  width: number;
  height: number;
  voxelsPerPixel: number;
}

export interface Look {
  colourOf: (id: number) => Rgb;
  highlighted: readonly number[];
  perspective: boolean;
  centrelines: boolean;
}

/**
 * Instances' surfaces in a volume's outline. Seen from the front they lie as in the XY view, slice 0 nearest. Its unit
 * of length is a voxel's side along X.
 */
export class MeshScene {
  /** Voxels along X for each pixel on screen. In perspective, at the depth of the point that the view turns about. */
  readonly voxelsPerPixel = signal(0);
  private readonly renderer: WebGLRenderer;
  private readonly scene = new Scene();
  private readonly camera: OrbitCamera;
  /** Turns X, Y, Z in voxels into a place in the scene. */
  private readonly voxel: Vector3;
  private readonly whole: Box3;
  private readonly bodies = new Map<number, Body>();
  private readonly outline: Box3Helper;
  private readonly slice: Box3Helper;
  /** What only helps to find one's way, and is in no figure. */
  private readonly guides = new Group();
  private readonly resizing = new ResizeObserver(() => this.resize());
  /** On screen. */
  private size = { width: 1, height: 1 };
  private section: Section | null = null;
  private look: Look = { colourOf: idRgb, highlighted: [], perspective: false, centrelines: false };
  private frame = 0;

  /** Throws if the browser has no WebGL. */
  constructor(
    private readonly canvas: HTMLCanvasElement,
    shape: Point,
    proportions: Point,
    onPick: (id: number) => void,
  ) {
    this.renderer = new WebGLRenderer({ canvas, antialias: true, alpha: true });
    this.camera = new OrbitCamera(canvas, () => this.redraw());
    this.voxel = new Vector3(proportions[2], -proportions[1], -proportions[0]);
    this.whole = new Box3().setFromPoints([new Vector3(), new Vector3(...shape.toReversed()).multiply(this.voxel)]);
    this.outline = new Box3Helper(this.whole, 0x3d4653);
    this.slice = new Box3Helper(this.whole.clone(), 0x2f7d82);
    // A surface that faces the viewer gets about the light that shows its colour as the legend does.
    const lamp = new DirectionalLight(0xffffff, 2.4);
    lamp.position.set(-0.5, 0.7, 1);
    this.camera.eye.add(lamp, lamp.target);
    const sky = new HemisphereLight(0xffffff, 0x808080, 1.4);
    this.scene.add(this.guides.add(this.outline, this.slice), this.camera.eye, sky);

    let pressed = new Vector2();
    canvas.onpointerdown = (event) => (pressed = new Vector2(event.offsetX, event.offsetY));
    canvas.onclick = (event) => {
      const id = pressed.distanceTo(new Vector2(event.offsetX, event.offsetY)) < CLICK_SLACK && this.idAt(pressed);
      if (id) onPick(id);
    };
    this.resizing.observe(canvas);
  }

  get ids(): number[] {
    return [...this.bodies.keys()];
  }

  bodyOf(id: number): Body | undefined {
    return this.bodies.get(id);
  }

  /** Show an instance from the bytes of the API's mesh. The stamp says which state of it that is. */
  put(id: number, stamp: string, bytes: ArrayBuffer): void {
    this.remove(id);
    const body = new Body(id, stamp, bytes, this.voxel);
    this.bodies.set(id, body);
    this.scene.add(body);
  }

  remove(id: number): void {
    this.bodies.get(id)?.dispose();
    this.bodies.delete(id);
    this.redraw();
  }

  keepOnly(ids: ReadonlySet<number>): void {
    for (const id of this.bodies.keys()) if (!ids.has(id)) this.remove(id);
  }

  setLook(look: Look): void {
    this.look = look;
    this.camera.perspective = look.perspective;
    this.redraw();
  }

  /** Mark where the XY view is. */
  showSlice(z: number): void {
    this.slice.box.min.z = (z + 0.51) * this.voxel.z;
    this.slice.box.max.z = (z + 0.49) * this.voxel.z;
    this.redraw();
  }

  showSection(picture: SectionPicture | null): void {
    this.section?.dispose();
    this.section = picture && new Section(picture, this.voxel);
    if (this.section) this.scene.add(this.section);
    this.redraw();
  }

  get sectionPicture(): SectionPicture | undefined {
    return this.section?.picture;
  }

  /** The voxels around all instances, with a margin that is as wide on every side. */
  surroundings(): Box | null {
    const bounds = this.boundsOfBodies();
    if (bounds.isEmpty()) return null;
    bounds.expandByScalar(Math.max(...bounds.getSize(new Vector3())) / 4);
    const { min, max } = new Box3().setFromPoints([bounds.min.divide(this.voxel), bounds.max.divide(this.voxel)]);
    return { start: [...min.floor()].reverse() as Point, stop: [...max.ceil()].reverse() as Point };
  }

  /** Bring everything into sight, and keep it so as more arrives. */
  fit(direction?: Direction): void {
    if (direction) this.camera.turnTo(direction);
    this.camera.following = true;
    this.redraw();
  }

  freeze(): Viewpoint {
    const camera = this.prepare().clone();
    return { camera, ...this.size, voxelsPerPixel: this.voxelsPerPixel.peek() };
  }

  /** The part of the view that holds the instances and the EM slice, in its pixels. */
  occupied({ camera, width, height }: Viewpoint): Rect {
    const frame = { left: 0, top: 0, right: width, bottom: height };
    const [seen, point] = [new Box3(), new Vector3()];
    for (const { geometry } of this.solids()) {
      const { position } = geometry.attributes;
      for (let at = 0; at < position.count; at++) {
        seen.expandByPoint(point.fromBufferAttribute(position, at).project(camera));
      }
    }
    if (seen.isEmpty() || seen.min.z < -1 || seen.max.z > 1) return frame; // Some of it is behind the camera.
    const [left, right] = [seen.min.x, seen.max.x].map((x) => ((x + 1) / 2) * width);
    const [top, bottom] = [seen.max.y, seen.min.y].map((y) => ((1 - y) / 2) * height);
    return overlap({ left, top, right, bottom }, frame) ?? frame;
  }

  /** The voxels of the EM slice that lie under some of the view's pixels. */
  sectionUnder(view: Viewpoint, { left, top, right, bottom }: Rect): Rect | null {
    if (!this.section) return null;
    const { corners, picture } = this.section;
    const flat = new WorldPlane().setFromCoplanarPoints(corners[0], corners[1], corners[2]);
    let found: Rect | null = null;
    for (const pixel of [left, right].flatMap((x) => [top, bottom].map((y) => new Vector2(x, y)))) {
      const hit = rayThrough(view, pixel).ray.intersectPlane(flat, new Vector3());
      if (!hit) return picture.rect;
      found = enclose(found, voxelOn(picture.plane, hit.divide(this.voxel)));
    }
    return overlap(padded(found!, 1), picture.rect);
  }

  /** Draw the view without guides or highlights, at another size and perhaps with a finer picture of the EM slice. */
  drawFigure(
    context: CanvasRenderingContext2D,
    view: Viewpoint,
    { left, top, step }: Placing,
    picture: SectionPicture | null,
  ): void {
    this.prepare([]);
    const { camera } = view;
    const section = picture && new Section(picture, this.voxel);
    const hidden = [this.guides, ...(this.section ? [this.section] : [])];
    try {
      for (const each of hidden) each.visible = false;
      if (section) this.scene.add(section);
      for (const { x, y, width, height } of blocksOf(context.canvas, BLOCK)) {
        camera.setViewOffset(view.width, view.height, left + x * step, top + y * step, width * step, height * step);
        this.renderer.setDrawingBufferSize(width, height, 1);
        this.renderer.render(this.scene, camera);
        const gl = this.renderer.getContext();
        if (gl.isContextLost() || gl.drawingBufferWidth !== width || gl.drawingBufferHeight !== height) {
          throw new Error("The graphics card could not draw so large a picture. Choose a smaller size.");
        }
        context.drawImage(this.canvas, x, y);
      }
    } finally {
      section?.dispose();
      for (const each of hidden) each.visible = true;
      camera.clearViewOffset();
      this.resize();
    }
  }

  redraw(): void {
    this.frame ||= requestAnimationFrame(() => {
      this.draw();
      this.frame = 0;
    });
  }

  dispose(): void {
    this.keepOnly(new Set());
    this.showSection(null);
    cancelAnimationFrame(this.frame);
    this.resizing.disconnect();
    for (const part of [this.camera, this.outline, this.slice, this.renderer]) part.dispose();
    // A browser allows only a few contexts at once, and frees a dropped one late.
    this.renderer.forceContextLoss();
  }

  private solids() {
    return [...[...this.bodies.values()].map(({ surface }) => surface), ...(this.section ? [this.section] : [])];
  }

  private boundsOfBodies(): Box3 {
    const bounds = new Box3();
    for (const { surface } of this.bodies.values()) bounds.union(surface.geometry.boundingBox!);
    return bounds;
  }

  private idAt(pixel: Vector2): number | undefined {
    const nearest = rayThrough(this.freeze(), pixel).intersectObjects(this.solids()).at(0)?.object.parent;
    return nearest instanceof Body ? nearest.label : undefined;
  }

  private resize(): void {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width || !height) return;
    this.size = { width, height };
    this.renderer.setDrawingBufferSize(width, height, devicePixelRatio);
    this.camera.eye.aspect = width / height;
    this.draw();
  }

  private draw(): void {
    this.renderer.render(this.scene, this.prepare());
  }

  /** Bring the camera and the colours up to date. */
  private prepare(highlighted = this.look.highlighted) {
    if (this.camera.following) this.camera.aimAt(this.inSight());
    this.voxelsPerPixel.value = this.camera.height / this.size.height;
    const lit = new Set(highlighted);
    for (const [id, body] of this.bodies) {
      body.dress(this.look.colourOf(id), { lit: lit.has(id), centreline: this.look.centrelines });
    }
    this.slice.visible = this.section?.picture.plane !== "xy";
    return this.camera.current(this.whole);
  }

  /** The EM slice counts as if it cut the instances, so that the view stands still while it moves. */
  private inSight(): Box3 {
    const bounds = this.boundsOfBodies();
    if (bounds.isEmpty()) return this.whole;
    if (!this.section) return bounds;
    const across = 2 - AXES[this.section.picture.plane].normal;
    const level = bounds.min.getComponent(across);
    for (const corner of this.section.corners) bounds.expandByPoint(corner.clone().setComponent(across, level));
    return bounds;
  }
}

function rayThrough({ camera, width, height }: Viewpoint, { x, y }: Vector2): Raycaster {
  const ray = new Raycaster();
  ray.setFromCamera(new Vector2((2 * x) / width - 1, 1 - (2 * y) / height), camera);
  return ray;
}

/** The voxel of a plane that holds a point, which is given as X, Y, Z. */
function voxelOn(plane: Plane, point: Vector3): Rect {
  const [left, top] = [AXES[plane].across, AXES[plane].down].map((axis) => Math.floor(point.getComponent(2 - axis)));
  return { left, top, right: left + 1, bottom: top + 1 };
}
