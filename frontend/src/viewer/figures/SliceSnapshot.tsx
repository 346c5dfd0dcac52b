import { useMemo, useState } from "preact/hooks";

import { SelectField } from "../../ui";
import type { Navigation } from "../navigation";
import type { Volume } from "../types";
import { type Pictures, sliceSubject } from "./slices";
import { SnapshotDialog } from "./SnapshotDialog";

export interface SnapshotHost {
  readonly title: string;
  readonly volume: Volume;
  readonly navigation: Navigation;
  readonly renderer: Pictures;
}

const AREAS = [
  { value: "view", label: "What is in view" },
  { value: "whole", label: "The whole slice" },
] as const;

/** The snapshot of one of the 2D views that are on show. */
export function SliceSnapshot({ host, onClose }: { host: SnapshotHost; onClose: () => void }) {
  const views = useMemo(() => host.navigation.views(), []);
  const [plane, setPlane] = useState(host.navigation.mainPlane());
  const [area, setArea] = useState<"view" | "whole">("view");
  const view = views.find((each) => each.plane === plane) ?? views.at(0);
  const subject = useMemo(
    () => view && sliceSubject(host.title, host.volume, host.renderer, view, area === "whole"),
    [view, area],
  );
  if (!subject) return null;
  return (
    <SnapshotDialog subject={subject} onClose={onClose}>
      {views.length > 1 && (
        <SelectField
          label="View"
          options={views.map(({ plane }) => ({ value: plane, label: plane.toUpperCase() }))}
          value={plane}
          onChange={setPlane}
        />
      )}
      <SelectField label="Area" options={AREAS} value={area} onChange={setArea} />
    </SnapshotDialog>
  );
}
