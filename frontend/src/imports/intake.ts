/** The way of files from a drop to a job. It lives outside the components, so an upload survives a change of page. */

import { signal } from "@preact/signals";

import { api, call, type Job, messageOf, user } from "../api";
import type { Picked } from "./files";
import { sendFiles, type Sending, type Upload } from "./uploader";

export type Step =
  | { name: "choosing"; error?: string }
  | { name: "sending"; upload?: Upload; sending?: Sending }
  | { name: "reviewing"; upload: Upload; failure?: Job; masks?: boolean }
  | { name: "importing"; upload: Upload; job: Job };

/** Only files that nothing can make usable are removed when their job ends badly. */
export function keptItsUpload({ status, result }: Job): boolean {
  return status !== "succeeded" && (status !== "failed" || "upload" in result);
}

export class Intake {
  readonly step = signal<Step>({ name: "choosing" });
  /** Masks that came with the images that are being imported. Their turn is next. */
  masksToFollow: Picked[] = [];
  private picked: Picked[] = [];
  private running = new AbortController();

  constructor(readonly projectId: string) {}

  async send(found: Picked[] | Promise<Picked[]>, masks = false): Promise<void> {
    const { signal } = (this.running = new AbortController());
    const warn = (event: Event) => event.preventDefault();
    this.step.value = { name: "sending" };
    addEventListener("beforeunload", warn);
    try {
      const picked = (this.picked = await found);
      if (!picked.length) throw new Error("There are no files in what you chose.");
      const files = picked.map(({ path, file }) => ({ path, size: file.size, modified: file.lastModified }));
      const upload = await this.announce({ files });
      signal.throwIfAborted();
      const show = (sending: Sending) => {
        if (!signal.aborted) this.step.value = { name: "sending", upload, sending };
      };
      await sendFiles(upload, picked, show, signal);
      signal.throwIfAborted();
      this.step.value = { name: "reviewing", upload, masks };
    } catch (error) {
      if (!signal.aborted) this.reset(messageOf(error));
    } finally {
      removeEventListener("beforeunload", warn);
    }
  }

  async takeFromServer(path: string): Promise<void> {
    this.step.value = { name: "reviewing", upload: await this.announce({ server_path: path }) };
  }

  /** The chosen files that a preview knows by these names. Those in a ZIP or on the server are not among them. */
  filesNamed(names: string[]): Picked[] {
    const wanted = new Set(names);
    return this.picked.filter(({ path }) => wanted.has(path) || wanted.has(path.slice(path.indexOf("/") + 1)));
  }

  /** An import has succeeded. */
  goOn(): void {
    const masks = this.masksToFollow;
    this.reset();
    if (masks.length) void this.send(masks, true);
  }

  reset(error?: string): void {
    this.running.abort();
    this.picked = this.masksToFollow = [];
    this.step.value = { name: "choosing", error };
  }

  /** Give up, and remove what the server has received. */
  discard(): void {
    const step = this.step.value;
    this.reset();
    if (!("upload" in step) || !step.upload) return;
    // Should this fail, the server removes the upload after a few days.
    api.DELETE("/api/v1/uploads/{id}/", { params: { path: { id: step.upload.id } } }).catch(() => undefined);
  }

  private announce(body: { files: { path: string; size: number }[] } | { server_path: string }): Promise<Upload> {
    return call(api.POST("/api/v1/projects/{id}/uploads/", { params: { path: { id: this.projectId } }, body }));
  }
}

const intakes = new Map<string, Intake>();

/** The signed-in user's intake for a project's images, or for one volume's masks. */
export function intakeFor(projectId: string, volumeId = ""): Intake {
  const key = [user.value?.id, projectId, volumeId].join();
  if (!intakes.has(key)) intakes.set(key, new Intake(projectId));
  return intakes.get(key)!;
}
