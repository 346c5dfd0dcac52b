import { computed, signal } from "@preact/signals";

import type { Candidate, Verdict } from "./verdicts";

export interface Server {
  list(offset: number): Promise<{ count: number; results: Candidate[] }>;
  judge(number: number, verdict: Verdict): Promise<Candidate>;
}

/**
 * A pass through a review's candidates. A verdict shows at once and is saved behind it, in order, so that the keys never
 * wait for the server. The list stays as it was loaded, even where a verdict takes a candidate out of the filter.
 */
export class Session {
  readonly rows = signal<readonly Candidate[] | undefined>(undefined);
  readonly index = signal(0);
  readonly current = computed(() => this.rows.value?.at(this.index.value));
  /** How many candidates the server has beyond the loaded ones. */
  readonly beyond = signal(0);
  readonly saving = signal(0);
  readonly history = signal<readonly { number: number; verdict: Verdict }[]>([]);

  private readonly saved = new Map<number, Candidate>();
  private readonly latest = new Map<number, object>();
  private queue = Promise.resolve<Candidate | undefined>(undefined);

  constructor(
    private readonly server: Server,
    private readonly filter: Verdict | undefined,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** Load the first candidates, or those that follow the loaded ones. */
  async loadMore(): Promise<void> {
    await this.queue;
    const loaded = this.rows.value ?? [];
    const offset = loaded.filter((row) => !this.filter || row.verdict === this.filter).length;
    const { count, results } = await this.server.list(offset);
    const fresh = results.filter((row) => !this.saved.has(row.number));
    for (const row of fresh) this.saved.set(row.number, row);
    this.rows.value = [...(this.rows.value ?? []), ...fresh];
    this.beyond.value = count - offset - results.length;
  }

  goTo(number: number): void {
    this.index.value = Math.max(0, this.rows.value?.findIndex((row) => row.number === number) ?? 0);
  }

  /** One step past the last candidate is the end of the pass. */
  move(step: number): void {
    const count = this.rows.value?.length ?? 0;
    this.index.value = Math.min(Math.max(this.index.value + step, 0), count);
  }

  /** Judge the current candidate and go on. Resolves to what was stored, or to nothing if that failed. */
  judge(verdict: Verdict): Promise<Candidate | undefined> {
    const row = this.current.value;
    if (!row) return Promise.resolve(undefined);
    this.move(1);
    if (row.verdict !== verdict)
      this.history.value = [...this.history.value, { number: row.number, verdict: row.verdict }];
    return this.save(row.number, verdict);
  }

  undo(): void {
    const last = this.history.value.at(-1);
    if (!last) return;
    this.history.value = this.history.value.slice(0, -1);
    this.goTo(last.number);
    void this.save(last.number, last.verdict);
  }

  private save(number: number, verdict: Verdict): Promise<Candidate | undefined> {
    const ticket = {};
    this.latest.set(number, ticket);
    this.show({ ...this.saved.get(number)!, verdict, decided_by: null });
    this.saving.value++;
    const send = async () => {
      try {
        const stored = await this.server.judge(number, verdict);
        this.saved.set(number, stored);
        return stored;
      } catch (error) {
        this.onError(error);
      } finally {
        if (this.latest.get(number) === ticket) this.show(this.saved.get(number)!);
        this.saving.value--;
      }
    };
    return (this.queue = this.queue.then(send));
  }

  private show(changed: Candidate): void {
    this.rows.value = this.rows.value!.map((row) => (row.number === changed.number ? changed : row));
  }
}
