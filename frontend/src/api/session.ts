import { signal } from "@preact/signals";

import type { components } from "./schema";

export type User = components["schemas"]["User"];

/** Who this page belongs to. It stays set when their sign-in expires, and never turns into someone else. */
export const user = signal<User | null>(null);

/** True from a 401 until the user has signed in again, which a dialog over the page asks for. */
export const signInNeeded = signal(false);

export function whenSignedIn(): Promise<void> {
  if (!signInNeeded.peek()) return Promise.resolve();
  return new Promise((resolve) => {
    const stop = signInNeeded.subscribe((needed) => {
      if (needed) return;
      stop();
      resolve();
    });
  });
}

export function csrfToken(): string {
  return /(?:^|; )mitoweb_csrf=([^;]*)/.exec(document.cookie)?.[1] ?? "";
}
