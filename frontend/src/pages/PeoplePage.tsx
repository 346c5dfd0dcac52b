import { useState } from "preact/hooks";

import { api, call, useLoad, type User, user } from "../api";
import { Await, Button, type Column, CopyField, Dialog, Form, Page, Table } from "../ui";

export function PeoplePage() {
  const people = useLoad(() => call(api.GET("/api/v1/users/")), []);
  const [resetting, setResetting] = useState<User>();
  const columns: Column<User>[] = [
    { title: "Name", cell: ({ name }) => name, sortBy: ({ name }) => name },
    { title: "Username", cell: ({ username }) => username, sortBy: ({ username }) => username },
    {
      title: "Actions",
      untitled: true,
      align: "right",
      cell: (person) =>
        person.id !== user.value?.id && (
          <Button small onClick={() => setResetting(person)}>
            Reset password
          </Button>
        ),
    },
  ];
  return (
    <Page
      title="People"
      hint="Everyone with an account here. New people join by an invitation link from a project's Members tab."
      crumbs={[]}
    >
      <Await loaded={people}>
        {(rows) => <Table label="People" columns={columns} rows={rows} rowKey={({ id }) => id} />}
      </Await>
      {resetting && <ResetDialog person={resetting} onClose={() => setResetting(undefined)} />}
    </Page>
  );
}

function ResetDialog({ person, onClose }: { person: User; onClose: () => void }) {
  const [password, setPassword] = useState("");
  const reset = async () =>
    setPassword(
      (await call(api.POST("/api/v1/users/{id}/password-reset/", { params: { path: { id: person.id } } }))).password,
    );
  return (
    <Dialog
      title={`Reset ${person.name}'s password`}
      onClose={onClose}
      actions={password && <Button onClick={onClose}>Done</Button>}
    >
      {password ? (
        <>
          <p>Give them this password, which is shown only now. They can change it on their account's page.</p>
          <CopyField label="New password" value={password} />
        </>
      ) : (
        <Form onSubmit={reset} submitLabel="Reset" danger secondary={<Button onClick={onClose}>Cancel</Button>}>
          <p>You get a new password to give them. They will be signed out everywhere, and their API tokens revoked.</p>
        </Form>
      )}
    </Dialog>
  );
}
