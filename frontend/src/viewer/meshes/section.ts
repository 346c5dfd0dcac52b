import {
  BufferGeometry,
  CanvasTexture,
  DoubleSide,
  Float32BufferAttribute,
  Mesh,
  MeshBasicMaterial,
  NearestFilter,
  SRGBColorSpace,
  Vector3,
} from "three";

import { pointOn, type Rect, type Slice } from "../geometry/planes";

/** The image on a rectangle of one slice. */
export interface SectionPicture extends Slice {
  /** In voxels. */
  rect: Rect;
  /** Where it lies along the slice's normal, in voxels: the middle of the planes that it shows. */
  depth: number;
  canvas: HTMLCanvasElement;
}

/** An EM slice in the scene. It is not lit, so that its greys are those of the 2D view. */
export class Section extends Mesh<BufferGeometry, MeshBasicMaterial> {
  /** Top left, top right, bottom right, bottom left. */
  readonly corners: Vector3[];

  constructor(
    readonly picture: SectionPicture,
    voxel: Vector3,
  ) {
    const { plane, depth, rect, canvas } = picture;
    const corners = [
      [rect.top, rect.left],
      [rect.top, rect.right],
      [rect.bottom, rect.right],
      [rect.bottom, rect.left],
    ].map(([row, column]) => new Vector3(...pointOn({ plane, index: depth }, row, column).reverse()).multiply(voxel));
    const geometry = new BufferGeometry().setFromPoints(corners).setIndex([0, 1, 2, 0, 2, 3]);
    geometry.setAttribute("uv", new Float32BufferAttribute([0, 1, 1, 1, 1, 0, 0, 0], 2));
    const map = Object.assign(new CanvasTexture(canvas), {
      colorSpace: SRGBColorSpace,
      magFilter: NearestFilter,
      anisotropy: 8,
    });
    super(geometry, new MeshBasicMaterial({ map, side: DoubleSide }));
    this.corners = corners;
  }

  override dispose(): void {
    for (const part of [this.geometry, this.material, this.material.map!]) part.dispose();
    this.removeFromParent();
    super.dispose();
  }
}
