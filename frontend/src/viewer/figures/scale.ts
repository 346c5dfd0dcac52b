import { type Axis, AXIS_NAMES } from "../geometry/planes";
import { proportionsOf, roundLength } from "../geometry/units";
import type { Volume } from "../types";

/** What a scale bar may claim of a picture. */
export interface Scale {
  /** A voxel's length across the picture, in nanometres. */
  size: number | null;
  /** Where the bar is true, if not everywhere. It follows the length in the picture itself. */
  limits: string[];
  /** The same for whoever makes the picture, with what to do about it. */
  notes: string[];
}

const CORRECT = "“Correct the voxel size”, in the volume's menu, sets it.";

/** The scale of a picture that shows these axes, of which the first runs across it. */
export function scaleOf(volume: Volume, axes: readonly Axis[], perspective = false): Scale {
  const [sizes, proportions] = [volume.voxel_size_nm, proportionsOf(volume)];
  const size = sizes[axes[0]];
  const scale: Scale = { size, limits: [], notes: [] };
  if (size) {
    const drawn = (axis: Axis) => (size * proportions[axis]) / proportions[axes[0]];
    const right = axes.filter((axis) => Math.abs((sizes[axis] ?? 0) / drawn(axis) - 1) < 1e-3);
    const wrong = axes.filter((axis) => !right.includes(axis));
    const named = (some: Axis[]) => some.map((axis) => AXIS_NAMES[axis]).join(" and ");
    if (wrong.length) {
      scale.limits.push(`in ${named(right)} only`);
      scale.notes.push(`The voxel size along ${named(wrong)} is not known, so proportions may be off. ${CORRECT}`);
    }
  } else {
    scale.limits.push("of unknown size");
    scale.notes.push(`The voxel size is not known, so the scale bar counts voxels. ${CORRECT}`);
  }
  if (perspective) {
    scale.limits.push("at centre depth");
    scale.notes.push(
      "In perspective, nearer things look larger. The scale bar is true only at the depth of the point that the view " +
        "turns about. Untick Perspective for a bar that is true everywhere.",
    );
  }
  return scale;
}

/** A bar of at most `room` pixels, and its whole label. */
export function barOf({ size, limits }: Scale, voxelsPerPixel: number, room: number) {
  const { pixels, text } = roundLength(size, voxelsPerPixel, room);
  return { pixels, text: `${text} ${limits.join(", ")}`.trim() };
}
