import { type Signal, signal } from "@preact/signals";

/** A preference that this browser keeps, where it allows that. */
export function remembered<T>(name: string, usual: T): Signal<T> {
  const key = `mitoweb-viewer-1:${name}`;
  const preference = signal(usual);
  try {
    const stored: unknown = JSON.parse(localStorage.getItem(key) ?? "null");
    if (typeof stored === typeof usual) preference.value = stored as T;
  } catch {
    // The usual value stands.
  }
  preference.subscribe((value) => {
    try {
      if (value === usual) localStorage.removeItem(key);
      else localStorage.setItem(key, JSON.stringify(value));
    } catch {
      // It then lasts as long as the page.
    }
  });
  return preference;
}
