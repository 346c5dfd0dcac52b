import "./viewer.css";

import { untracked } from "@preact/signals";
import { ArrowLeft, LoaderCircle } from "lucide-preact";
import { useEffect, useLayoutEffect, useMemo } from "preact/hooks";
import { useLocation } from "preact-iso";

import { useLoad, user } from "../../api";
import { Await, LinkButton, useTitle } from "../../ui";
import { instancesIn, lastLayerOf, layerIn } from "../address";
import type { EarlyLook } from "../assist/earlyLook";
import { SliceSnapshot } from "../figures/SliceSnapshot";
import { PLANES } from "../geometry/planes";
import { listenToKeys } from "../keyboard";
import { livingInstances } from "../linkedInstances";
import { type Basics, basicsOf } from "../opening";
import { RegionBanner, watchTeam } from "../panels";
import { QuickStartPanel } from "../quickstart/QuickStartPanel";
import { DoubtsRow } from "../review/DoubtsRow";
import { queueOf } from "../saving";
import { type Opening, Workbench } from "../workbench";
import { Header } from "./Header";
import { Implausible } from "./Implausible";
import { KeysDialog } from "./KeysDialog";
import { Legends, PreviewBar } from "./Legend";
import { Pane } from "./Pane";
import { SidePanel } from "./SidePanel";
import { SliceBar } from "./SliceBar";
import { StatusBar } from "./StatusBar";
import { ToolRail } from "./ToolRail";

interface Opened {
  basics: Basics;
  query: URLSearchParams;
  opening: Opening;
}

async function open(id: string): Promise<Opened> {
  const query = new URLSearchParams(location.search);
  const basics = await basicsOf(id);
  const queue = queueOf(String(user.peek()?.id));
  const layer = layerIn(query, basics.layers, lastLayerOf(queue.user, id).peek())?.id;
  const instances = layer ? await livingInstances(instancesIn(query), layer, queue) : [];
  return { basics, query, opening: { layer, instances } };
}

export function ViewerPage({ volumeId }: { volumeId: string }) {
  // The viewer rewrites its own address without the router, so this changes only when a link is followed.
  const { url } = useLocation();
  const loaded = useLoad(() => open(volumeId), [url]);
  if (loaded.data) return <Viewer key={url} {...loaded.data} />;
  return (
    <main>
      <nav class="wb-way-back">
        <LinkButton variant="quiet" icon={ArrowLeft} href={`/volumes/${volumeId}`}>
          Back to the volume
        </LinkButton>
      </nav>
      <Await loaded={loaded}>{() => null}</Await>
    </main>
  );
}

function Viewer({ basics, query, opening }: Opened) {
  const { volume } = basics;
  const { route } = useLocation();
  const workbench = useMemo(() => {
    const queue = queueOf(String(user.peek()?.id));
    return untracked(() => new Workbench(basics, queue, query, opening, route));
  }, []);
  useTitle(workbench.title);
  useEffect(() => watchTeam(workbench), [workbench]);
  useLayoutEffect(() => {
    const life = new AbortController();
    listenToKeys(workbench, life.signal);
    return () => {
      life.abort();
      workbench.close();
    };
  }, [workbench]);

  const { doubts } = workbench;
  const [guided, doubted] = [workbench.guided.value, doubts.seams.value.length + doubts.disputes.value.length > 0];
  return (
    <div class="workbench">
      <Header workbench={workbench} />
      <ToolRail workbench={workbench} />
      {!guided && <RegionBanner host={workbench}>{doubted && <DoubtsRow doubts={doubts} />}</RegionBanner>}
      <Stage workbench={workbench} />
      {volume.shape[0] > 1 && <SliceBar workbench={workbench} />}
      {guided ? (
        <QuickStartPanel host={workbench} />
      ) : (
        (workbench.panelOpen.value || workbench.reviewing) && <SidePanel workbench={workbench} />
      )}
      <StatusBar workbench={workbench} />
      {workbench.helpOpen.value && <KeysDialog onClose={() => (workbench.helpOpen.value = false)} />}
      {workbench.snapshotOpen.value && (
        <SliceSnapshot host={workbench} onClose={() => (workbench.snapshotOpen.value = false)} />
      )}
      <PreviewBar workbench={workbench} />
    </div>
  );
}

function Stage({ workbench }: { workbench: Workbench }) {
  const layout = workbench.navigation.layout.value;
  const { failing, fault } = workbench.renderer.cache;
  const [notice, underWay] = [workbench.notice.value, workbench.underWay.value.at(0)];
  return (
    <main class={`wb-stage ${layout}`}>
      {PLANES.filter((plane) => layout === "all" || layout === plane).map((plane) => (
        <Pane key={plane} workbench={workbench} plane={plane} />
      ))}
      {!workbench.guided.value && <Legends workbench={workbench} />}
      <div class="wb-notices" role="status">
        {(fault.value || failing.value) && (
          <p>Part of the picture could not be loaded. {fault.value?.detail ?? "Trying again."}</p>
        )}
        {!workbench.guided.value && <Implausible layers={[workbench.overlay.value?.layer, workbench.layer.value]} />}
        <Predicting look={workbench.earlyLook} />
        {underWay && (
          <p class="row">
            <LoaderCircle size={14} class="spin" /> {underWay.text}
          </p>
        )}
        {notice && <p>{notice}</p>}
      </div>
    </main>
  );
}

function Predicting({ look }: { look: EarlyLook }) {
  const job = look.job.value;
  if (!job) return null;
  const state = job.status === "running" ? `Predicting: ${Math.round(100 * job.progress)}%.` : "Waiting to predict.";
  return (
    <p class="row">
      <LoaderCircle size={14} class="spin" /> {state} {look.words.value}
    </p>
  );
}
