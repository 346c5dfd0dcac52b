import { signal } from "@preact/signals";

import { refusal } from "../../api/client";
import { userHeader } from "../../api/session";
import type { Address } from "./grid";

const CACHE_BYTES = 256 * 2 ** 20;

/** Browsers open six connections to a site. Two stay free for saving and for colleagues' edits. */
const CONNECTIONS = 4;
/** Aborting closes the connection, which costs more than letting a quick request finish. */
const ABORT_AFTER_MS = 250;
/** Loading ahead waits for the frame that shows what is already here, which it would otherwise slow. */
const AHEAD_AFTER_MS = 30;
const TIMEOUT_MS = 30_000;
const RETRY_MS = 1500;
/** Charged for each entry, so that empty label tiles cannot pile up without limit. */
const ENTRY_BYTES = 4096;

export interface Tile {
  address: Address;
  bytes: number;
}

export interface TileSource<T extends Tile = Tile> {
  /** Roughly what one tile takes. */
  readonly tileBytes: number;
  readonly caching: RequestCache;
  urlOf(address: Address): string;
  decode(address: Address, data: ArrayBuffer, headers: Headers): T;
  /** The tile, if it is known without asking. */
  known?(address: Address): T | undefined;
  /** Whether the server is known to have a newer version. */
  outdated(tile: T): boolean;
}

export interface Wish {
  source: TileSource;
  address: Address;
}

interface Entry {
  source: TileSource;
  tile: Tile;
}

const fetchedAhead = new Map<string, Response>();

/** For tiles of the next image, which never change. They take the place of those fetched ahead before. */
export async function fetchAhead(urls: readonly string[], wanted: () => boolean): Promise<void> {
  fetchedAhead.clear();
  for (const url of urls) {
    if (!wanted()) return;
    const response = await fetch(url, { headers: userHeader() });
    if (response.ok) fetchedAhead.set(url, new Response(await response.arrayBuffer(), response));
  }
}

/** Tiles of every source under one memory budget: those on show, then those likely next, then the recently seen. */
export class TileCache {
  bytes = 0;
  /** Whether the last request failed. */
  readonly failing = signal(false);
  /** What the server said of a tile that it could not read, until that tile arrives or is no longer wanted. */
  readonly fault = signal<{ url: string; detail: string } | null>(null);
  readonly listeners = new Set<(wish: Wish) => void>();
  /** From least to most recently wanted. */
  private readonly entries = new Map<string, Entry>();
  /** Outdated tiles stay on show until their successors arrive. */
  private readonly stale = new Set<string>();
  private readonly loading = new Map<string, { source: TileSource; since: number; control: AbortController }>();
  private readonly resting = new Set<string>();
  private wanted = new Map<string, Wish>();
  private asked: [readonly Wish[], readonly Wish[]] = [[], []];
  /** Those who wait in `using`: their tiles, and what to call when a request has ended. */
  private readonly borrowers = new Map<readonly Wish[], () => void>();

  constructor(private readonly budget = CACHE_BYTES) {}

  get<T extends Tile>(source: TileSource<T>, address: Address): T | undefined {
    const entry = this.entries.get(source.urlOf(address));
    return entry?.source === source ? (entry.tile as T) : undefined;
  }

  /** Replace the list of what to load, most urgent first. `ahead` is cut short where it would crowd the budget. */
  want(onShow: readonly Wish[], ahead: readonly Wish[] = []): void {
    this.asked = [onShow, ahead];
    const visible = onShow.concat(...this.borrowers.keys());
    this.wanted = new Map();
    let room = this.budget / 2;
    for (const [place, wish] of [...visible, ...ahead].entries()) {
      room -= wish.source.tileBytes;
      if (room < 0 && place >= visible.length) break;
      const key = wish.source.urlOf(wish.address);
      const entry = this.entries.get(key);
      this.wanted.set(key, wish);
      if (entry && this.entries.delete(key)) this.entries.set(key, entry);
    }
    if (!this.wanted.has(this.fault.peek()?.url ?? "")) this.fault.value = null;
    for (const key of this.stale) if (!this.wanted.has(key)) this.drop(key);
    for (const [key, { since, control }] of this.loading) {
      if (!this.wanted.has(key) && performance.now() - since > ABORT_AFTER_MS) control.abort();
    }
    if (visible.some(({ source, address }) => !this.isCurrent(source.urlOf(address)))) this.pump();
    else setTimeout(() => this.pump(), AHEAD_AFTER_MS);
  }

