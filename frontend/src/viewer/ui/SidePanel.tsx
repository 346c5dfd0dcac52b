import { Layers } from "lucide-preact";

import { Empty, Tabs } from "../../ui";
import { MeshPanel } from "../meshes/MeshPanel";
import { CommentsPanel, HistoryPanel, InstancesPanel, RegionsPanel } from "../panels";
import { ReviewPanel } from "../review/ReviewPanel";
import type { Workbench } from "../workbench";
import { LayersPanel } from "./LayersPanel";

const TABS = [
  { id: "layers", title: "Layers" },
  { id: "instances", title: "Instances", Panel: InstancesPanel },
  { id: "regions", title: "Regions", Panel: RegionsPanel },
  { id: "comments", title: "Comments", Panel: CommentsPanel },
  { id: "history", title: "History", Panel: HistoryPanel },
  { id: "3d", title: "3D", Panel: MeshPanel },
];

export function SidePanel({ workbench }: { workbench: Workbench }) {
  if (workbench.reviewing) return <ReviewPanel workbench={workbench} reviewing={workbench.reviewing} />;
  const { id: current, Panel } = TABS.find(({ id }) => id === workbench.tab.value) ?? TABS[0];
  const layer = workbench.layer.value;
  return (
    <aside class="wb-side">
      <Tabs label="Side panel" tabs={TABS} current={current} onChange={(id) => (workbench.tab.value = id)} />
      {!Panel ? (
        <LayersPanel workbench={workbench} />
      ) : layer ? (
        <Panel key={layer.id} host={workbench} />
      ) : (
        <Empty icon={Layers} title="No layer is open">
          {workbench.can.includes("label")
            ? "Start labelling, or choose one under Layers."
            : "Choose one under Layers."}
        </Empty>
      )}
    </aside>
  );
}
