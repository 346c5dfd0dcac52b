import { LoaderCircle, type LucideIcon } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";

import { toastError } from "./toast";

interface Look {
  variant?: "primary" | "quiet" | "danger";
  small?: boolean;
  icon?: LucideIcon;
  children?: ComponentChildren;
}

interface Behaviour {
  /** When this returns a promise, the button is busy until it settles, and a rejection is shown as a toast. */
  onClick?: (event: MouseEvent) => unknown;
  disabled?: boolean;
}

function classes({ variant, small }: Look): string {
  return `button ${variant ?? ""} ${small ? "small" : ""}`;
}

function useClick(onClick: Behaviour["onClick"]): [boolean, (event: MouseEvent) => void] {
  const [pending, setPending] = useState(false);
  const click = (event: MouseEvent) => {
    if (pending) return;
    const result = onClick?.(event);
    if (!(result instanceof Promise)) return;
    setPending(true);
    result.catch(toastError).finally(() => setPending(false));
  };
  return [pending, click];
}

export function Button(props: Look & Behaviour & { type?: "submit"; busy?: boolean; tip?: string; pressed?: boolean }) {
  const [pending, click] = useClick(props.onClick);
  const busy = props.busy || pending;
  const Icon = busy ? LoaderCircle : props.icon;
  return (
    <button
      type={props.type ?? "button"}
      class={classes(props)}
      disabled={props.disabled}
      aria-busy={busy}
      aria-pressed={props.pressed}
      data-tip={props.tip}
      onClick={click}
    >
      {Icon && <Icon size={16} class={busy ? "spin" : undefined} />}
      {props.children}
    </button>
  );
}

export function LinkButton({ href, download, icon: Icon, ...look }: Look & { href: string; download?: boolean }) {
  return (
    <a class={classes(look)} href={href} download={download ? "" : undefined} target={download ? "_top" : undefined}>
      {Icon && <Icon size={16} />}
      {look.children}
    </a>
  );
}

interface IconButtonProps extends Behaviour {
  icon: LucideIcon;
  /** Its name for screen readers, and its tooltip. */
  label: string;
  /** The shortcut, shown in the tooltip. */
  keys?: string;
  pressed?: boolean;
  small?: boolean;
  tipSide?: "right" | "left" | "top";
}

export function IconButton({ icon, label, keys, pressed, small, tipSide, disabled, onClick }: IconButtonProps) {
  const [pending, click] = useClick(onClick);
  const Icon = pending ? LoaderCircle : icon;
  return (
    <button
      type="button"
      class={`${classes({ variant: "quiet", small })} icon`}
      aria-label={label}
      aria-pressed={pressed}
      data-tip={label}
      data-tip-keys={keys}
      data-tip-side={tipSide}
      disabled={disabled}
      onClick={click}
    >
      <Icon size={small ? 15 : 18} class={pending ? "spin" : undefined} />
    </button>
  );
}
