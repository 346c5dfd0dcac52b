import { expect, test } from "vitest";

import { Session } from "../src/learning/review/session";
import type { Candidate, Verdict } from "../src/learning/review/verdicts";

/** Five undecided candidates, listed three at a time. */
async function reviewing(refused?: number) {
  const stored = new Map<number, Verdict>([1, 2, 3, 4, 5].map((number) => [number, "undecided"]));
  const row = (number: number) => ({ number, verdict: stored.get(number) }) as Candidate;
  const errors: unknown[] = [];
  const server = {
    async list(offset: number) {
      const rows = [...stored.keys()].map(row).filter(({ verdict }) => verdict === "undecided");
      return { count: rows.length, results: rows.slice(offset, offset + 3) };
    },
    async judge(number: number, verdict: Verdict) {
      // A later request would overtake an earlier one, were they sent together.
      await new Promise((resolve) => setTimeout(resolve, verdict === "undecided" ? 0 : 5));
      if (number === refused) throw new Error("Frozen");
      stored.set(number, verdict);
      return row(number);
    },
  };
  const session = new Session(server, "undecided", (error) => errors.push(error));
  await session.loadMore();
  return { session, stored, errors, shown: () => session.rows.value!.map(({ verdict }) => verdict) };
}

test("verdicts show at once, and an undo reaches the server after what it undoes", async () => {
  const { session, stored, shown } = await reviewing();
  void session.judge("accepted");
  void session.judge("rejected");
  expect([shown(), session.index.value]).toEqual([["accepted", "rejected", "undecided"], 2]);
  session.undo();
  expect(session.index.value).toBe(1);
  await session.loadMore();
  expect([...stored.values()].slice(0, 2)).toEqual(["accepted", "undecided"]);
});

test("loading more skips nobody, though verdicts have shortened the server's list", async () => {
  const { session } = await reviewing();
  void session.judge("accepted");
  void session.judge("accepted");
  await session.loadMore();
  expect([session.rows.value!.map(({ number }) => number), session.beyond.value]).toEqual([[1, 2, 3, 4, 5], 0]);
});

test("a refused verdict is taken off the screen and reported", async () => {
  const { session, errors, shown } = await reviewing(1);
  void session.judge("accepted");
  await session.judge("accepted");
  expect([shown(), errors.length, session.saving.value]).toEqual([["undecided", "accepted", "undecided"], 1, 0]);
});
