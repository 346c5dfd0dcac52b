import { useState } from "preact/hooks";

/** A small field for a number. It takes effect on Enter or on leaving it, and hands the keys back to the viewer. */
export function NumberBox(props: { label: string; value: number; onChange: (value: number) => void }) {
  const [typed, setTyped] = useState<string | null>(null);
  const leave = (event: FocusEvent) => {
    const text = (event.currentTarget as HTMLInputElement).value.trim().replace(",", ".");
    if (typed !== null && text && Number.isFinite(Number(text))) props.onChange(Number(text));
    setTyped(null);
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const input = event.currentTarget as HTMLInputElement;
    if (event.key === "Escape") input.value = "";
    if (event.key === "Enter" || event.key === "Escape") input.blur();
  };
  return (
    <input
      class="wb-number"
      inputMode="decimal"
      aria-label={props.label}
      value={typed ?? String(props.value)}
      onFocus={(event) => event.currentTarget.select()}
      onInput={(event) => setTyped(event.currentTarget.value)}
      onBlur={leave}
      onKeyDown={onKeyDown}
    />
  );
}
