import type { GraphQLError, GraphQLResolveInfo } from 'graphql';
import { noteError } from '../../budget/receipt';
import { toError, type Violation } from '../../errors/violation';
import { sharedOf } from '../execution';
import type { CopyWeights } from './copy-weights';

/** After a stop, this many fields may be set to null before lists are cut short instead. */
const MAX_SKIPPED = 10_000;

/** Tracks the object count and the elapsed time of one execution, and how far it has stopped. */
export class Meter {
  /** Which limit has been reached, once one has. */
  reason: Violation | undefined = undefined;
  /** The error that tells the client. It is created for the first value that is left out. */
  error: GraphQLError | undefined = undefined;
  /** Whether lists end where they are, and results that arrive are dropped. */
  isCut = false;
  /**
   * The lists that the executor has left unfinished because of an error, by their field and their indexes within it. It
   * ignores what is below them.
   */
  abandoned: Map<GraphQLResolveInfo['path'], Set<string>> | undefined = undefined;
  /** The path of the object on which a non-null field was last left out. */
  failedObject: GraphQLResolveInfo['path'] | undefined = undefined;
  /** How many more objects and list items the execution may produce. */
  room: number;
  /** How many more non-null objects may be resolved after a stop. */
  private grace = 0;
  private skipped = 0;
  private produced = 0;
  readonly hasDeadline: boolean;
  private readonly deadline: number;
  /**
   * The deadline by `Date.now()`, which is much faster to read than `performance.now()`. The system clock can be
   * changed, though, so it only decides when to start checking `deadline`.
   */
  private readonly nearDeadline: number;
  /** For each result that is awaited, a function that gives up on it. The timer runs only while there is one. */
  private waiting: Set<() => void> | undefined = undefined;
  private timer: ReturnType<typeof setTimeout> | undefined = undefined;
  private mayHaveEnded = false;
  private listDeadline = 0;

  constructor(
    private readonly execution: object,
    private readonly context: unknown,
    private readonly maxObjects: number,
    private readonly timeoutMs: number,
    readonly copies: CopyWeights | undefined,
  ) {
    this.room = maxObjects;
    this.hasDeadline = timeoutMs !== Number.POSITIVE_INFINITY;
    this.deadline = this.hasDeadline ? performance.now() + timeoutMs : timeoutMs;
    this.nearDeadline = this.hasDeadline ? Date.now() + timeoutMs - 1 : timeoutMs;
  }

  get isLate(): boolean {
    return this.hasDeadline && Date.now() >= this.nearDeadline && performance.now() >= this.deadline;
  }

  get mustEndLists(): boolean {
    return this.isLate && performance.now() >= this.listDeadline;
  }

  /** Counts `count` more objects. Returns false, and counts nothing, if they would exceed the limit. */
  take(count: number): boolean {
    if (count <= 0) return true;
    if (count > this.room) return false;
    this.room -= count;
    this.produced += count;
    return true;
  }

  /**
   * Counts the result of a mutation that has ended past the deadline. The client must learn what it has done, so the
   * result gets the room that was left, and its lists get another `timeoutMs`.
   */
  inOvertime<T>(count: () => T): T {
    this.stop();
    this.listDeadline = performance.now() + this.timeoutMs;
    this.room = this.maxObjects - this.produced;
    const result = count();
    this.room = 0;
    this.grace = this.produced;
    return result;
  }

  takeGrace(count: number): boolean {
    if (this.isCut || count > this.grace) return false;
    this.grace -= count;
    return true;
  }

  /** Counts a field that is null or empty because of the stop. */
  skip(): void {
    this.isCut ||= ++this.skipped > MAX_SKIPPED;
  }

  /** Stops the execution, and ends every list where it is. */
  cut(): void {
    this.stop();
    this.isCut = true;
  }

  /** Stops the execution, unless it has already stopped, and says which limit was reached. */
  stop(isLate: boolean = this.isLate): Violation {
    if (this.reason) return this.reason;
    const [code, limit, cause] = isLate
      ? ['EXECUTION_TIMEOUT', this.timeoutMs, `took more than ${this.timeoutMs} ms`]
      : ['MAX_OBJECTS_LIMIT', this.maxObjects, `would produce more than ${this.maxObjects} objects and list items`];
    const message = `The request ${cause}, so its data is incomplete. Ask for less.`;
    this.reason = { code, rule: 'withExecutionLimits', message, details: { limit } };
    noteError(this.context, { code, rule: this.reason.rule, coordinate: undefined });
    this.room = 0;
    this.grace = this.produced;
    const shared = sharedOf(this.execution);
    shared.controller ??= new AbortController();
    shared.controller.abort(toError(this.reason));
    return this.reason;
  }

  /**
   * Calls `giveUp` at the deadline, unless `release` comes first. Past the deadline it waits for the next turn of the
   * event loop, so that a result which is ready still arrives.
   */
  hold(giveUp: () => void): void {
    this.waiting ??= new Set();
    if (this.waiting.add(giveUp).size === 1) this.arm();
  }

  /** Returns false if the deadline has already given up on the result. */
  release(giveUp: () => void): boolean {
    const wasHeld = this.waiting?.delete(giveUp) === true;
    if (wasHeld && this.waiting?.size === 0) clearTimeout(this.timer);
    return wasHeld;
  }

  /** A failure may have ended the request while other resolvers still run. The timer must not keep a process alive. */
  noteFailure(): void {
    this.mayHaveEnded = true;
    this.timer?.unref?.();
  }

  private arm(): void {
    // `setTimeout` fires at once for a longer delay.
    const delay = Math.min(Math.max(0, Math.ceil(this.deadline - performance.now())), 2 ** 31 - 1);
    this.timer = setTimeout(() => {
      const waiting = [...(this.waiting ?? [])];
      this.waiting?.clear();
      this.stop(true);
      for (const giveUp of waiting) giveUp();
    }, delay);
    if (this.mayHaveEnded) this.timer.unref?.();
  }
}