  /** Load tiles that need not be on show, and call `use` while all are here. Rejects if one cannot be loaded. */
  async using(wishes: readonly Wish[], signal: AbortSignal, use: () => void): Promise<void> {
    const keys = wishes.map(({ source, address }) => source.urlOf(address));
    let wake = () => {};
    const onChange = () => wake();
    signal.addEventListener("abort", onChange);
    this.borrowers.set(wishes, onChange);
    try {
      this.want(...this.asked);
      for (;;) {
        signal.throwIfAborted();
        const missing = keys.filter((key) => !this.entries.has(key));
        if (!missing.length) return use();
        if (missing.some((key) => this.resting.has(key))) {
          throw new Error(`Part of the picture could not be loaded. ${this.fault.peek()?.detail ?? "Try again."}`);
        }
        await new Promise<void>((resolve) => (wake = resolve));
      }
    } finally {
      signal.removeEventListener("abort", onChange);
      this.borrowers.delete(wishes);
      this.want(...this.asked);
    }
  }

  /** Reload the source's outdated tiles that are wanted, and drop the others. */
  refresh(source: TileSource): void {
    for (const [key, entry] of this.entries) {
      if (entry.source === source && source.outdated(entry.tile)) this.retire(key);
    }
    this.pump();
  }

  /** Drop the tiles of a source that is no longer kept up to date. */
  forget(source: TileSource): void {
    for (const [key, entry] of this.entries) if (entry.source === source) this.drop(key);
    for (const [key, wish] of this.wanted) if (wish.source === source) this.wanted.delete(key);
    const others = (wishes: readonly Wish[]) => wishes.filter((wish) => wish.source !== source);
    this.asked = [others(this.asked[0]), others(this.asked[1])];
    for (const request of this.loading.values()) if (request.source === source) request.control.abort();
  }

  /** Whether none of the source's tiles is outdated or on its way. */
  settled(source: TileSource): boolean {
    const stale = [...this.stale].map((key) => this.entries.get(key));
    return ![...stale, ...this.loading.values()].some((item) => item?.source === source);
  }

  private retire(key: string): void {
    if (this.wanted.has(key)) this.stale.add(key);
    else this.drop(key);
  }

  private drop(key: string): void {
    const entry = this.entries.get(key);
    if (entry) this.bytes -= entry.tile.bytes + ENTRY_BYTES;
    this.entries.delete(key);
    this.stale.delete(key);
  }

  private isCurrent(key: string): boolean {
    return this.entries.has(key) && !this.stale.has(key);
  }

  private pump(): void {
    for (const [key, wish] of this.wanted) {
      if (this.loading.size >= CONNECTIONS) return;
      if (!this.isCurrent(key) && !this.loading.has(key) && !this.resting.has(key)) void this.load(key, wish);
    }
  }

  private async load(key: string, wish: Wish): Promise<void> {
    const { source, address } = wish;
    const control = new AbortController();
    const timer = setTimeout(() => control.abort(), TIMEOUT_MS);
    this.loading.set(key, { source, since: performance.now(), control });
    let tile: Tile | undefined;
    try {
      tile = await (source.known?.(address) ?? this.request(key, wish, control.signal));
    } catch {
      if (!control.signal.aborted) this.rest(key);
    }
    clearTimeout(timer);
    this.loading.delete(key);
    if (tile && !control.signal.aborted) {
      this.keep(key, { source, tile });
      for (const listener of this.listeners) listener(wish);
    }
    for (const tell of this.borrowers.values()) tell();
    this.pump();
  }

  private async request(url: string, { source, address }: Wish, signal: AbortSignal): Promise<Tile> {
    const response =
      fetchedAhead.get(url) ?? (await fetch(url, { signal, cache: source.caching, headers: userHeader() }));
    fetchedAhead.delete(url);
    if (response.status === 500) this.fault.value = { url, detail: (await refusal(response)).detail };
    if (!response.ok) throw new Error(response.statusText);
    if (this.fault.peek()?.url === url) this.fault.value = null;
    const tile = source.decode(address, await response.arrayBuffer(), response.headers);
    this.failing.value = false;
    return tile;
  }

  private rest(key: string): void {
    this.failing.value = true;
    this.resting.add(key);
    setTimeout(() => {
      this.resting.delete(key);
      this.pump();
    }, RETRY_MS);
  }

  private keep(key: string, entry: Entry): void {
    this.drop(key);
    this.entries.set(key, entry);
    this.bytes += entry.tile.bytes + ENTRY_BYTES;
    if (entry.source.outdated(entry.tile)) this.retire(key);
    for (const oldest of this.entries.keys()) {
      if (this.bytes <= this.budget) break;
      if (!this.wanted.has(oldest)) this.drop(oldest);
    }
  }
}
