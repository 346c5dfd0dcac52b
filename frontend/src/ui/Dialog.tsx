import { X } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";

import { Button, IconButton } from "./Button";
import { Form, type FormProps } from "./fields";

interface DialogProps {
  title: string;
  /** Without this the dialog cannot be dismissed. */
  onClose?: () => void;
  wide?: boolean;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}

const FIELDS = "input:not([readonly], :disabled), select:enabled, textarea:enabled, [type=submit]:enabled:not(.danger)";

/** Puts the focus on the first field, also one that loads late, and finds it a new place when its control is removed. */
function keepFocus(dialog: HTMLDialogElement): () => void {
  const first = (selector: string) =>
    [...dialog.querySelectorAll<HTMLElement>(selector)].find((each) => each.checkVisibility());
  // A second Enter must not destroy anything, nor close a secret that is shown only once.
  const start = () => first(FIELDS) ?? first("input[readonly]") ?? first(".actions > :enabled");
  start()?.focus();
  const observer = new MutationObserver((changes) => {
    const loaded = changes.some(({ removedNodes }) =>
      [...removedNodes].some((node) => node instanceof Element && node.matches(".spinner")),
    );
    if (document.activeElement?.matches(loaded ? "body, .dialog-close *" : "body"))
      (start() ?? first("a, button:enabled"))?.focus();
  });
  observer.observe(dialog, { childList: true, subtree: true });
  return () => observer.disconnect();
}

/** A modal dialog, open for as long as it is rendered. Keys pressed in it do not reach the page's shortcuts. */
export function Dialog({ title, onClose, wide, actions, children }: DialogProps) {
  const element = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const dialog = element.current!;
    dialog.showModal();
    const stop = keepFocus(dialog);
    return () => {
      stop();
      dialog.close();
    };
  }, []);
  const cancel = (event: Event) => {
    // A file chooser inside the dialog sends this event too.
    if (event.target !== element.current) return;
    event.preventDefault();
    onClose?.();
  };
  const onKeyDown = (event: KeyboardEvent) => {
    event.stopPropagation();
    if (event.key === "Escape" && !onClose) event.preventDefault();
  };
  return (
    <dialog
      ref={element}
      class={`dialog ${wide ? "wide" : ""}`}
      aria-labelledby={id}
      onCancel={cancel}
      onKeyDown={onKeyDown}
    >
      <div class="dialog-body stack">
        <h2 id={id}>{title}</h2>
        {children}
        {actions && <div class="actions">{actions}</div>}
      </div>
      {onClose && (
        <div class="dialog-close">
          <IconButton icon={X} label="Close" small onClick={onClose} />
        </div>
      )}
    </dialog>
  );
}

/** A dialog around one form. It closes when `onSubmit` succeeds, and shows the error when it does not. */
export function FormDialog({
  title,
  wide,
  onClose,
  onSubmit,
  ...form
}: FormProps & Pick<DialogProps, "title" | "wide"> & { onClose: () => void }) {
  const submit = async () => {
    await onSubmit();
    onClose();
  };
  return (
    <Dialog title={title} wide={wide} onClose={onClose}>
      <Form {...form} onSubmit={submit} secondary={<Button onClick={onClose}>Cancel</Button>} />
    </Dialog>
  );
}
