import type { Edit } from "../types";
import type { Workbench } from "../workbench";

/** Selections that an added object made, and not the user. */
const automatic = new WeakSet<readonly number[]>();

/** Add an object as one undo step. The server gives it its id, which then is the current instance. */
export async function addObject(bench: Workbench, route: string, body: Record<string, unknown>, title: string) {
  const [editor, selection] = [bench.editor.value, bench.selection.value];
  bench.display.labels.visible.value = true;
  const edit: (Edit & { instance_id?: number | null }) | null = await bench.send(`operations/${route}`, body, title);
  if (!edit || editor !== bench.editor.value) return;
  if (!edit.instance_id || !edit.box) return bench.notify("All of that is painted already, so nothing changed.");
  // Someone who has turned to other work meanwhile keeps their instance.
  const untouched = selection === bench.selection.value || automatic.has(bench.selection.value);
  const painting = bench.tools.gesture && !["take", "outline"].includes(bench.tools.name.value);
  if (untouched && !painting) automatic.add((bench.selection.value = [edit.instance_id]));
  const slices = edit.box.stop[0] - edit.box.start[0];
  const where = slices > 1 ? `, on ${slices} slices` : "";
  bench.notify(`Added ${edit.new_ids.length ? "as" : "to"} instance ${edit.instance_id}${where}.`);
}
