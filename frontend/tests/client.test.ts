import { beforeEach, expect, test, vi } from "vitest";

import { api, call, send, signInNeeded, user } from "../src/api";

const SITE = "http://mitoweb.test";
const cookies = { cookie: "" };
const answer = vi.fn<(request: Request) => Promise<Response>>();
const create = () => call(api.POST("/api/v1/projects/", { baseUrl: SITE, body: { name: "Liver" } }));

beforeEach(() => {
  vi.stubGlobal("document", cookies).stubGlobal("fetch", answer.mockReset());
  cookies.cookie = "other_mitoweb_csrf=wrong; mitoweb_csrf=first";
  user.value = { id: 1, username: "owner", name: "owner" };
  signInNeeded.value = false;
});

test("a request that meets a 401 is sent again after sign-in, with its body and the new token", async () => {
  const sent: string[] = [];
  answer.mockImplementation(async (request) => {
    sent.push(`${request.headers.get("X-CSRFToken")} ${await request.text()}`);
    return Response.json({ id: "made" }, { status: sent.length === 1 ? 401 : 201 });
  });
  const pending = create();
  await vi.waitUntil(() => signInNeeded.value);
  cookies.cookie = "mitoweb_csrf=second";
  signInNeeded.value = false;
  expect(await pending).toEqual({ id: "made" });
  expect(sent).toEqual(['first {"name":"Liver"}', 'second {"name":"Liver"}']);
});

test("a late 401 to a request from before the sign-in does not ask again", async () => {
  answer.mockImplementation(async () => {
    cookies.cookie = "mitoweb_csrf=second";
    return new Response(null, { status: 401 });
  });
  expect((await send(`${SITE}/tile`)).status).toBe(401);
  expect(signInNeeded.value).toBe(false);
});

test("errors carry the server's words, and never a proxy's page", async () => {
  answer.mockResolvedValueOnce(Response.json({ detail: "Name: too long." }, { status: 400 }));
  await expect(create()).rejects.toMatchObject({ status: 400, message: "Name: too long." });
  answer.mockResolvedValueOnce(new Response("<h1>Bad gateway</h1>", { status: 502 }));
  await expect(create()).rejects.toThrow("could not answer (HTTP 502)");
  answer.mockRejectedValueOnce(new TypeError("Failed to fetch"));
  await expect(create()).rejects.toMatchObject({ status: 0 });
});
