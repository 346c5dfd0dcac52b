import { Ellipsis, type LucideIcon } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useId, useRef } from "preact/hooks";

import { place } from "./floating";
import { toastError } from "./toast";

export interface MenuItem {
  label: string;
  icon?: LucideIcon;
  onSelect: () => unknown;
}

/** A button that opens a list of commands. Without children it shows three dots. False items are left out. */
export function Menu(props: {
  label: string;
  items: (MenuItem | false | undefined)[];
  small?: boolean;
  children?: ComponentChildren;
}) {
  const id = useId();
  const button = useRef<HTMLButtonElement>(null);
  const list = useRef<HTMLDivElement>(null);
  const items = props.items.filter((item) => !!item);
  if (!items.length) return null;

  const open = (event: MouseEvent) => {
    event.preventDefault();
    if (!list.current!.togglePopover()) return;
    place(list.current!, button.current!, "bottom", "end");
    list.current!.querySelector("button")!.focus();
  };
  const move = (event: KeyboardEvent) => {
    event.stopPropagation();
    const buttons = [...list.current!.querySelectorAll("button")];
    const from = buttons.indexOf(event.target as HTMLButtonElement);
    const to = { ArrowDown: from + 1, ArrowUp: from - 1, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    buttons.at(to % buttons.length)!.focus();
  };
  const select = (item: MenuItem) => {
    list.current!.hidePopover();
    Promise.resolve(item.onSelect()).catch(toastError);
  };

  return (
    <>
      <button
        ref={button}
        type="button"
        class={`button quiet ${props.children ? "" : "icon"} ${props.small ? "small" : ""}`}
        aria-label={props.label}
        aria-haspopup="menu"
        data-tip={props.children ? undefined : "More"}
        popovertarget={id}
        onClick={open}
      >
        {props.children ?? <Ellipsis size={18} />}
      </button>
      <div ref={list} id={id} class="menu" role="menu" popover="auto" onKeyDown={move}>
        {items.map((item) => (
          <button key={item.label} type="button" role="menuitem" onClick={() => select(item)}>
            {item.icon && <item.icon size={16} />}
            {item.label}
          </button>
        ))}
      </div>
    </>
  );
}
