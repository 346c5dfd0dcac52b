import { ExternalLink } from "lucide-preact";
import { useState } from "preact/hooks";

import { api, byId, call, type Schemas, useLoad } from "../api";
import { Badge, Button, type Column, CopyField, Dialog, Form, formatDate, Notice, SelectField, Table } from "../ui";
import { isBlocked, isLocal, neuroglancerLink } from "./neuroglancer";

const LIFETIMES = [
  { value: "1", label: "One day" },
  { value: "30", label: "30 days" },
  { value: "365", label: "One year" },
];

export function linkColumns(onRevoked: (id: string) => void): Column<Schemas["Link"]>[] {
  const revoke = (id: string) => call(api.DELETE("/api/v1/links/{id}/", byId(id))).then(() => onRevoked(id));
  return [
    { title: "Made by", cell: (link) => link.created_by.name },
    {
      title: "Works until",
      cell: (link) => (
        <>
          {formatDate(link.expires_at)}{" "}
          {!link.works && <Badge tip="Its maker may not make links at present.">Paused</Badge>}
        </>
      ),
    },
    {
      title: "Revoke",
      untitled: true,
      align: "right",
      cell: (link) => (
        <Button small onClick={() => revoke(link.id)}>
          Revoke
        </Button>
      ),
    },
  ];
}

function Address({ label, value }: { label: string; value: string }) {
  return (
    <div class="field">
      {label}
      <CopyField label={label} value={value} />
    </div>
  );
}

export function ShareDialog({
  volumeId,
  mayShare,
  onClose,
}: {
  volumeId: string;
  mayShare: boolean;
  onClose: () => void;
}) {
  const params = { path: { id: volumeId } };
  const links = useLoad((signal) => call(api.GET("/api/v1/volumes/{id}/links/", { params, signal })), [volumeId]);
  const [days, setDays] = useState("30");
  const [made, setMade] = useState<Schemas["NewLink"]>();
  const named = useLoad((signal) => call(api.GET("/api/v1/session/", { signal })), []).data?.neuroglancer_url;
  const viewer = named && !isBlocked(named, location) ? named : undefined;
  const create = async () => {
    const link = await call(api.POST("/api/v1/volumes/{id}/links/", { params, body: { days: Number(days) } }));
    setMade(link);
    links.reload();
    return link;
  };
  const inViewer = ({ path }: Schemas["NewLink"]) => neuroglancerLink(viewer!, location.origin + path);
  const openButton = viewer && (
    <Button
      icon={ExternalLink}
      onClick={async () => void open(inViewer(made ?? (await create())), "_blank", "noreferrer")}
    >
      Open in Neuroglancer
    </Button>
  );
  const columns = linkColumns((id) => {
    if (made?.link.id === id) setMade(undefined);
    links.reload();
  });
  return (
    <Dialog title="Open in another program" onClose={onClose}>
      <p class="muted">
        Whoever has a link can read this volume's image and all its layers, with their names and later edits, without
        signing in. They can change nothing. Programs that read OME-Zarr, such as napari, can open it.
      </p>
      {(made || mayShare) && viewer && (
        <p class="muted">
          Neuroglancer is a page of <strong>{new URL(viewer).host}</strong>. Your browser shows the data in it without
          uploading them, but that page gets the link, so you trust whoever runs it.
          {isLocal(location) && " A link to this site works on this computer only."}
        </p>
      )}
      {mayShare && named && !viewer && (
        <p class="muted">
          Neuroglancer cannot open this site, since browsers let an HTTPS page read only HTTPS addresses.{" "}
          <a href="/manual/figures#opening-a-volume-in-neuroglancer">What an administrator can do</a>
        </p>
      )}
      {made ? (
        <>
          {viewer && <Address label="Neuroglancer link" value={inViewer(made)} />}
          <Address label="OME-Zarr address" value={location.origin + made.path} />
          <Notice>Copy it now: it is shown only once.</Notice>
          {viewer && <div class="actions">{openButton}</div>}
        </>
      ) : !mayShare ? (
        <Notice>Your role may not make links in this project. Ask one of its owners.</Notice>
      ) : (
        <Form submitLabel="Make a link" onSubmit={create} secondary={openButton}>
          <SelectField label="It works for" value={days} options={LIFETIMES} onChange={setDays} />
        </Form>
      )}
      {links.error && <Notice tone="error">{links.error.message}</Notice>}
      {!!links.data?.length && <Table label="Links" columns={columns} rows={links.data} rowKey={({ id }) => id} />}
    </Dialog>
  );
}
