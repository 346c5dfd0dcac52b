import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { useLocation } from "preact-iso";

import type { Job } from "../api";
import { Button } from "./Button";
import { Dialog } from "./Dialog";
import { Form } from "./fields";
import { JobProgress } from "./JobRow";
import { download } from "./saveFile";

interface Props {
  title: string;
  submitLabel: string;
  wide?: boolean;
  disabled?: boolean;
  start: () => Promise<Job>;
  /** The page that shows what the job made, or under /api/ the file to download. */
  linkTo: (result: Record<string, string>) => string;
  onClose: () => void;
  children: ComponentChildren;
}

/** A form that starts a job, follows it, and then opens its result. */
export function JobDialog({ title, wide, start, linkTo, onClose, ...form }: Props) {
  const { route } = useLocation();
  const [job, setJob] = useState<Job | null>(null);
  const [ended, setEnded] = useState(false);
  const onEnd = ({ status, result }: Job) => {
    if (status !== "succeeded") return setEnded(true);
    onClose();
    const link = linkTo(result as Record<string, string>);
    if (link.startsWith("/api/")) download(link);
    else route(link);
  };
  const close = <Button onClick={onClose}>{job ? (ended ? "Close" : "Let it run") : "Cancel"}</Button>;
  return (
    <Dialog title={title} wide={wide && !job} onClose={onClose} actions={job && close}>
      {job ? (
        <JobProgress jobId={job.id} onEnd={onEnd} />
      ) : (
        <Form {...form} onSubmit={async () => setJob(await start())} secondary={close} />
      )}
    </Dialog>
  );
}
