import { clashes, type Footprint, type PathSet } from './footprint';

/** How far the walk may run ahead of the jobs; it bounds the cost of comparing footprints. */
const MAX_PENDING = 128;

/** Lets a fixed number of recipes run at once, the earliest in serial order first. */
export class Slots {
  private readonly waiting: { order: number; start: () => void }[] = [];

  constructor(private free: number) {}

  async use(order: number, work: () => Promise<void>): Promise<void> {
    if (this.free > 0) this.free--;
    else await new Promise<void>((start) => this.waiting.push({ order, start }));
    try {
      await work();
    } finally {
      const next = this.waiting.sort((a, b) => a.order - b.order).shift();
      if (next) next.start();
      else this.free++;
    }
  }
}

export interface Job {
  order: number;
  footprint: Footprint;
  canceller: AbortController;
  /** Never rejects. */
  finished: Promise<void>;
}

/** Runs jobs side by side, with the outcome that they would have one after the other. */
export class Scheduler {
  /** The failure that comes first in serial order. Jobs after it are cancelled. */
  failure: { order: number; error: unknown } | null = null;
  private readonly pending = new Set<Job>();

  constructor(
    private readonly slots: Slots,
    private readonly signal: AbortSignal,
  ) {}

  get idle(): boolean {
    return this.pending.size === 0;
  }

  willWrite(path: string): boolean {
    return [...this.pending].some((job) => job.footprint.writes.has(path));
  }

  /** Whether a job under way may change any of these files. */
  mayChange(paths: PathSet): boolean {
    return [...this.pending].some((job) => job.footprint.writes.meets(paths));
  }

  unfinished(jobs: Iterable<Job>): Job[] {
    return [...new Set(jobs)].filter((job) => this.pending.has(job));
  }

  /** Queues `work` behind the jobs in `after`, and behind all whose files clash with its own. */
  async add(
    order: number,
    footprint: Footprint,
    after: Job[],
    work: (signal: AbortSignal) => Promise<void>,
  ) {
    if (this.pending.size >= MAX_PENDING) await Promise.race([...this.pending].map(finishOf));
    const blockers = [...this.pending].filter(
      (job) => after.includes(job) || clashes(job.footprint, footprint),
    );
    const canceller = new AbortController();
    const cancel = (): void => canceller.abort(this.signal.reason);
    const run = async (): Promise<void> => {
      this.signal.addEventListener('abort', cancel);
      try {
        this.signal.throwIfAborted();
        if (!this.failure || order < this.failure.order) await work(canceller.signal);
      } catch (error) {
        this.fail(order, error);
      } finally {
        this.signal.removeEventListener('abort', cancel);
      }
    };
    const job: Job = {
      order,
      footprint,
      canceller,
      finished: Promise.all(blockers.map(finishOf))
        .then(() => this.slots.use(order, run))
        .then(() => void this.pending.delete(job)),
    };
    this.pending.add(job);
    return job;
  }

  fail(order: number, error: unknown): void {
    if (!this.failure || order < this.failure.order) this.failure = { order, error };
    for (const job of this.pending) if (job.order > order) job.canceller.abort();
  }

  throwIfFailed(): void {
    if (this.failure) throw this.failure.error;
  }

  /** Waits for every job, and throws if one has failed. */
  async drain(): Promise<void> {
    await Promise.all([...this.pending].map(finishOf));
    this.throwIfFailed();
  }
}

const finishOf = (job: Job): Promise<void> => job.finished;
