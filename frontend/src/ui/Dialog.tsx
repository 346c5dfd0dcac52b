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

/** A modal dialog, open for as long as it is rendered. Keys pressed in it do not reach the page's shortcuts. */
export function Dialog({ title, onClose, wide, actions, children }: DialogProps) {
  const element = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const dialog = element.current!;
    dialog.showModal();
    dialog.querySelector<HTMLElement>("input:not([readonly], :disabled), select, textarea, [type=submit]")?.focus();
    return () => dialog.close();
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
