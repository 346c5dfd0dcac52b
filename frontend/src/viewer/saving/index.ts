import { signal } from "@preact/signals";

import { signInNeeded, user } from "../../api/session";
import { SaveQueue } from "./queue";
import { senderFor } from "./transport";
import { WriteStore } from "./writes";

const store = new WriteStore();

/** The queue of whoever last signed in on this page. */
export const currentQueue = signal<SaveQueue | null>(null);

export function queueOf(id: string): SaveQueue {
  let queue = currentQueue.peek();
  if (queue?.user !== id) {
    queue?.stop();
    queue = currentQueue.value = new SaveQueue(id, store, senderFor(id));
  }
  queue.wake();
  return queue;
}

// Every page sends what its user left unsaved in this browser.
user.subscribe((signedIn) => signedIn && queueOf(String(signedIn.id)));

for (const event of ["online", "focus"]) addEventListener(event, () => currentQueue.value?.wake());
signInNeeded.subscribe((needed) => needed || currentQueue.peek()?.wake());

addEventListener("beforeunload", (event) => {
  const queue = currentQueue.value;
  if (queue?.waiting.value.length || queue?.unstored.value.length) event.preventDefault();
});
