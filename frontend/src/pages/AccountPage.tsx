import "./pages.css";

import { Plus } from "lucide-preact";
import { useState } from "preact/hooks";

import { api, call, type Schemas, useLoad, user } from "../api";
import {
  Await,
  Button,
  type Column,
  CopyField,
  Dialog,
  Form,
  FormDialog,
  Page,
  Section,
  Table,
  TextField,
  toast,
  When,
} from "../ui";
import { useNewPassword } from "./NewPassword";

type Token = Schemas["Token"];

export function AccountPage() {
  const [changes, setChanges] = useState(0);
  return (
    <Page title="Account" hint={`Your username is ${user.value?.username}.`} crumbs={[]}>
      <div class="with-side">
        <Tokens />
        <div class="card">
          <Section title="Password" hint="Changing it signs you out everywhere else.">
            <PasswordForm key={changes} onChanged={() => setChanges(changes + 1)} />
          </Section>
        </div>
      </div>
    </Page>
  );
}

function PasswordForm({ onChanged }: { onChanged: () => void }) {
  const [current, setCurrent] = useState("");
  const password = useNewPassword("New password");
  const submit = async () => {
    await call(api.POST("/api/v1/account/password/", { body: { current, new: password.read() } }));
    toast("Your password has been changed.");
    onChanged();
  };
  return (
    <Form onSubmit={submit} submitLabel="Change password">
      <TextField
        label="Current password"
        value={current}
        onChange={setCurrent}
        password
        required
        autocomplete="current-password"
      />
      {password.fields}
    </Form>
  );
}

function Tokens() {
  const tokens = useLoad(() => call(api.GET("/api/v1/account/tokens/")), []);
  const [creating, setCreating] = useState(false);
  const [revoking, setRevoking] = useState<Token>();
  const revoke = async ({ id }: Token) => {
    await call(api.DELETE("/api/v1/account/tokens/{id}/", { params: { path: { id } } }));
    tokens.reload();
  };
  const columns: Column<Token>[] = [
    { title: "Name", cell: (token) => token.name },
    { title: "Created", cell: (token) => <When time={token.created_at} /> },
    {
      title: "Actions",
      untitled: true,
      align: "right",
      cell: (token) => (
        <Button small onClick={() => setRevoking(token)}>
          Revoke
        </Button>
      ),
    },
  ];
  return (
    <Section
      title="API tokens"
      hint="A token lets a script do all that you can do here."
      actions={
        <Button icon={Plus} onClick={() => setCreating(true)}>
          New token
        </Button>
      }
    >
      <Await loaded={tokens}>
        {(rows) =>
          rows.length ? (
            <Table label="Tokens" columns={columns} rows={rows} rowKey={({ id }) => id} />
          ) : (
            <p class="card muted">You have no tokens. You need one only for scripts.</p>
          )
        }
      </Await>
      {creating && <NewTokenDialog onMade={tokens.reload} onClose={() => setCreating(false)} />}
      {revoking && (
        <FormDialog
          title={`Revoke ${revoking.name}?`}
          submitLabel="Revoke"
          danger
          onSubmit={() => revoke(revoking)}
          onClose={() => setRevoking(undefined)}
        >
          <p>Scripts that use this token will be refused from now on.</p>
        </FormDialog>
      )}
    </Section>
  );
}

function NewTokenDialog({ onMade, onClose }: { onMade: () => void; onClose: () => void }) {
  const [name, setName] = useState("");
  const [secret, setSecret] = useState("");
  const submit = async () => {
    setSecret((await call(api.POST("/api/v1/account/tokens/", { body: { name } }))).secret);
    onMade();
  };
  return (
    <Dialog title="New token" onClose={onClose} actions={secret && <Button onClick={onClose}>Done</Button>}>
      {secret ? (
        <>
          <p>Copy it now: it is shown only this once. Keep it as you would a password.</p>
          <CopyField label="Token" value={secret} />
          <small>A script sends it in a header:</small>
          <code class="card">curl -H "Authorization: Token $TOKEN" {location.origin}/api/v1/projects/</code>
        </>
      ) : (
        <Form onSubmit={submit} submitLabel="Create token">
          <TextField
            label="Name"
            hint="What will use it, such as “analysis notebook”."
            value={name}
            onChange={setName}
            required
          />
        </Form>
      )}
    </Dialog>
  );
}
