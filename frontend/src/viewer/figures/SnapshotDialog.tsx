import "./figures.css";

import type { ComponentChildren } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";

import { useLoad } from "../../api";
import { Checkbox, formatNumber, FormDialog, Notice, NumberField, SelectField, Spinner } from "../../ui";
import { saveFile } from "../../ui/saveFile";
import { settle } from "../panels/longList";
import { remembered } from "../remembered";
import { drawFigure, type FigureOptions, LARGEST_SIDE, layoutOf, shrunk, SMALLEST_SIDE, type Subject } from "./figure";

const BACKGROUNDS = [
  { value: "white", label: "White" },
  { value: "clear", label: "Clear" },
] as const;
/** Twice the preview's size on the page, which smooths it. */
const PREVIEW = [1000, 800] as const;
const SETTLE_MS = 150;
const MM_PER_PIXEL = 25.4 / 300;

// The figures of one paper are made alike.
const lastWidth = remembered("snapshot-width", 2000);
const clear = remembered("snapshot-clear", false);

function usable(side: number | null): side is number {
  return side !== null && Number.isInteger(side) && side >= SMALLEST_SIDE && side <= LARGEST_SIDE;
}

function usePreview(subject: Subject, options: FigureOptions | undefined) {
  const [url, setUrl] = useState<string>();
  const { data, error } = useLoad(
    async (signal) => {
      if (!options) return undefined;
      if (url) await settle(signal, SETTLE_MS);
      return drawFigure(subject, options, shrunk(layoutOf(subject, options), ...PREVIEW), signal);
    },
    [subject, options],
  );
  useEffect(() => data && setUrl(URL.createObjectURL(data)), [data]);
  useEffect(() => () => url && URL.revokeObjectURL(url), [url]);
  return { url, current: !!data, error };
}

interface Props {
  subject: Subject;
  onClose: () => void;
  /** Fields that choose the subject. */
  children?: ComponentChildren;
}

export function SnapshotDialog({ subject, onClose, children }: Props) {
  const [width, setWidth] = useState<number | null>(lastWidth.value);
  const [height, setHeight] = useState<number | null>(null);
  const [bar, setBar] = useState(true);
  const [legend, setLegend] = useState(true);
  const options = useMemo(
    () =>
      usable(width) && (height === null || usable(height))
        ? { width, height, clear: clear.value, bar, legend }
        : undefined,
    [width, height, clear.value, bar, legend],
  );
  const preview = usePreview(subject, options);
  const life = useMemo(() => new AbortController(), []);
  useEffect(() => () => life.abort(), []);

  const layout = options && layoutOf(subject, options);
  const save = async () => {
    if (!options || !layout) return;
    saveFile(await drawFigure(subject, options, layout, life.signal), `${subject.name}.png`);
    lastWidth.value = options.width;
  };
  const notes = [...subject.scale.notes, ...subject.notes];
  const limits = { min: SMALLEST_SIDE, max: LARGEST_SIDE, step: 1 };
  const voxels = Math.round((subject.area.right - subject.area.left) * subject.voxelsPerPixel);
  return (
    <FormDialog title="Snapshot" wide submitLabel="Save as PNG" disabled={!options} onSubmit={save} onClose={onClose}>
      <div class="snapshot">
        <div class="preview" aria-busy={!preview.current}>
          {preview.url ? <img src={preview.url} alt="Preview of the snapshot" /> : !preview.error && <Spinner />}
        </div>
        <div class="stack">
          {children}
          <div class="columns">
            <NumberField label="Width" required value={width} onChange={setWidth} {...limits} />
            <NumberField
              label="Height"
              placeholder={layout && String(layout.height)}
              value={height}
              onChange={setHeight}
              {...limits}
            />
          </div>
          <small role="status">
            {layout
              ? `${formatNumber(layout.width)} pixels print ${formatNumber(layout.width * MM_PER_PIXEL, 3)} mm wide at 300 dpi.`
              : `Give whole numbers of pixels, from ${SMALLEST_SIDE} to ${formatNumber(LARGEST_SIDE)}.`}
            {subject.fills && ` The area is ${formatNumber(voxels)} voxels wide.`}
          </small>
          <SelectField
            label="Background"
            options={BACKGROUNDS}
            value={clear.value ? "clear" : "white"}
            onChange={(value) => (clear.value = value === "clear")}
          />
          <div class="columns">
            <Checkbox label="Scale bar" value={bar} onChange={setBar} />
            {(subject.legend.ramp || subject.legend.kinds.length > 0) && (
              <Checkbox label="Legend" value={legend} onChange={setLegend} />
            )}
          </div>
        </div>
      </div>
      {preview.error && <Notice tone="error">{preview.error.message}</Notice>}
      {notes.length > 0 && (
        <Notice>
          {notes.map((note) => (
            <p key={note}>{note}</p>
          ))}
        </Notice>
      )}
    </FormDialog>
  );
}
