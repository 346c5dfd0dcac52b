/** Sending files in chunks, through broken connections and expired logins. */

import { ApiError, refusal, type Schemas, send, whenSignedIn } from "../api";
import type { Picked } from "./files";

export type Upload = Schemas["Upload"];

export interface Sending {
  sent: number;
  total: number;
  /** The server cannot be reached, and is tried again by itself. */
  waiting: boolean;
}

const LARGEST_CHUNK = 8 * 2 ** 20;
const SMALLEST_CHUNK = 2 ** 17;
const FILES_AT_ONCE = 3;
const STALLED_MS = 60_000;
const FIRST_PAUSE_MS = 500;
const LONGEST_PAUSE_MS = 8000;
// What a proxy answers while the server restarts.
const PASSING = [408, 429, 502, 503, 504];
const TOO_LARGE = 413;

/** `picked` is in the order in which the files were announced. Whatever the server already has is left out. */
export async function sendFiles(
  upload: Upload,
  picked: Picked[],
  report: (sending: Sending) => void,
  signal: AbortSignal,
): Promise<void> {
  const total = picked.reduce((sum, { file }) => sum + file.size, 0);
  let sent = upload.files.reduce((sum, { received }) => sum + received, 0);
  let chunk = LARGEST_CHUNK;
  const failed = new AbortController();
  const stop = AbortSignal.any([signal, failed.signal]);

  async function sendFile({ number, received }: Upload["files"][number]) {
    const { file, path } = picked[number];
    let pause = FIRST_PAUSE_MS;
    while (received < file.size) {
      const body = await read(file.slice(received, received + chunk), path);
      const response = await put(`/api/v1/uploads/${upload.id}/files/${number}/?offset=${received}`, body, stop);
      const answer = response?.ok ? await response.json().catch(() => null) : null;
      if (answer) {
        const now = (answer as Schemas["Received"]).received;
        sent += now - received;
        received = now;
        pause = FIRST_PAUSE_MS;
        report({ sent, total, waiting: false });
      } else if (response?.status === 401) {
        await whenSignedIn();
      } else if (response?.status === TOO_LARGE && body.byteLength > SMALLEST_CHUNK) {
        chunk = Math.min(chunk, Math.ceil(body.byteLength / 2));
      } else if (response && !response.ok && !PASSING.includes(response.status)) {
        throw await refusal(response);
      } else {
        // A slow line may never finish a large chunk in time, and some proxies drop one without an answer.
        chunk = Math.max(Math.min(chunk, Math.ceil(LARGEST_CHUNK * (FIRST_PAUSE_MS / pause))), SMALLEST_CHUNK);
        report({ sent, total, waiting: true });
        await new Promise((resolve) => setTimeout(resolve, pause));
        pause = Math.min(2 * pause, LONGEST_PAUSE_MS);
      }
    }
  }

  report({ sent, total, waiting: false });
  const queue = upload.files.values();
  const sender = async () => {
    for (const file of queue) await sendFile(file);
  };
  try {
    await Promise.all(Array.from({ length: FILES_AT_ONCE }, sender));
  } finally {
    failed.abort();
  }
}

/** Read apart from sending, or a file that has vanished would look like a broken connection for ever. */
async function read(part: Blob, path: string): Promise<ArrayBuffer> {
  try {
    return await part.arrayBuffer();
  } catch {
    throw new Error(`${path} can no longer be read. Check that its drive is connected, and choose it again.`);
  }
}

/** Null if no answer came. */
async function put(url: string, body: ArrayBuffer, stop: AbortSignal): Promise<Response | null> {
  const signal = AbortSignal.any([stop, AbortSignal.timeout(STALLED_MS)]);
  try {
    return await send(url, { method: "PUT", body, headers: { "Content-Type": "application/octet-stream" }, signal });
  } catch (error) {
    stop.throwIfAborted();
    if (error instanceof ApiError || signal.aborted) return null;
    throw error;
  }
}
