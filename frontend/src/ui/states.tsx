import { CircleAlert, CircleCheck, Info, LoaderCircle, type LucideIcon, TriangleAlert } from "lucide-preact";
import type { ComponentChildren } from "preact";

import { ApiError, type Loaded } from "../api";
import { Button, LinkButton } from "./Button";
import { formatAgo, formatDate } from "./format";

export type Tone = "info" | "success" | "warning" | "error";

const ICONS = { info: Info, success: CircleCheck, warning: TriangleAlert, error: CircleAlert };

export function Notice({ tone = "info", children }: { tone?: Tone; children: ComponentChildren }) {
  const Icon = ICONS[tone];
  return (
    <div class={`notice ${tone}`} role={tone === "error" ? "alert" : undefined}>
      <Icon size={16} />
      <div class="grow">{children}</div>
    </div>
  );
}

export function Badge({ tone, tip, children }: { tone?: Tone; tip?: string; children: ComponentChildren }) {
  return (
    <span class={`badge ${tone ?? ""}`} data-tip={tip} tabIndex={tip ? 0 : undefined} aria-description={tip}>
      {children}
    </span>
  );
}

/** A moment as "5 min ago", with the full date as its tooltip. */
export function When({ time }: { time: string }) {
  return (
    <time dateTime={time} data-tip={formatDate(time)}>
      {formatAgo(time)}
    </time>
  );
}

/** `value` runs from 0 to 1. Without it the bar only shows that something goes on. */
export function Progress({ value, label }: { value?: number; label: string }) {
  const percent = value === undefined ? undefined : Math.round(100 * value);
  return (
    <div class="progress" role="progressbar" aria-label={label} aria-valuenow={percent}>
      <div style={{ width: `${percent ?? 30}%` }} />
    </div>
  );
}

export function Spinner({ label = "Loading" }: { label?: string }) {
  return (
    <div class="spinner" role="status">
      <LoaderCircle size={18} class="spin" />
      {label}
    </div>
  );
}

/** What a list with nothing in it shows. The children say what to do next. */
export function Empty(props: {
  icon: LucideIcon;
  title: string;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}) {
  return (
    <div class="empty">
      <props.icon size={28} strokeWidth={1.5} />
      <h2>{props.title}</h2>
      {props.children && <p>{props.children}</p>}
      {props.actions && <div class="row wrap">{props.actions}</div>}
    </div>
  );
}

export function ErrorState({ error, onRetry }: { error: Error; onRetry?: () => void }) {
  const status = error instanceof ApiError ? error.status : 0;
  const final = { 403: "This is not open to you", 404: "Not found" }[status];
  const action = final ? (
    <>
      <LinkButton href="/">Go to your projects</LinkButton>
      {status === 404 && <LinkButton href="/bin">Look in the bin</LinkButton>}
    </>
  ) : (
    onRetry && <Button onClick={onRetry}>Try again</Button>
  );
  return (
    <div role="alert">
      <Empty icon={CircleAlert} title={final ?? "This could not be loaded"} actions={action}>
        {error.message}
      </Empty>
    </div>
  );
}

/** Shows a spinner, then the error or what `children` makes of the data. */
export function Await<T>({
  loaded,
  children,
}: {
  loaded: Loaded<T | undefined>;
  children: (data: T) => ComponentChildren;
}) {
  const { data, error, reload } = loaded;
  if (data === undefined) return error ? <ErrorState error={error} onRetry={reload} /> : <Spinner />;
  return (
    <>
      {error && <Notice tone="warning">This may be out of date. {error.message}</Notice>}
      {children(data)}
    </>
  );
}
