import { ArrowUp, File as FileIcon, Files, Folder, Server, Upload } from "lucide-preact";
import { useEffect, useRef, useState } from "preact/hooks";

import { api, call, useLoad } from "../api";
import { Await, Button, Dialog, formatBytes, formatNumber, IconButton } from "../ui";
import { fromDrop, fromInput } from "./files";
import type { Intake } from "./intake";

function useServerFolder(projectId: string, path: string) {
  const params = { path: { id: projectId }, query: { path } };
  return useLoad(
    (signal) => call(api.GET("/api/v1/projects/{id}/server-files/", { params, signal })),
    [projectId, path],
  );
}

/** Takes files that are dropped anywhere in the window, since a browser would leave the page to show a near miss. */
function useWindowDrop(zone: { current: HTMLElement | null }, onDrop: (transfer: DataTransfer) => void): boolean {
  const [over, setOver] = useState(false);
  useEffect(() => {
    const handle = (event: DragEvent) => {
      const dialog = document.querySelector("dialog[open]");
      if (!event.dataTransfer?.types.includes("Files") || (dialog && !dialog.contains(zone.current))) return;
      event.preventDefault();
      setOver(event.type === "dragover");
      if (event.type === "drop") onDrop(event.dataTransfer);
    };
    const types = ["dragover", "dragleave", "drop"] as const;
    for (const type of types) addEventListener(type, handle);
    return () => types.forEach((type) => removeEventListener(type, handle));
  }, [onDrop]);
  return over;
}

export function DropZone({ intake, title, hint }: { intake: Intake; title: string; hint: string }) {
  const zone = useRef<HTMLDivElement>(null);
  const files = useRef<HTMLInputElement>(null);
  const folder = useRef<HTMLInputElement>(null);
  const [browsing, setBrowsing] = useState(false);
  const allowed = useServerFolder(intake.projectId, "").data?.entries ?? [];
  const over = useWindowDrop(zone, (transfer) => void intake.send(fromDrop(transfer)));
  const picked = (event: Event) => {
    const input = event.target as HTMLInputElement;
    void intake.send(fromInput(input.files!));
    input.value = "";
  };
  return (
    <div ref={zone} class={`drop-zone ${over ? "over" : ""}`}>
      <Upload size={24} strokeWidth={1.5} />
      <strong>{title}</strong>
      <small>{hint}</small>
      <div class="row wrap">
        <Button icon={Files} onClick={() => files.current!.click()}>
          Choose files
        </Button>
        <Button icon={Folder} onClick={() => folder.current!.click()}>
          Choose a folder
        </Button>
        {allowed.length > 0 && (
          <Button icon={Server} onClick={() => setBrowsing(true)}>
            From the server
          </Button>
        )}
      </div>
      <input ref={files} type="file" hidden multiple aria-label="Files to import" onChange={picked} />
      <input ref={folder} type="file" hidden aria-label="Folder to import" onChange={picked} {...FOLDER_PICKER} />
      {browsing && (
        <ServerDialog
          intake={intake}
          start={allowed.length === 1 ? [allowed[0].name] : []}
          onClose={() => setBrowsing(false)}
        />
      )}
    </div>
  );
}

const FOLDER_PICKER = { webkitdirectory: true };

function ServerDialog({ intake, start, onClose }: { intake: Intake; start: string[]; onClose: () => void }) {
  const [place, setPlace] = useState(start);
  const listing = useServerFolder(intake.projectId, place.join("/"));
  const take = (parts: string[]) => intake.takeFromServer(parts.join("/"));
  const actions = (
    <>
      <Button onClick={onClose}>Cancel</Button>
      <Button variant="primary" disabled={!place.length} onClick={() => take(place)}>
        Use this folder
      </Button>
    </>
  );
  return (
    <Dialog title="Import from the server" onClose={onClose} actions={actions}>
      <div class="row">
        <IconButton
          icon={ArrowUp}
          label="Up one folder"
          disabled={place.length <= start.length}
          onClick={() => setPlace(place.slice(0, -1))}
        />
        <span class="grow clip">{place.join(" / ") || "Import folders"}</span>
      </div>
      <Await loaded={listing}>
        {({ entries, count }) => (
          <div class="server-files">
            {entries.map(({ name, folder, size }) => (
              <Button
                key={name}
                variant="quiet"
                icon={folder ? Folder : FileIcon}
                onClick={() => (folder ? setPlace([...place, name]) : take([...place, name]))}
              >
                <span class="grow clip">{name}</span>
                {size !== null && <small>{formatBytes(size)}</small>}
              </Button>
            ))}
            {count > entries.length && <small>And {formatNumber(count - entries.length)} more.</small>}
            {count === 0 && <small>There are no images or folders here.</small>}
          </div>
        )}
      </Await>
    </Dialog>
  );
}
