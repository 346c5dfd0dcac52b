import { useState } from "preact/hooks";

import { TextField } from "../ui";

/** A password typed twice, since no email can reset a mistyped one. `read` throws unless the two agree. */
export function useNewPassword(label: string) {
  const [password, setPassword] = useState("");
  const [repeated, setRepeated] = useState("");
  const read = () => {
    if (password !== repeated) throw new Error("The two passwords differ. Type them again.");
    return password;
  };
  const common = { password: true, required: true, autocomplete: "new-password" };
  const fields = (
    <>
      <TextField
        label={label}
        hint="At least 8 characters, and not a common password."
        value={password}
        onChange={setPassword}
        {...common}
      />
      <TextField label="Repeat it" value={repeated} onChange={setRepeated} {...common} />
    </>
  );
  return { fields, read };
}
