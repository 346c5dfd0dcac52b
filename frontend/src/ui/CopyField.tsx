import { Copy } from "lucide-preact";
import { useRef } from "preact/hooks";

import { Button } from "./Button";
import { toast } from "./toast";

/** A link or a secret, with a button that copies it. */
export function CopyField({ label, value }: { label: string; value: string }) {
  const input = useRef<HTMLInputElement>(null);
  const copy = async () => {
    input.current!.select();
    // Browsers offer the clipboard API only over HTTPS and on localhost, and a lab's server is often neither.
    if (isSecureContext) await navigator.clipboard.writeText(value);
    else document.execCommand("copy");
    toast("Copied.");
  };
  return (
    <div class="row">
      <input
        ref={input}
        class="mono grow"
        type="text"
        readOnly
        aria-label={label}
        value={value}
        onFocus={(event) => event.currentTarget.select()}
      />
      <Button icon={Copy} onClick={copy}>
        Copy
      </Button>
    </div>
  );
}
