/** The parts of the API's answers that the viewer uses. */

/** Z, Y, X in full-resolution voxels. */
export type Point = [number, number, number];

/** `stop` is excluded. */
export interface Box {
  start: Point;
  stop: Point;
}

export type TileDtype = "uint8" | "int8" | "uint16" | "int16" | "uint32" | "int32" | "float32";

export interface Volume {
  id: string;
  project: string;
  name: string;
  shape: Point;
  tile_dtype: TileDtype;
  voxel_size_nm: [number | null, number | null, number | null];
  levels: number;
  synthetic: boolean;
  stack_warnings?: string[];
  contrast: [number, number];
  histogram: { low: number; high: number; counts: number[] };
}

export interface Layer {
  id: string;
  name: string;
  kind: "labels" | "prediction";
  revision: number;
  has_probability: boolean;
  instance_count?: number;
  copy_of?: string | null;
  covered_slices?: number[][] | null;
  cautions?: string[];
}

export interface Edit {
  key: string;
  revision: number;
  action: string;
  author: { id: string | number; name: string } | null;
  voxels: number;
  box: Box | null;
  new_ids: number[];
  undoes: string | null;
  /** Of an added object: the id that it got. */
  instance_id?: number | null;
}

export const UNPAINTED = 0;
export const NOT_MITOCHONDRION = -1;

/** Voxels that get one value. `runs` is flat: z, y, x and a length along X for each run. */
export interface Stroke {
  value: number;
  runs: number[];
  /** Voxels of any instance but this one are left alone. */
  protect_except?: number;
  /** The server also fills what it encloses in this plane together with the instance's earlier paint. */
  fill_plane?: string;
  /** Only voxels with this value change. Never sent: it shows an undo ahead of the server's answer. */
  only?: number;
}
