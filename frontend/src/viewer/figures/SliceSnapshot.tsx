import { useMemo, useState } from "preact/hooks";

import { api, call, useLoad } from "../../api";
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
  const z = view?.plane === "xy" ? view.index : undefined;
  const params = { path: { id: host.volume.id }, query: { z } };
  const sections = useLoad((signal) => call(api.GET("/api/v1/volumes/{id}/sections/", { params, signal })), [z]);
  // Until the site says where an aligned copy's padding is, or if it will not, the figure is of the whole slice.
  const unpadded = sections.data?.unpadded ?? null;
  const subject = useMemo(
    () => view && sliceSubject(host.title, host.volume, host.renderer, view, area === "whole", unpadded),
    [view, area, unpadded],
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
