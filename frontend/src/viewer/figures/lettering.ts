/** A figure's scale bar and legend. Lengths are in `em`, the height of the letters. */

import { css, type Rgb } from "../render/colours";

export interface Ramp {
  title: string;
  /** Evenly spaced, from left to right. */
  colours: readonly Rgb[];
  /** `at` is from 0 to 1. */
  ticks: readonly { at: number; text: string }[];
}

export interface Legend {
  ramp?: Ramp;
  kinds: readonly { title: string; rgb: Rgb }[];
}

/** Every system has one of these, and journals ask for them. */
const FONT = 'Arial, Helvetica, "Liberation Sans", sans-serif';
const INK = "#000";
/** From the figure's edge to a block, and from a block's edge to what it holds. */
const MARGIN = 0.6;
const PADDING = 0.4;
const LINE = 1.3;
const BAR = 0.35;
const RAMP_WIDTH = 15;
const RAMP_HEIGHT = 3.6;

function legendHeight({ ramp, kinds }: Legend): number {
  return (ramp ? RAMP_HEIGHT : 0) + kinds.length * LINE;
}

/** How much of the figure's foot they take. */
export function letteringHeight(bar: boolean, legend: Legend): number {
  const height = Math.max(bar ? LINE + BAR : 0, legendHeight(legend));
  return height && height + 2 * PADDING + MARGIN;
}

export class Lettering {
  constructor(
    private readonly context: CanvasRenderingContext2D,
    private readonly em: number,
  ) {
    context.font = `${em}px ${FONT}`;
    context.textBaseline = "top";
  }

  /** At the bottom left. It lies on whole pixels, so that it can be measured. */
  bar({ pixels, text }: { pixels: number; text: string }): void {
    const { context, em } = this;
    const width = Math.max(pixels, this.widthOf(text));
    const { left, top } = this.block("left", width, (LINE + BAR) * em);
    this.write(text, left + width / 2, top, "center");
    const box = [left + (width - pixels) / 2, top + LINE * em, pixels, BAR * em].map(Math.round);
    context.fillRect(box[0], box[1], box[2], box[3]);
  }

  /** At the bottom right. */
  legend(legend: Legend): void {
    const { context, em } = this;
    const { ramp, kinds } = legend;
    if (!legendHeight(legend)) return;
    // The labels at the ends of a ramp are centred on them.
    const overhang = Math.max(0, ...(ramp?.ticks ?? []).map(({ text }) => this.widthOf(text) / 2));
    const width = Math.max(
      ramp ? Math.max(RAMP_WIDTH * em + 2 * overhang, this.widthOf(ramp.title)) : 0,
      ...kinds.map(({ title }) => overhang + LINE * em + this.widthOf(title)),
    );
    const { left, top } = this.block("right", width, legendHeight(legend) * em);
    for (const [row, { title, rgb }] of kinds.entries()) {
      const y = top + row * LINE * em;
      context.fillStyle = css(rgb);
      context.fillRect(left + overhang, y, 0.9 * em, 0.9 * em);
      this.write(title, left + overhang + LINE * em, y, "left");
    }
    if (ramp) this.ramp(ramp, left + overhang, top + kinds.length * LINE * em, width - 2 * overhang);
  }

  private ramp({ title, colours, ticks }: Ramp, left: number, top: number, width: number): void {
    const { context, em } = this;
    this.write(title, left + width / 2, top, "center");
    const gradient = context.createLinearGradient(left, 0, left + width, 0);
    for (const [place, rgb] of colours.entries()) gradient.addColorStop(place / (colours.length - 1), css(rgb));
    context.fillStyle = gradient;
    context.fillRect(left, top + LINE * em, width, 0.8 * em);
    for (const { at, text } of ticks) {
      this.write(text, left + at * width, top + (RAMP_HEIGHT - 1) * em, "center");
      context.fillRect(left + at * width - 0.04 * em, top + (LINE + 0.8) * em, 0.08 * em, 0.3 * em);
    }
  }

  /** The corner of room for something. Where that would cover the picture, it gets a white ground. */
  private block(side: "left" | "right", width: number, height: number): { left: number; top: number } {
    const { context, em } = this;
    const [inset, padding] = [(MARGIN + PADDING) * em, PADDING * em];
    const left = side === "left" ? inset : context.canvas.width - inset - width;
    const top = context.canvas.height - inset - height;
    const [x, y, w, h] = [left - padding, top - padding, width + 2 * padding, height + 2 * padding].map(Math.round);
    if (new Int32Array(context.getImageData(x, y, w, h).data.buffer).some(Boolean)) {
      context.fillStyle = "#fff";
      context.fillRect(x, y, w, h);
    }
    return { left, top };
  }

  private write(text: string, x: number, y: number, align: CanvasTextAlign): void {
    Object.assign(this.context, { fillStyle: INK, textAlign: align }).fillText(text, x, y);
  }

  private widthOf(text: string): number {
    return this.context.measureText(text).width;
  }
}
