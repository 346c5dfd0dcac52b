import {
  BufferAttribute,
  BufferGeometry,
  CylinderGeometry,
  DoubleSide,
  FrontSide,
  Group,
  InstancedMesh,
  Matrix4,
  Mesh,
  MeshLambertMaterial,
  Quaternion,
  SphereGeometry,
  SRGBColorSpace,
  Vector3,
} from "three";

import type { Schemas } from "../../api";
import type { Rgb } from "../render/colours";

const SEE_THROUGH = 0.35;
/** A centreline's radius, as a share of its instance's median one. */
const LINE_SHARE = 0.14;
const UP = new Vector3(0, 1, 0);

/** One instance in the scene: its surface, and perhaps its centreline. It is matt, since gloss would falsify colours. */
export class Body extends Group {
  readonly surface: Mesh<BufferGeometry, MeshLambertMaterial>;
  private readonly lineMaterial = new MeshLambertMaterial();
  private line: InstancedMesh[] | null = null;

  /** `bytes` are the API's mesh, and `voxel` turns X, Y, Z in voxels into the scene's own lengths. */
  constructor(
    readonly label: number,
    readonly stamp: string,
    bytes: ArrayBuffer,
    private readonly voxel: Vector3,
  ) {
    super();
    const [vertexCount, triangleCount] = new Uint32Array(bytes, 0, 2);
    const vertices = new Float32Array(bytes, 8, 3 * vertexCount);
    for (let at = 0; at < vertices.length; at += 3) [vertices[at], vertices[at + 2]] = [vertices[at + 2], vertices[at]];
    const geometry = new BufferGeometry().setAttribute("position", new BufferAttribute(vertices, 3));
    geometry.setIndex(new BufferAttribute(new Uint32Array(bytes, 8 + 12 * vertexCount, 3 * triangleCount), 1));
    geometry.scale(voxel.x, voxel.y, voxel.z).computeVertexNormals();
    geometry.computeBoundingBox();
    this.surface = new Mesh(geometry, new MeshLambertMaterial({ side: DoubleSide }));
    this.add(this.surface);
  }

  get triangles(): number {
    return this.surface.geometry.index!.count / 3;
  }

  get hasCentreline(): boolean {
    return this.line !== null;
  }

  /** Rods with round joints. Unlike lines, they are as wide in a large picture as in a small one. */
  setCentreline({ points, radii, parents }: Schemas["Centreline"]): void {
    const nodes = points.map(([z, y, x]) => new Vector3(x, y, z).multiply(this.voxel));
    const links = nodes.flatMap((node, at) => (parents[at] < 0 ? [] : [[node, nodes[parents[at]]]]));
    const radius = LINE_SHARE * Math.max(radii.toSorted((a, b) => a - b)[radii.length >> 1] ?? 0, 1);
    const joints = new InstancedMesh(new SphereGeometry(radius, 8, 6), this.lineMaterial, nodes.length);
    const rods = new InstancedMesh(
      new CylinderGeometry(radius, radius, 1, 8, 1, true),
      this.lineMaterial,
      links.length,
    );
    for (const [at, node] of nodes.entries()) joints.setMatrixAt(at, new Matrix4().setPosition(node));
    for (const [at, [from, to]] of links.entries()) {
      const along = to.clone().sub(from);
      const turn = new Quaternion().setFromUnitVectors(UP, along.clone().normalize());
      rods.setMatrixAt(at, new Matrix4().compose(from.clone().lerp(to, 0.5), turn, new Vector3(1, along.length(), 1)));
    }
    this.dropLine();
    this.add(...(this.line = [joints, rods]));
  }

  dress([red, green, blue]: Rgb, { lit, centreline }: { lit: boolean; centreline: boolean }): void {
    const { material } = this.surface;
    const open = centreline && this.hasCentreline;
    for (const each of [material, this.lineMaterial]) {
      each.color.setRGB(red / 255, green / 255, blue / 255, SRGBColorSpace);
      each.emissive.setScalar(lit ? 0.25 : 0);
    }
    for (const part of this.line ?? []) part.visible = open;
    if (material.transparent === open) return;
    const look = open ? { opacity: SEE_THROUGH, side: FrontSide } : { opacity: 1, side: DoubleSide };
    Object.assign(material, look, { transparent: open, depthWrite: !open, needsUpdate: true });
  }

  override dispose(): void {
    this.dropLine();
    for (const part of [this.surface.geometry, this.surface.material, this.lineMaterial]) part.dispose();
    this.removeFromParent();
    super.dispose();
  }

  private dropLine(): void {
    for (const part of this.line ?? []) {
      part.removeFromParent().geometry.dispose();
      part.dispose();
    }
  }
}
