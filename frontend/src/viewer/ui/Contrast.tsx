import type { Signal } from "@preact/signals";
import { useMemo } from "preact/hooks";

import { Button } from "../../ui";
import { clamp } from "../geometry/planes";
import type { Volume } from "../types";
import { NumberBox } from "./NumberBox";

/** The volume's histogram, with the values shown as black and as white to drag or to type. */
export function Contrast({ volume, contrast }: { volume: Volume; contrast: Signal<[number, number]> }) {
  const { low, counts } = volume.histogram;
  const range = volume.histogram.high - low || 1;
  const whole = volume.tile_dtype !== "float32";
  const [black, white] = contrast.value;
  // Square roots, or a peak of padding would flatten all the rest.
  const outline = useMemo(() => {
    const tallest = Math.sqrt(Math.max(...counts, 1));
    return `M0 1${counts.map((count, i) => `V${1 - Math.sqrt(count) / tallest}H${(i + 1) / counts.length}`).join("")}V1z`;
  }, [counts]);

  const share = (value: number) => clamp((value - low) / range, 0, 1);
  const tidy = (value: number) => (whole ? Math.round(value) : Number(value.toPrecision(6)));
  const set = (end: number, value: number) => {
    const [from, to] = contrast.value;
    const least = whole ? 1 : range / 1000;
    contrast.value = end ? [from, tidy(Math.max(value, from + least))] : [tidy(Math.min(value, to - least)), to];
  };
  const grab = (down: PointerEvent) => {
    const element = down.currentTarget as HTMLElement;
    const { left, width } = element.getBoundingClientRect();
    const at = (event: PointerEvent) => clamp((event.clientX - left) / width, 0, 1);
    const end = at(down) > (share(black) + share(white)) / 2 ? 1 : 0;
    const move = (event: PointerEvent) => set(end, low + at(event) * range);
    element.setPointerCapture(down.pointerId);
    element.addEventListener("pointermove", move);
    element.addEventListener("lostpointercapture", () => element.removeEventListener("pointermove", move), {
      once: true,
    });
    move(down);
  };

  return (
    <>
      <div class="wb-histogram" role="img" aria-label="Histogram" onPointerDown={grab}>
        <svg viewBox="0 0 1 1" preserveAspectRatio="none">
          <path d={outline} />
        </svg>
        <i style={{ left: `${100 * share(black)}%`, right: `${100 * (1 - share(white))}%` }} />
      </div>
      <div class="row wb-spread wb-limits">
        <NumberBox label="Black" value={tidy(black)} onChange={(value) => set(0, value)} />
        <div>
          <Button
            small
            variant="quiet"
            tip="Leave out the rarest values"
            onClick={() => (contrast.value = volume.contrast)}
          >
            Auto
          </Button>
          <Button
            small
            variant="quiet"
            tip="From the darkest value to the brightest"
            onClick={() => (contrast.value = [low, low + range])}
          >
            Full
          </Button>
        </div>
        <NumberBox label="White" value={tidy(white)} onChange={(value) => set(1, value)} />
      </div>
    </>
  );
}
