import { LoaderCircle } from "lucide-preact";

import { formatCount } from "../../ui";
import { ApplyPreview } from "../quickstart/ApplyPreview";
import { css } from "../render/colours";
import { tintOf } from "../render/maps";
import { PREVIEW_RGB } from "../renderer";
import { sentenceCase } from "../words";
import type { Workbench } from "../workbench";

/** Over the image: what its colours mean. */
export function Legends({ workbench }: { workbench: Workbench }) {
  const [comparison, map] = [workbench.renderer.comparison.value, workbench.renderer.shownMap.value];
  const guessed = workbench.guesses.value.length;
  return (
    <div class="wb-legends">
      {comparison && (
        <ul aria-label="Legend">
          {comparison.kinds.map(({ title, rgb }) => (
            <li key={title} class="row">
              <i class="wb-swatch" style={{ color: css(rgb) }} />
              {title}
            </li>
          ))}
        </ul>
      )}
      {guessed > 0 && !comparison && (
        <div>Dashed: {formatCount(guessed, "unchecked guess", "unchecked guesses")} in this layer</div>
      )}
      {map && <Ramp map={map} />}
    </div>
  );
}

/** Under the image, so that its advice hides none of it. */
export function PreviewBar({ workbench }: { workbench: Workbench }) {
  if (!workbench.preview.active.value) return null;
  return (
    <div class="wb-preview-bar">
      <PreviewState workbench={workbench} />
    </div>
  );
}

function Ramp({ map }: { map: string }) {
  const { ramp, ends } = tintOf(map);
  return (
    <div class="row" role="group" aria-label="Colour scale">
      {sentenceCase(map)}
      <span class="muted">{ends[0]}</span>
      <i class="wb-ramp" style={{ background: `linear-gradient(to right, transparent, ${ramp.slice(1).map(css)})` }} />
      <span class="muted">{ends[1]}</span>
    </div>
  );
}

function previewWords({ navigation, preview, tools }: Workbench): string {
  if (!navigation.view("xy")) return "It shows in the XY view.";
  if (preview.problem.value) return preview.problem.value;
  if (preview.busy.value) return preview.client.heldUp.value ? "Waiting for its turn on the server." : "";
  if (preview.part.value) return "Zoom in or pan to preview the rest.";
  if (!preview.found.value?.objects.length) return "It finds nothing here. Paint a stroke in what it misses.";
  return tools.name.value === "take" ? "" : "Press W to take the outlines that are right.";
}

function PreviewState({ workbench }: { workbench: Workbench }) {
  const { busy, problem } = workbench.preview;
  return (
    <div role="group" aria-label="Live preview state" aria-busy={busy.value}>
      <div class="row" style={{ "--preview": css(PREVIEW_RGB) }}>
        <span class="wb-previewing">
          {busy.value ? <LoaderCircle size={14} class="spin" /> : <i class="wb-swatch" />}
        </span>
        Live preview
      </div>
      <p role="status">{previewWords(workbench)}</p>
      {workbench.can.includes("learn") && !problem.value && <ApplyPreview host={workbench} />}
    </div>
  );
}
