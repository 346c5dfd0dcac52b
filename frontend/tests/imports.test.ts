import { afterEach, describe, expect, test, vi } from "vitest";

import { tidy } from "../src/imports/files";
import { sendFiles, type Sending, type Upload } from "../src/imports/uploader";
import { parseSize, parseSizes, withSize } from "../src/imports/voxelSize";

describe("typed sizes", () => {
  test.each([
    ["4.6", 4.6],
    [" 4,6 ", 4.6],
    [",5", 0.5],
    ["4,6 nm", 4.6],
    ["0,05 µm", 50],
    ["11.4Å", 1.14],
    ["", null],
    ["0", NaN],
    ["-4", NaN],
    ["4,6,1", NaN],
    ["1 000", NaN],
    ["4 mm", NaN],
    ["4 constructor", NaN],
  ])("%j is %d", (text, size) => expect(parseSize(text)).toBe(size));

  test("a wrong one is named", () => expect(() => parseSizes(["50", "four", "4"])).toThrow("“four”"));

  test("Y follows X until it is given a size of its own", () => {
    expect(withSize(["50", "", ""], 2, "4")).toEqual(["50", "4", "4"]);
    expect(withSize(["50", "5", "4"], 2, "3")).toEqual(["50", "5", "3"]);
  });
});

test("litter is dropped, but not the hidden files of a Zarr store", () => {
  const paths = ["a/s1.tif", "a/.DS_Store", "a/Thumbs.db", "__MACOSX/a/s1.tif", "a/._s1.tif", "a.zarr/.zattrs"];
  const kept = tidy(paths.map((path) => ({ path, file: new File([], "") })));
  expect(kept.map(({ path }) => path)).toEqual(["a.zarr/.zattrs", "a/s1.tif"]);
});

describe("sending", () => {
  afterEach(() => vi.unstubAllGlobals());
  const data = Uint8Array.from({ length: 600_000 }, (_, at) => at % 251);

  /** Sends to a stand-in for the server that has `received` bytes, and answers as `trouble` says where it speaks. */
  async function sendThrough(received: number, trouble: (turn: number, size: number) => Response | "lost" | undefined) {
    const stored = new Uint8Array(data.length);
    stored.set(data.subarray(0, received));
    const reports: Sending[] = [];
    let turn = 0;
    vi.stubGlobal("document", { cookie: "" });
    vi.stubGlobal(
      "Request",
      class extends Request {
        constructor(url: string, init: RequestInit) {
          super(new URL(url, "http://site.invalid"), init);
        }
      },
    );
    vi.stubGlobal("fetch", async (request: Request) => {
      const body = new Uint8Array(await request.arrayBuffer());
      const offset = Number(new URL(request.url).searchParams.get("offset"));
      const fate = trouble(turn++, body.length);
      if (fate instanceof Response) return fate;
      stored.set(body, offset);
      if (fate === "lost") throw new TypeError("Failed to fetch");
      return Response.json({ received: offset + body.length });
    });
    const upload = { id: "u", files: [{ number: 0, received }] } as unknown as Upload;
    const picked = [{ path: "a.tif", file: new File([data], "a.tif") }];
    await sendFiles(upload, picked, (sending) => reports.push(sending), new AbortController().signal);
    return { intact: stored.every((byte, at) => byte === data[at]), reports };
  }

  test("goes on from what the server has, through a lost answer", async () => {
    const { intact, reports } = await sendThrough(1000, (turn) => (turn === 0 ? "lost" : undefined));
    expect(intact).toBe(true);
    expect(reports.map(({ sent, waiting }) => [sent, waiting])).toEqual([
      [1000, false],
      [1000, true],
      [600_000, false],
    ]);
  });

  test("shrinks its chunks to what a proxy lets through", async () => {
    const { intact } = await sendThrough(0, (_, size) =>
      size > 200_000 ? new Response("", { status: 413 }) : undefined,
    );
    expect(intact).toBe(true);
  });

  test("stops at a refusal, with its cause", async () => {
    const full = () => Response.json({ detail: "The server's disk is full." }, { status: 507 });
    await expect(sendThrough(0, full)).rejects.toThrow("disk is full");
  });
});
