/** Asking the server what it makes of an upload, again after each correction. */

import { useEffect, useState } from "preact/hooks";

import { api, call, isUnfinished, type Job, messageOf, type Schemas } from "../api";
import { type Intake, keptItsUpload } from "./intake";
import type { Upload } from "./uploader";

export type Preview = Schemas["Preview"];
export type PreviewImage = Schemas["PreviewImage"];
export type Options = Schemas["ReadOptionsRequest"];
export type Question = Schemas["PreviewAskRequest"];

export interface Looking {
  /** The last one, also while the next is being made. */
  preview?: Preview;
  busy: boolean;
  job?: Job;
  error?: string;
  again: () => void;
}

const FIRST_POLL_MS = 100;
const SLOWEST_POLL_MS = 1000;

export function usePreview(intake: Intake, upload: Upload, question: Question): Looking {
  const [round, setRound] = useState(0);
  const asked = JSON.stringify([question, round]);
  const [state, setState] = useState<Omit<Looking, "busy" | "again"> & { answered?: string }>({});
  useEffect(() => {
    const abort = new AbortController();
    const { signal } = abort;
    const params = { path: { id: upload.id } };
    const look = async () => {
      let job = await call(api.POST("/api/v1/uploads/{id}/preview/", { params, body: question, signal }));
      for (let pause = FIRST_POLL_MS; isUnfinished(job); pause = Math.min(1.3 * pause, SLOWEST_POLL_MS)) {
        setState(({ preview }) => ({ preview, job }));
        await new Promise((resolve) => setTimeout(resolve, pause));
        job = await call(api.GET("/api/v1/jobs/{id}/", { params: { path: { id: job.id } }, signal }));
      }
      if (job.status === "failed" && !keptItsUpload(job)) return intake.reset(job.message);
      if (job.status !== "succeeded") throw new Error(job.message || "The preview was cancelled.");
      const preview = await call(api.GET("/api/v1/uploads/{id}/preview/", { params, signal }));
      setState({ preview, answered: asked });
    };
    look().catch((error) => signal.aborted || setState({ error: messageOf(error), answered: asked }));
    return () => abort.abort();
  }, [upload.id, asked]);
  return { ...state, busy: state.answered !== asked, again: () => setRound(round + 1) };
}
