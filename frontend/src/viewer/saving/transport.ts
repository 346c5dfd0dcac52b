import { csrfToken, signInNeeded } from "../../api/session";
import type { Edit } from "../types";
import type { Write } from "./writes";

/** Why nothing can be saved just now. */
export type Trouble = "offline" | "signed-out" | "server";

export type Answer<T> = { value: T } | { refusal: string; status: number } | { trouble: Trouble; detail?: string };

export type Send = (write: Write) => Promise<Answer<Edit>>;

const TIMEOUT_MS = 20_000;
const OPERATION_TIMEOUT_MS = 120_000;
/** A slow link still carries a large stroke: 10 kB a second. */
const BYTES_PER_MS = 10;
const TRY_AGAIN = [408, 425, 429];
const UNREACHABLE = "The server cannot be reached. Try again once it is back.";

/** What to tell the user of an answer that has no value. */
export function complaint(answer: Answer<unknown>): string {
  return "refusal" in answer ? answer.refusal : ("detail" in answer && answer.detail) || UNREACHABLE;
}

/** Ask the user to sign in, unless they have since the request was made. */
function signedOut(tokenThen: string): { trouble: Trouble } {
  if ([tokenThen, ""].includes(csrfToken())) signInNeeded.value = true;
  return { trouble: "signed-out" };
}

function detailOf(body: unknown): string | undefined {
  const detail = (body as { detail?: unknown } | null | undefined)?.detail;
  return typeof detail === "string" ? detail : undefined;
}

/** Call the API without throwing. Only the site's own JSON counts as an answer: a proxy's page is trouble. */
export async function call<T>(
  path: string,
  body?: unknown,
  token = csrfToken(),
  timeout = TIMEOUT_MS,
): Promise<Answer<T>> {
  const text = body === undefined ? null : JSON.stringify(body);
  const patience = timeout + Math.round((text?.length ?? 0) / BYTES_PER_MS);
  let response: Response;
  try {
    response = await fetch(`/api/v1/${path}`, {
      method: text ? "POST" : "GET",
      headers: text ? { "Content-Type": "application/json", "X-CSRFToken": token } : {},
      body: text,
      cache: "no-store",
      signal: AbortSignal.timeout(patience),
    });
  } catch {
    return { trouble: "offline" };
  }
  const { status } = response;
  const answer: unknown = await response.json().catch(() => undefined);
  const detail = detailOf(answer);
  if (response.ok && answer !== undefined) return { value: answer as T };
  if (status === 401) return signedOut(token);
  if (status === 413) return { refusal: detail ?? "It is larger than the server accepts.", status };
  if (status >= 400 && status < 500 && answer !== undefined && !TRY_AGAIN.includes(status)) {
    return { refusal: detail ?? "The server did not accept it.", status };
  }
  return detail ? { trouble: "server", detail } : { trouble: "offline" };
}

/**
 * Sends writes as one user and nobody else. Every sign-in changes the CSRF token, so a token that was checked against
 * the user stops working the moment that someone else signs in, in any tab.
 */
export function senderFor(user: string): Send {
  let checked: string | undefined;
  // Doubles whenever a write runs out of time, so that a huge edit is not sent over and over while it is worked on.
  let slowness = 1;
  return async (write) => {
    let token = csrfToken();
    if (token !== checked) {
      const session = await call<{ user: { id: string | number } | null }>("session/");
      if (!("value" in session)) return "trouble" in session ? session : { trouble: "server" };
      if (String(session.value.user?.id) !== user) return signedOut(token || csrfToken());
      // Without a cookie to begin with, that request has set one: check it on the next round.
      checked = token || undefined;
      token ||= csrfToken();
    }
    const timeout = slowness * (write.route === "edits" ? TIMEOUT_MS : OPERATION_TIMEOUT_MS);
    const started = Date.now();
    const body = { ...write.body, key: write.key };
    const answer = await call<Edit>(`layers/${write.layer}/${write.route}/`, body, token, timeout);
    if (!("trouble" in answer)) slowness = 1;
    else if (Date.now() - started >= timeout) slowness *= 2;
    if (!("value" in answer)) return answer;
    signInNeeded.value = false;
    return answer.value.key === write.key ? answer : { trouble: "server" };
  };
}
