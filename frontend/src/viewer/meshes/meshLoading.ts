import { api, call, refusal, type Schemas, send } from "../../api";
import type { MeshScene } from "./meshScene";

const MOST_MESHES = 500;
const MOST_TRIANGLES = 8_000_000;
/** Few, so that image tiles and saves never wait behind meshes. */
const AT_ONCE = 2;

export interface Wanted {
  /** A mesh is fetched again only when its stamp changes. */
  instances: { id: number; stamp: string }[];
  /** How many there are, with those left out. */
  total: number;
}

export function selectedInstances(ids: readonly number[], revision: number): Wanted {
  return { instances: ids.slice(-MOST_MESHES).map((id) => ({ id, stamp: `revision ${revision}` })), total: ids.length };
}

export async function largestInstances(layerId: string, signal: AbortSignal): Promise<Wanted> {
  const params = { path: { id: layerId }, query: { ordering: "-voxels", limit: MOST_MESHES } } as const;
  const { results, count } = await call(api.GET("/api/v1/layers/{id}/instances/", { params, signal }));
  return {
    instances: results.map(({ id, voxels, box }) => ({ id, stamp: `${voxels} ${box.start} ${box.stop}` })),
    total: count,
  };
}

/** Make the scene show what is wanted. Gives how many were left out to keep it quick. */
export async function loadMeshes(
  scene: MeshScene,
  layerId: string,
  { instances, total }: Wanted,
  centrelines: boolean,
  signal: AbortSignal,
  onProgress: (fraction: number) => void,
): Promise<number> {
  signal.throwIfAborted();
  scene.keepOnly(new Set(instances.map(({ id }) => id)));
  let taken = 0;
  let triangles = 0;
  const load = async <T>(id: number, part: string, read: (response: Response) => Promise<T>) => {
    onProgress((taken - 1) / instances.length);
    const response = await send(`/api/v1/layers/${layerId}/instances/${id}/${part}/`, { signal });
    // An instance may be selected before any of it is painted.
    if (!response.ok && response.status !== 404) throw await refusal(response);
    const content = response.ok ? await read(response) : null;
    signal.throwIfAborted();
    return content;
  };
  const work = async () => {
    while (taken < instances.length && triangles < MOST_TRIANGLES) {
      const { id, stamp } = instances[taken++];
      if (scene.bodyOf(id)?.stamp !== stamp) {
        const bytes = await load(id, "mesh", (response) => response.arrayBuffer());
        if (bytes) scene.put(id, stamp, bytes);
        else scene.remove(id);
      }
      const body = scene.bodyOf(id);
      if (centrelines && body && !body.hasCentreline) {
        const line = await load<Schemas["Centreline"]>(id, "centreline", (response) => response.json());
        if (line) body.setCentreline(line);
        scene.redraw();
      }
      triangles += body?.triangles ?? 0;
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  signal.throwIfAborted();
  scene.keepOnly(new Set(instances.slice(0, taken).map(({ id }) => id)));
  return total - taken;
}
