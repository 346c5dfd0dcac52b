/** Changes to whole instances. The server works them out, each as one undo step. */

import type { Workbench } from "./workbench";

/** The current instance, or undefined after telling the user to choose one. */
function target(bench: Workbench): number | undefined {
  if (!bench.editing()) return undefined;
  bench.tools.finish();
  if (!bench.current.value) bench.notify("Choose an instance first: Alt+click it, or click it in the list.");
  return bench.current.value;
}

/** Copy the current instance to the next or previous slice, and go there. */
export function copySlice(bench: Workbench, direction: number, all = false): void {
  const editor = bench.editing();
  if (!editor) return;
  const id = all ? null : target(bench);
  if (id === undefined) return;
  const [from, to] = [bench.slice.value, bench.slice.value + direction];
  if (to < 0 || to >= bench.volume.shape[0]) return bench.notify(`This is the ${to < 0 ? "first" : "last"} slice.`);
  const protect = bench.tools.protect.value;
  const view = bench.navigation.view("xy");
  const paint = view &&
    id && { value: id, protect_except: protect ? id : undefined, spans: editor.open.source.inSight(view, id) };
  const guess = view && paint ? { view: { ...view, index: to }, paint } : undefined;
  void editor.send("operations/copy-slice", { id, from_z: from, to_z: to, protect }, `Copy to slice ${to}`, guess);
  bench.navigation.setAxis(0, to);
}

export async function interpolate(bench: Workbench): Promise<void> {
  const id = target(bench);
  const edit = id && (await bench.send("operations/interpolate", { id }, "Interpolate"));
  if (edit && edit.voxels) bench.notify(`Filled in the slices between the drawn ones of instance ${id}.`);
}

export async function merge(bench: Workbench): Promise<void> {
  if (!bench.editing()) return;
  const ids = bench.selection.value;
  if (ids.length < 2) return bench.notify("Select the instances to merge first: press V, then Shift+click each.");
  const [into] = ids;
  bench.selection.value = [into];
  const edit = await bench.send("operations/merge", { ids, into }, "Merge");
  if (edit?.voxels) bench.notify(`Merged ${ids.length} instances into instance ${into}.`);
}

export async function remove(bench: Workbench): Promise<void> {
  if (!target(bench)) return;
  const ids = bench.selection.value;
  bench.selection.value = [];
  const edit = await bench.send("operations/delete", { ids }, "Delete");
  const what = ids.length > 1 ? `${ids.length} instances` : `instance ${ids[0]}`;
  if (edit?.voxels) bench.notify(`Deleted ${what} from every slice. Ctrl+Z brings it back.`);
}

export async function splitParts(bench: Workbench): Promise<void> {
  const id = target(bench);
  const edit = id && (await bench.send("operations/split-parts", { id }, "Split into parts"));
  if (edit && edit.voxels) bench.notify(`Instance ${id} is now ${edit.new_ids.length + 1} instances.`);
}

export function reshape(bench: Workbench, name: "fill-holes" | "smooth" | "grow" | "shrink", title: string): void {
  const id = target(bench);
  const { in3d, radius } = bench.tools;
  const body = { id, z: in3d.value ? null : bench.slice.value, ...(name !== "fill-holes" && { radius: radius.value }) };
  if (id) void bench.send(`operations/${name}`, body, title);
}
