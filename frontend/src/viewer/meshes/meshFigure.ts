import type { Subject } from "../figures/figure";
import { clamp } from "../geometry/planes";
import type { MeshHost } from "./host";
import type { MeshScene } from "./meshScene";
import { loadSection } from "./sectionLoading";

/** The EM slice gets no more pixels a side than this, which every graphics card of the last ten years takes. */
const MOST_SECTION_PIXELS = 4096;

/** The 3D view as it stands. */
export function meshSubject(
  host: MeshHost,
  scene: MeshScene,
  about: Pick<Subject, "scale" | "legend" | "notes">,
): Subject {
  const view = scene.freeze();
  return {
    ...about,
    name: `${host.title} 3D`,
    area: scene.occupied(view),
    fills: false,
    voxelsPerPixel: view.voxelsPerPixel,
    async draw(context, placing, signal) {
      const { left, top, step } = placing;
      const { width, height } = context.canvas;
      const rect = scene.sectionUnder(view, { left, top, right: left + width * step, bottom: top + height * step });
      // Twice the figure's pixels, since a slanted slice is longer than it looks.
      const most = clamp(2 * Math.max(width, height), 1, MOST_SECTION_PIXELS);
      const picture = rect && (await loadSection(host, scene.sectionPicture!, rect, most, signal));
      signal.throwIfAborted();
      scene.drawFigure(context, view, placing, picture);
    },
  };
}
