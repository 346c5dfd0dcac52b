import "fake-indexeddb/auto";

import { IDBFactory } from "fake-indexeddb";
import { afterEach, beforeEach, expect, test, vi } from "vitest";

import { SaveQueue } from "../../src/viewer/saving/queue";
import type { Send } from "../../src/viewer/saving/transport";
import { UndoHistory } from "../../src/viewer/saving/undo";
import { newKey, WriteStore } from "../../src/viewer/saving/writes";
import { seeded } from "./random";

/** Applies each key once, as the API does. */
class Server {
  applied: string[] = [];
  state: "up" | "down" | "mute" | "broken" = "up";
  refuses = new Set<string>();

  send: Send = async ({ key }) => {
    await new Promise((resolve) => setTimeout(resolve));
    if (this.state === "down") return { trouble: "offline" };
    if (this.refuses.has(key)) return this.state === "broken" ? { trouble: "server" } : { refusal: "No.", status: 400 };
    if (!this.applied.includes(key)) this.applied.push(key);
    if (this.state === "mute") return { trouble: "offline" };
    const revision = this.applied.indexOf(key) + 1;
    return { value: { key, revision, action: "brush", author: null, voxels: 1, box: null, new_ids: [], undoes: null } };
  };
}

let server: Server;
let tabs: SaveQueue[];

function openTab(user = "ada", store = new WriteStore()): SaveQueue {
  const tab = new SaveQueue(user, store, server.send);
  tabs.push(tab);
  tab.wake();
  return tab;
}

const PLACE = { volume: "v", layer: "l", title: "Brush" };
const stroke = (key: string) => ({
  ...PLACE,
  key,
  route: "edits",
  body: { strokes: [{ value: 1, runs: [0, 0, 0, 1] }] },
});
const undo = (key: string, undoes: string) => ({ ...PLACE, key, route: "undo", body: { undoes } });
const stored = async (shelf: "waiting" | "refused") =>
  (await new WriteStore().list(shelf, "ada", [])).map(({ key }) => key);
const until = (check: () => unknown) => vi.waitFor(check, { interval: 2, timeout: 20_000 });

beforeEach(() => {
  globalThis.indexedDB = new IDBFactory();
  [server, tabs] = [new Server(), []];
});
afterEach(() => tabs.forEach((tab) => tab.stop()));

test("a write whose answer was lost stays waiting, and is applied once", async () => {
  server.state = "mute";
  const tab = openTab();
  const outcome = tab.add(stroke("a"));
  await until(() => expect(tab.trouble.value).not.toBeNull());
  expect([server.applied, await stored("waiting")]).toEqual([["a"], ["a"]]);
  server.state = "up";
  expect(await outcome).toMatchObject({ edit: { revision: 1 } });
  expect([server.applied, await stored("waiting")]).toEqual([["a"], []]);
});

test("what a closed tab left goes before an open tab's next write, and never as another user", async () => {
  server.state = "down";
  const [closed, open] = [openTab(), openTab()];
  void closed.add(stroke("z"));
  void closed.add(stroke("y"));
  await until(async () => expect(await stored("waiting")).toHaveLength(2));
  closed.stop();
  await new Promise((resolve) => setTimeout(resolve, 5));
  server.state = "up";
  await openTab("bo").add(stroke("other"));
  expect(server.applied).toEqual(["other"]);
  await open.add(stroke("x"));
  expect(server.applied).toEqual(["other", "z", "y", "x"]);
});

test.each([1, 2, 3, 4])(
  "tabs that come and go on a bad network lose nothing and keep order (seed %i)",
  async (seed) => {
    const random = seeded(seed);
    const live = [openTab(), openTab()];
    const made: string[][] = [[], []];
    for (let step = 0; step < 60; step++) {
      const which = random(2);
      const key = newKey();
      made[which].push(key);
      void live[which].add(stroke(key));
      server.state = (["up", "down", "mute"] as const)[random(3)];
      live[random(2)].wake();
      await until(async () => expect([...(await stored("waiting")), ...server.applied]).toContain(key));
      if (random(8) > 0) continue;
      live[which].stop();
      live[which] = openTab();
      made.push(made[which]);
      made[which] = [];
    }
    server.state = "up";
    await until(async () => expect(await stored("waiting")).toEqual([]));
    expect(server.applied).toHaveLength(60);
    for (const keys of made) expect(server.applied.filter((key) => keys.includes(key))).toEqual(keys);
  },
);

test("a refused stroke is kept for the next page, holds nothing up, and can be sent again", async () => {
  server.refuses.add("a");
  const tab = openTab();
  const first = tab.add(stroke("a"));
  await tab.add(stroke("b"));
  expect(await first).toEqual({ refusal: "No.", kept: true });
  expect([await tab.saved("l"), await tab.saved("another layer")]).toEqual([false, true]);
  const later = openTab();
  await until(() => expect(later.refused.value).toMatchObject([{ key: "a", refusal: "No." }]));
  server.refuses.clear();
  later.retry(later.refused.value[0]);
  expect(await later.saved("l")).toBe(true);
  expect([server.applied, later.refused.value, await stored("refused")]).toEqual([["b", "a"], [], []]);
});

test("a refused stroke takes its undos along, and is kept only if they leave it drawn", async () => {
  server.refuses = new Set(["a", "b"]);
  const tab = openTab();
  const writes = [stroke("a"), undo("a1", "a"), stroke("b"), undo("b1", "b"), undo("b2", "b1")];
  await Promise.all(writes.map((write) => tab.add(write)));
  expect([server.applied, await stored("refused"), await stored("waiting")]).toEqual([[], ["b"], []]);
});

test("a write that the server keeps failing on can be set aside", async () => {
  [server.state, server.refuses] = ["broken", new Set(["a"])];
  const tab = openTab();
  void tab.add(stroke("a"));
  const next = tab.add(stroke("b"));
  await until(() => expect(tab.trouble.value).toEqual({ trouble: "server" }));
  tab.setAside();
  await next;
  expect([server.applied, await stored("refused")]).toEqual([["b"], ["a"]]);
});

test("without the browser's storage, writes are flagged and still saved", async () => {
  const store = new WriteStore();
  store.place = store.list = () => Promise.reject(new Error("The quota is used up."));
  server.state = "down";
  const tab = openTab("ada", store);
  const outcome = tab.add(stroke("a"));
  await until(() => expect(tab.unstored.value).toEqual(["a"]));
  server.state = "up";
  await outcome;
  expect([server.applied, tab.unstored.value]).toEqual([["a"], []]);
});

test("undo and redo lists are rebuilt from saved and waiting writes, whichever are learned first", () => {
  const history = new UndoHistory();
  const edits = [["a"], ["b"], ["c"], ["c1", "c"], ["b1", "b"], ["b2", "b1"]];
  const entries = edits.map(([key, undoes = null]) => ({ key, undoes, box: null, title: key }));
  history.recall(entries.slice(3), "waiting");
  history.recall(entries.slice(0, 4), "saved");
  expect(history.undo.value.map(({ key, title }) => [key, title])).toEqual([
    ["a", "a"],
    ["b2", "b"],
  ]);
  expect(history.redo.value.map(({ key }) => key)).toEqual(["c1"]);
});
