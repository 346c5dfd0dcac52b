import { signal } from "@preact/signals";

import { PROBABILITY } from "./render/maps";
import type { Volume } from "./types";

export const LOOKS = ["fill", "outline"] as const;
export const GHOSTS = ["off", "previous", "next"] as const;

function layerLook(opacity: number, look: (typeof LOOKS)[number], visible = true) {
  return { visible: signal(visible), opacity: signal(opacity), look: signal(look) };
}

export type LayerLook = ReturnType<typeof layerLook>;

/** How the picture is shown. All of it but `peeking` goes into the page's address. */
export class Display {
  readonly contrast;
  readonly inverted = signal(false);
  readonly labels = layerLook(0.3, "fill");
  readonly overlay = layerLook(0.3, "outline");
  /** The look of a prediction's map, and which of its maps that is. */
  readonly probability = layerLook(0.6, "fill", false);
  readonly map = signal(PROBABILITY);
  readonly previewing = signal(false);
  /** Colour voxels by whether the labels and the overlay agree on them. */
  readonly compare = signal(false);
  readonly ghost = signal<(typeof GHOSTS)[number]>("off");
  /** True while the key that hides every layer is held. */
  readonly peeking = signal(false);

  constructor(volume: Volume) {
    this.contrast = signal(volume.contrast);
  }
}
