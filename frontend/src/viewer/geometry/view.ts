import type { Point } from "../types";
import { AXES, type Axis, clamp, type Plane, type Rect, type Slice, type Spot } from "./planes";

/** How a grid of pixels lies on a slice. */
export interface View extends Slice {
  level: number;
  width: number;
  height: number;
  /** The grid's top left corner, in voxels. */
  left: number;
  top: number;
  /** Voxels per pixel. */
  perX: number;
  perY: number;
}

export interface Camera {
  /** Whole numbers are the centres of voxels. */
  position: Point;
  /** Pixels per voxel along X. */
  zoom: number;
  /** The length of a voxel along each axis, relative to X. */
  proportions: Point;
  levels: number;
}

/** A coarser level is taken a little early: it needs a quarter of the tiles, and is less grainy than skipped pixels. */
const LEVEL_BIAS = 0.25;

/** How many voxels one pixel of a level spans. Z is never downsampled. */
export function stride(axis: Axis, level: number): number {
  return axis === 0 ? 1 : 2 ** level;
}

/** The slice that a level holds in place of `index`. */
export function storedIndex(plane: Plane, index: number, level: number): number {
  return index - (index % stride(AXES[plane].normal, level));
}

export function viewOf(camera: Camera, plane: Plane, width: number, height: number): View {
  const { normal, down, across } = AXES[plane];
  const perX = 1 / (camera.zoom * camera.proportions[across]);
  const perY = 1 / (camera.zoom * camera.proportions[down]);
  const level = clamp(Math.floor(Math.log2(perX) + LEVEL_BIAS), 0, camera.levels - 1);
  return {
    plane,
    index: storedIndex(plane, Math.round(camera.position[normal]), level),
    level,
    width,
    height,
    left: camera.position[across] + 0.5 - (width / 2) * perX,
    top: camera.position[down] + 0.5 - (height / 2) * perY,
    perX,
    perY,
  };
}

/** The same picture on a grid that is `density` times as fine. */
export function denser(view: View, density: number): View {
  const [width, height] = [Math.round(view.width * density), Math.round(view.height * density)];
  return { ...view, width, height, perX: view.perX / density, perY: view.perY / density };
}

/** A view with one pixel for each voxel of `rect`. */
export function voxelView(view: View, rect: Rect): View {
  const [width, height] = [rect.right - rect.left, rect.bottom - rect.top];
  return { ...view, width, height, left: rect.left, top: rect.top, perX: 1, perY: 1 };
}

export function frameOf(view: View): Rect {
  return { left: 0, top: 0, right: view.width, bottom: view.height };
}

export function spotAt(view: View, x: number, y: number): Spot {
  return { u: view.left + x * view.perX, v: view.top + y * view.perY };
}

export function pixelAt(view: View, { u, v }: Spot): { x: number; y: number } {
  return { x: (u - view.left) / view.perX, y: (v - view.top) / view.perY };
}

/** The voxel row under the middle of a pixel row. */
export function rowAt(view: View, y: number): number {
  return Math.floor(view.top + (y + 0.5) * view.perY);
}

export function columnAt(view: View, x: number): number {
  return Math.floor(view.left + (x + 0.5) * view.perX);
}

/** The first pixel column whose middle is at or after a voxel column's left edge. */
export function edgeX(view: View, column: number): number {
  return Math.ceil((column - view.left) / view.perX - 0.5);
}

/** The pixels that show a rectangle of voxels. */
export function toPixels(view: View, voxels: Rect): Rect {
  const edgeY = (row: number) => Math.ceil((row - view.top) / view.perY - 0.5);
  return {
    left: edgeX(view, voxels.left),
    top: edgeY(voxels.top),
    right: edgeX(view, voxels.right),
    bottom: edgeY(voxels.bottom),
  };
}

/** The voxels that a rectangle of pixels touches. */
export function toVoxels(view: View, pixels: Rect): Rect {
  return {
    left: Math.floor(view.left + pixels.left * view.perX),
    top: Math.floor(view.top + pixels.top * view.perY),
    right: Math.ceil(view.left + pixels.right * view.perX),
    bottom: Math.ceil(view.top + pixels.bottom * view.perY),
  };
}
