const GAP = 6;

/** Put a fixed element beside another, inside the window. */
export function place(
  floating: HTMLElement,
  anchor: Element,
  side = "bottom",
  align: "centre" | "end" = "centre",
): void {
  const at = anchor.getBoundingClientRect();
  const { offsetWidth: width, offsetHeight: height } = floating;
  let left = align === "end" ? at.right - width : at.left + (at.width - width) / 2;
  let top = at.bottom + GAP;
  if (side === "left" || side === "right") {
    left = side === "left" ? at.left - width - GAP : at.right + GAP;
    top = at.top + (at.height - height) / 2;
  } else if (side === "top" || top + height > innerHeight) {
    top = at.top - height - GAP;
  }
  floating.style.left = `${Math.max(GAP, Math.min(left, innerWidth - width - GAP))}px`;
  floating.style.top = `${Math.max(GAP, top)}px`;
}
