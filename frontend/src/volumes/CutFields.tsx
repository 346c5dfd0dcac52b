import "./volumes.css";

import { Notice, NumberField } from "../ui";
import { type Cut, cutShape } from "./cut";
import { describeShape, describeVoxelSize } from "./facts";

const NAMES = ["slice", "row (Y)", "column (X)"];
const MOST_BINNED = 64;

interface Props {
  shape: readonly number[];
  voxelSize: readonly (number | null)[];
  /** The address of a picture of a whole slice. */
  picture?: string;
  cut: Cut;
  onChange: (cut: Cut) => void;
}

/** The box can be dragged out on the picture, or typed. */
export function CutFields({ shape, voxelSize, picture, cut, onChange }: Props) {
  const set = (part: "first" | "last", axis: number) => (value: number | null) =>
    onChange({ ...cut, [part]: cut[part].with(axis, value) });
  const result = cutShape(cut, shape);
  const sizes = voxelSize.map((size, axis) => size && size * (cut.bin[axis] || 1));
  return (
    <div class="cut">
      {picture && <CropPicture {...{ shape, picture, cut, onChange }} />}
      <div class="stack tight grow">
        {(shape[0] > 1 ? [2, 1, 0] : [2, 1]).map((axis) => {
          const range = { min: 0, max: shape[axis] - 1, step: 1 };
          return (
            <div key={axis} class="cut-axis">
              <NumberField
                label={`First ${NAMES[axis]}`}
                {...range}
                placeholder="0"
                value={cut.first[axis]}
                onChange={set("first", axis)}
              />
              <NumberField
                label={`Last ${NAMES[axis]}`}
                {...range}
                placeholder={String(range.max)}
                value={cut.last[axis]}
                onChange={set("last", axis)}
              />
              {axis !== 1 && (
                <NumberField
                  label={axis ? "Bin pixels by" : "Bin slices by"}
                  min={1}
                  max={MOST_BINNED}
                  step={1}
                  placeholder="1"
                  value={cut.bin[axis]}
                  onChange={(by) => onChange({ ...cut, bin: axis ? [cut.bin[0], by, by] : cut.bin.with(0, by) })}
                />
              )}
            </div>
          );
        })}
        {result.some((size) => size < 1) && (
          <Notice tone="warning">Nothing would be left. Widen the crop, or bin by less.</Notice>
        )}
        {result.every((size) => size >= 1) && result.some((size, axis) => size !== shape[axis]) && (
          <p class="hint" role="status">
            That leaves {describeShape({ shape: result })}
            {sizes.some(Boolean) && `, with voxels of ${describeVoxelSize(sizes)}`}.
          </p>
        )}
      </div>
    </div>
  );
}

function CropPicture({ shape, picture, cut, onChange }: Omit<Props, "voxelSize">) {
  const [, height, width] = shape;
  const drag = (down: PointerEvent) => {
    const frame = down.currentTarget as HTMLElement;
    const pixelAt = ({ clientX, clientY }: PointerEvent) => {
      const box = frame.getBoundingClientRect();
      const shares = [(clientY - box.top) / box.height, (clientX - box.left) / box.width];
      return shares.map((share, at) => Math.min(Math.max(Math.floor(share * shape[at + 1]), 0), shape[at + 1] - 1));
    };
    const start = pixelAt(down);
    frame.setPointerCapture(down.pointerId);
    frame.onpointermove = (move) => {
      const ends = (pick: typeof Math.min) => pixelAt(move).map((now, at) => pick(now, start[at]));
      onChange({ ...cut, first: [cut.first[0], ...ends(Math.min)], last: [cut.last[0], ...ends(Math.max)] });
    };
    frame.onlostpointercapture = () => (frame.onpointermove = null);
  };
  const [top, left] = [cut.first[1] ?? 0, cut.first[2] ?? 0];
  const [bottom, right] = [cut.last[1] ?? height - 1, cut.last[2] ?? width - 1];
  const margins = [top / height, 1 - (right + 1) / width, 1 - (bottom + 1) / height, left / width];
  return (
    <figure>
      <div class="crop-picture" onPointerDown={drag}>
        <img src={picture} alt="A slice" draggable={false} />
        <div style={{ inset: margins.map((share) => `${100 * share}%`).join(" ") }} />
      </div>
      <figcaption class="hint">Drag a box to crop.</figcaption>
    </figure>
  );
}
