import { createContext } from "preact";

import type { Display } from "../display";
import type { Pictures } from "../figures/slices";
import type { PanelHost } from "../panels/host";

/** What the 3D tab needs of the workbench. */
export interface MeshHost extends PanelHost {
  /** For the names of files. */
  readonly title: string;
  readonly display: Pick<Display, "contrast" | "inverted">;
  readonly renderer: Pictures;
}

/** The sizes and shapes among a measurement's columns. Measurements lie above the viewer, so its page provides this. */
export const QuantitiesOf = createContext((columns: readonly string[]) =>
  columns.map((name) => ({ name, title: name })),
);
