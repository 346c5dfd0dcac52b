import { afterEach, beforeEach, expect, test, vi } from "vitest";

import { frameOf, type View, viewOf } from "../../src/viewer/geometry/view";
import { drawScene } from "../../src/viewer/render/scene";
import { TileCache } from "../../src/viewer/tiles/cache";
import { addressesUnder } from "../../src/viewer/tiles/grid";
import { LabelSource } from "../../src/viewer/tiles/labels";
import { ImageSource } from "../../src/viewer/tiles/source";
import type { Point, Volume } from "../../src/viewer/types";
import { seeded } from "./random";

const volume = { shape: [50, 4, 6], levels: 1, tile_dtype: "uint16" } as Volume;
const ROW = { left: 0, top: 1, right: 6, bottom: 2 };
const BOX = { start: [0, 0, 0] as Point, stop: volume.shape };

let requests: { url: string; answer(body: ArrayBufferView<ArrayBuffer>, revision?: number): Promise<void> }[];

function viewAt(z: number, zoom = 1): View {
  return viewOf({ position: [z, 1.5, 2.5], zoom, proportions: [1, 1, 1], levels: 1 }, "xy", 6 * zoom, 4 * zoom);
}

function wishes(source: ImageSource | LabelSource, ...slices: number[]) {
  return slices.flatMap((z) =>
    addressesUnder(viewAt(z), frameOf(viewAt(z)), volume.shape).map((address) => ({ source, address })),
  );
}

function openLabels() {
  const cache = new TileCache();
  const source = new LabelSource("layer", volume, cache);
  cache.listeners.add(() => source.tidy());
  cache.want(wishes(source, 0));
  return { cache, source, row: () => [...source.read(viewAt(0), ROW)] };
}

beforeEach(() => {
  requests = [];
  vi.stubGlobal(
    "fetch",
    (url: string) =>
      new Promise((resolve) => {
        const answer = async (body: ArrayBufferView, revision = 0) => {
          resolve({
            ok: true,
            arrayBuffer: async () => body.buffer,
            headers: new Headers({ "X-Revision": `${revision}` }),
          });
          await new Promise((done) => setTimeout(done));
        };
        requests.push({ url, answer });
      }),
  );
});
afterEach(() => vi.unstubAllGlobals());

test("runs wrap rows, and the largest id differs from not mitochondrion", async () => {
  const { row } = openLabels();
  await requests[0].answer(Uint32Array.of(4, 4, 2 ** 32 - 1, 8, 1, 0, 9, 1, 2 ** 24 + 1, 11, 9, 2 ** 24));
  expect(row()).toEqual([2 ** 32 - 1, 2 ** 32 - 1, -1, 2 ** 24 + 1, 0, 2 ** 24]);
});

test("tiles for a snapshot are kept beyond the budget while it draws, and a lost one is an error", async () => {
  const cache = new TileCache(1);
  const source = new LabelSource("layer", volume, cache);
  const [wanted, { signal }] = [wishes(source, 3, 4), new AbortController()];
  let held = 0;
  const drawing = cache.using(wanted, signal, () => {
    held = wanted.filter(({ address }) => cache.get(source, address)).length;
  });
  await requests[0].answer(Uint32Array.of(0, 1, 5));
  cache.want([]); // The view moves meanwhile.
  await requests[1].answer(Uint32Array.of(0, 1, 6));
  await drawing;
  expect(held).toBe(2);

  vi.stubGlobal("fetch", () => Promise.reject(new Error()));
  await expect(cache.using(wishes(source, 9), signal, () => held++)).rejects.toThrow("could not be loaded");
  expect(held).toBe(2);
});

