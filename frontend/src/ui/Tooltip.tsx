import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";

import { place } from "./floating";

const DELAY_MS = 350;

/** The page's one tooltip, for any element with `data-tip`. As a popover, no panel or dialog can clip it. */
export function Tooltip() {
  const element = useRef<HTMLDivElement>(null);
  const [anchor, setAnchor] = useState<HTMLElement | null>(null);

  useEffect(() => {
    const abort = new AbortController();
    let timer: number | undefined;
    let current: HTMLElement | null = null;
    const hide = () => {
      clearTimeout(timer);
      setAnchor(null);
    };
    const follow = (event: Event) => {
      const target = event.target instanceof Element ? event.target.closest<HTMLElement>("[data-tip]") : null;
      if (target === current || (event.type === "focusin" && !target?.matches(":focus-visible"))) return;
      current = target;
      hide();
      if (target) timer = window.setTimeout(() => setAnchor(target.isConnected ? target : null), DELAY_MS);
    };
    const options = { signal: abort.signal, capture: true };
    for (const type of ["pointerover", "focusin"]) addEventListener(type, follow, options);
    for (const type of ["pointerdown", "focusout", "keydown", "scroll"]) addEventListener(type, hide, options);
    return () => abort.abort();
  }, []);

  useLayoutEffect(() => {
    if (!anchor || !element.current) return;
    element.current.togglePopover(true);
    place(element.current, anchor, anchor.dataset.tipSide);
  }, [anchor]);

  if (!anchor) return null;
  return (
    <div ref={element} class="tooltip" role="tooltip" popover="manual">
      {anchor.dataset.tip}
      {anchor.dataset.tipKeys && <kbd>{anchor.dataset.tipKeys}</kbd>}
    </div>
  );
}
