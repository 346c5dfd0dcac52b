import { useState } from "preact/hooks";

import { api, call } from "../../api";
import { Button, CopyField, Dialog, Form, FormDialog, Notice, SelectField, TextField } from "../../ui";
import { type Role, ROLE_OPTIONS, ROLES } from "../roles";

function RoleField({ role, onChange }: { role: Role; onChange: (role: Role) => void }) {
  return <SelectField label="Role" hint={ROLES[role].may} options={ROLE_OPTIONS} value={role} onChange={onChange} />;
}

export function AddMemberDialog({
  projectId,
  onAdded,
  onClose,
}: {
  projectId: string;
  onAdded: () => void;
  onClose: () => void;
}) {
  const [username, setUsername] = useState("");
  const [role, setRole] = useState<Role>("annotator");
  const add = async () => {
    await call(
      api.POST("/api/v1/projects/{id}/members/", { params: { path: { id: projectId } }, body: { username, role } }),
    );
    onAdded();
  };
  return (
    <FormDialog title="Add a member" submitLabel="Add" onSubmit={add} onClose={onClose}>
      <TextField
        label="Username"
        hint="For someone who already has an account here."
        value={username}
        onChange={setUsername}
        required
      />
      <RoleField role={role} onChange={setRole} />
    </FormDialog>
  );
}

export function InviteDialog({
  projectId,
  onMade,
  onClose,
}: {
  projectId: string;
  onMade: () => void;
  onClose: () => void;
}) {
  const [role, setRole] = useState<Role>("annotator");
  const [path, setPath] = useState("");
  const invite = async () => {
    const made = await call(
      api.POST("/api/v1/projects/{id}/invitations/", { params: { path: { id: projectId } }, body: { role } }),
    );
    setPath(made.path);
    onMade();
  };
  const local = ["localhost", "127.0.0.1", "[::1]"].includes(location.hostname);
  return (
    <Dialog title="Invite with a link" onClose={onClose} actions={path && <Button onClick={onClose}>Done</Button>}>
      {path ? (
        <>
          <p>Send this link to one person. It works once, for seven days, and is shown only now.</p>
          <CopyField label="Invitation link" value={location.origin + path} />
          {local && (
            <Notice tone="warning">
              {location.hostname} means this computer only. For someone on another one, start Mitoweb with{" "}
              <code>--host 0.0.0.0</code> and put this computer's address in the link.
            </Notice>
          )}
        </>
      ) : (
        <Form onSubmit={invite} submitLabel="Make link">
          <p class="hint">Whoever opens the link makes an account, or signs in, and joins this project.</p>
          <RoleField role={role} onChange={setRole} />
        </Form>
      )}
    </Dialog>
  );
}