test("a tile that left the server before a save does not wipe the stroke, and is fetched again", async () => {
  const { source, row } = openLabels();
  source.expect("mine", [{ value: 7, runs: [0, 1, 0, 3] }]);
  source.applied([{ key: "mine", revision: 1, box: BOX }]);
  await requests[0].answer(new Uint32Array(), 0);
  expect(row()).toEqual([7, 7, 7, 0, 0, 0]);
  await requests[1].answer(Uint32Array.of(6, 2, 7, 8, 1, 9), 2);
  expect(row()).toEqual([7, 7, 9, 0, 0, 0]);
  expect(requests).toHaveLength(2);
});

test("a waiting stroke stays over a colleague's edit, and spares what it protects", async () => {
  const { source, row } = openLabels();
  await requests[0].answer(new Uint32Array());
  source.expect("mine", [{ value: 7, runs: [0, 1, 0, 4], protect_except: 7 }]);
  source.applied([{ key: "theirs", revision: 1, box: BOX }]);
  await requests[1].answer(Uint32Array.of(6, 1, 0, 9, 3, 9), 1);
  expect(row()).toEqual([7, 7, 7, 9, 9, 9]);
  source.withdraw("mine");
  expect(row()).toEqual([-1, 0, 0, 9, 9, 9]);
});

test("a slice known to be empty is not fetched, until an edit may have changed that", async () => {
  const cache = new TileCache();
  const source = new LabelSource("layer", volume, cache);
  source.labelled = { revision: 3, slices: new Set([1]) };
  cache.want(wishes(source, 0, 1));
  await requests[0].answer(new Uint32Array(), 4);
  expect(source.holds(viewAt(0), frameOf(viewAt(0)))).toBe(true);
  source.applied([{ key: "theirs", revision: 4, box: BOX }]);
  expect(requests.map(({ url }) => url.slice(-11))).toEqual(["xy/0/1/0/0/", "xy/0/0/0/0/"]);
});

test("the cache loads what is on show first, and drops the longest unseen to stay in its budget", async () => {
  const cache = new TileCache(45_000);
  const source = Object.assign(new ImageSource("/", volume, cache), { tileBytes: 5000 });
  for (let z = 0; z < 40; z++) {
    cache.want(wishes(source, z), wishes(source, 0, z + 1, z + 2, z + 3, z + 4));
    if (!z) expect(requests.map(({ url }) => url)).toEqual(["/xy/0/0/0/0/", "/xy/0/1/0/0/", "/xy/0/2/0/0/"]);
    while (requests.length) await requests.shift()!.answer(new Uint16Array(24));
    expect(cache.bytes).toBeLessThanOrEqual(45_000);
  }
  const held = (z: number) => source.holds(viewAt(z), frameOf(viewAt(z)));
  expect([0, 1, 30, 36, 41, 42].map(held)).toEqual([true, false, false, true, true, false]);
});

test("contrast works on 16-bit values, and redrawing a part gives what redrawing all would", async () => {
  const { cache, source } = openLabels();
  const image = new ImageSource("/", volume, cache);
  cache.want([...wishes(source, 0), ...wishes(image, 0)]);
  await requests[0].answer(Uint32Array.of(7, 3, 5, 13, 4, 0));
  await requests[1].answer(Uint16Array.from({ length: 24 }, (_, i) => 40_000 + i));
  const view = viewAt(0, 7);
  const style = { opacity: 0.3, filled: true, dashed: false, selection: [5] };
  const scene = {
    image,
    contrast: [40_001, 40_004] as const,
    probability: null,
    layers: [{ source, style, shift: 0 }],
  };
  const whole = new Int32Array(view.width * view.height);
  drawScene(whole, view, frameOf(view), scene);
  expect([0, 1, 2, 3, 4, 5].map((column) => whole[column * 7] & 255)).toEqual([0, 0, 85, 170, 255, 255]);
  const random = seeded(3);
  for (let round = 0; round < 30; round++) {
    const [left, top] = [random(30), random(20)];
    const again = whole.slice();
    drawScene(again, view, { left, top, right: left + 1 + random(12), bottom: top + 1 + random(8) }, scene);
    expect(again).toEqual(whole);
  }
});
