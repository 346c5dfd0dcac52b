import { batch, signal } from "@preact/signals";

import type { Edit } from "../types";
import type { Send, Trouble } from "./transport";
import { type Shelf, type Write, type WriteStore } from "./writes";

const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 3000;
/** How often an idle tab looks for writes that a closed one left. */
const IDLE_MS = 10_000;
/** Saving goes on without the browser's storage if that hangs. */
const STORAGE_PATIENCE_MS = 1000;
/** An operation refused this soon is a mistake to point out, not work to keep. */
const FRESH_MS = 30_000;

export type Outcome = { edit: Edit } | { refusal: string; kept: boolean };

const byOrder = (a: Write, b: Write) => a.order - b.order;

/**
 * One user's writes, sent in order until the server confirms or refuses each.
 *
 * Tabs share the store and take no lock. Each sends the oldest write that it knows of, whichever tab made it, and a
 * write leaves the store only once it is answered. So the order holds, and the keys make a double send harmless.
 */
export class SaveQueue {
  readonly waiting = signal<readonly Write[]>([]);
  readonly refused = signal<readonly Write[]>([]);
  readonly trouble = signal<{ trouble: Trouble; detail?: string } | null>(null);
  /** Keys of writes that the browser would not store, and that therefore end with this page. */
  readonly unstored = signal<readonly string[]>([]);
  readonly listeners = new Set<(write: Write, outcome: Outcome) => void>();

  private readonly watchers = new Map<string, (outcome: Outcome) => void>();
  /** Counts changes to the store, so that a listing that one overtook is not believed. */
  private moves = 0;
  private readonly answered = new Set<string>();
  private draining = false;
  private stopped = false;
  private delay = FIRST_RETRY_MS;
  private timer?: ReturnType<typeof setTimeout>;

  constructor(
    readonly user: string,
    private readonly store: WriteStore,
    private readonly send: Send,
  ) {}

  add(fields: Omit<Write, "user" | "order">): Promise<Outcome> {
    const order = Math.max(Date.now(), (this.waiting.value.at(-1)?.order ?? 0) + 1);
    const write = { ...fields, user: this.user, order };
    this.answered.delete(write.key);
    this.move(write, "waiting");
    if (!this.trouble.value) this.wake();
    return new Promise((resolve) => this.watchers.set(write.key, resolve));
  }

  /** Look for writes and send them, now. */
  wake(): void {
    if (!this.draining && !this.stopped) void this.drain();
  }

  /** Wait until no write to a layer is waiting, in any tab. Gives false if any stands refused. */
  async saved(layer: string): Promise<boolean> {
    const holds = (writes: readonly Write[]) => writes.some((write) => write.layer === layer);
    await this.adopt();
    this.wake();
    while (holds(this.waiting.value)) {
      await new Promise<void>((resolve) => {
        const listener = () => this.listeners.delete(listener) && resolve();
        this.listeners.add(listener);
      });
    }
    return !holds(this.refused.value);
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
  }

  retry(write: Write): void {
    const again = { ...write };
    delete again.refusal;
    void this.add(again);
  }

  discard(write: Write): void {
    this.move(write, null);
  }

  /** Keep the oldest write with the refused ones, so that one which the server fails on does not hold up the rest. */
  setAside(): void {
    const [write] = this.waiting.value;
    if (write) this.refuse(write, "It was set aside because the server kept failing on it.", true);
    this.wake();
  }

  private move(write: Write, shelf: Shelf | null): void {
    const others = (list: readonly Write[]) => list.filter(({ key }) => key !== write.key);
    this.moves++;
    batch(() => {
      for (const name of ["waiting", "refused"] as const) {
        this[name].value = [...others(this[name].value), ...(name === shelf ? [write] : [])];
      }
      this.unstored.value = this.unstored.value.filter((key) => key !== write.key);
    });
    this.store.place(write, shelf).catch(() => {
      if (shelf && this[shelf].value.includes(write)) this.unstored.value = [...this.unstored.value, write.key];
    });
  }

  /** Take in what other tabs, open or closed, have stored. */
  private async adopt(): Promise<void> {
    const patience = new Promise((resolve) => setTimeout(resolve, STORAGE_PATIENCE_MS));
    await Promise.race([this.readStore().catch(() => undefined), patience]);
  }

  private async readStore(): Promise<void> {
    const moves = this.moves;
    const [waiting, refused] = await Promise.all([
      this.store.list("waiting", this.user, this.waiting.value),
      this.store.list("refused", this.user, this.refused.value),
    ]);
    const known = new Set(this.waiting.value.map(({ key }) => key));
    const found = waiting.filter(({ key }) => !known.has(key) && !this.answered.has(key));
    if (found.length) this.waiting.value = [...this.waiting.value, ...found].sort(byOrder);
    if (moves !== this.moves) return;
    const onlyHere = this.refused.value.filter(({ key }) => this.unstored.value.includes(key));
    const all = [...refused, ...onlyHere].filter(({ key }) => !known.has(key));
    if (all.length || this.refused.value.length) this.refused.value = all.sort(byOrder);
  }

  private async drain(): Promise<void> {
    this.draining = true;
    clearTimeout(this.timer);
    try {
      do {
        await this.adopt();
      } while (!this.stopped && (await this.sendOldest()));
    } finally {
      this.draining = false;
      const stuck = this.waiting.value.length > 0;
      if (!this.stopped) this.timer = setTimeout(() => this.wake(), stuck ? this.delay : IDLE_MS);
      if (stuck) this.delay = Math.min(this.delay * 2, LAST_RETRY_MS);
    }
  }

  /** Gives whether to go on. */
  private async sendOldest(): Promise<boolean> {
    const [write] = this.waiting.value;
    const answer = write && (await this.send(write));
    if (answer && "trouble" in answer) {
      this.trouble.value = answer;
      return false;
    }
    this.trouble.value = null;
    this.delay = FIRST_RETRY_MS;
    if (!write || !answer) return false;
    if ("value" in answer) {
      this.settle(write, { edit: answer.value });
    } else {
      const seen = answer.status === 400 && this.watchers.has(write.key) && Date.now() - write.order < FRESH_MS;
      this.refuse(write, answer.refusal, !seen || write.route === "edits");
    }
    return true;
  }

  /** Undos and redos of a refused write go with it. If they leave it undone, there is nothing to keep. */
  private refuse(write: Write, refusal: string, keep: boolean): void {
    const followers: Write[] = [];
    for (const other of this.waiting.value) {
      if (other.body.undoes === (followers.at(-1) ?? write).key) followers.push(other);
    }
    this.settle(write, { refusal, kept: keep && followers.length % 2 === 0 });
    for (const follower of followers) this.settle(follower, { refusal, kept: false });
  }

  private settle(write: Write, outcome: Outcome): void {
    this.answered.add(write.key);
    if ("refusal" in outcome && outcome.kept) this.move({ ...write, refusal: outcome.refusal }, "refused");
    else this.move(write, null);
    for (const listener of this.listeners) listener(write, outcome);
    this.watchers.get(write.key)?.(outcome);
    this.watchers.delete(write.key);
  }
}
