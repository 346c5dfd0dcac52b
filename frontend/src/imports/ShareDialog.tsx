import { useState } from "preact/hooks";

import { api, call, type Schemas, useLoad } from "../api";
import { Button, type Column, CopyField, Dialog, Form, formatDate, Notice, SelectField, Table } from "../ui";

const LIFETIMES = [
  { value: "1", label: "One day" },
  { value: "30", label: "30 days" },
  { value: "365", label: "One year" },
];

export function ShareDialog({ volumeId, onClose }: { volumeId: string; onClose: () => void }) {
  const params = { path: { id: volumeId } };
  const links = useLoad((signal) => call(api.GET("/api/v1/volumes/{id}/links/", { params, signal })), [volumeId]);
  const [days, setDays] = useState("30");
  const [made, setMade] = useState<Schemas["NewLink"]>();
  const create = async () => {
    setMade(await call(api.POST("/api/v1/volumes/{id}/links/", { params, body: { days: Number(days) } })));
    links.reload();
  };
  const revoke = async (id: string) => {
    await call(api.DELETE("/api/v1/links/{id}/", { params: { path: { id } } }));
    if (made?.link.id === id) setMade(undefined);
    links.reload();
  };
  const columns: Column<Schemas["Link"]>[] = [
    { title: "Made by", cell: (link) => link.created_by.name },
    { title: "Works until", cell: (link) => formatDate(link.expires_at) },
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
  return (
    <Dialog title="Open in another program" onClose={onClose}>
      <p class="muted">
        A link gives programs that read OME-Zarr, such as napari, this volume and its layers as they are at that moment.
        Whoever has it can read them without signing in, and can change nothing.
      </p>
      {made ? (
        <>
          <CopyField label="OME-Zarr address" value={location.origin + made.path} />
          <Notice>Copy it now: it is shown only once.</Notice>
        </>
      ) : (
        <Form submitLabel="Make a link" onSubmit={create}>
          <SelectField label="It works for" value={days} options={LIFETIMES} onChange={setDays} />
        </Form>
      )}
      {links.error && <Notice tone="error">{links.error.message}</Notice>}
      {!!links.data?.length && <Table label="Links" columns={columns} rows={links.data} rowKey={({ id }) => id} />}
    </Dialog>
  );
}
