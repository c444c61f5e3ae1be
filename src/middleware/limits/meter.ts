import { GraphQLError } from 'graphql';

/** Tracks the object count and the elapsed time of one execution. It sets no timer, so nothing outlives the request. */
export class Meter {
  /** Set once a limit has been reached. */
  private error: GraphQLError | undefined = undefined;
  private room: number;
  /** How many more non-null objects may be resolved after a limit has been reached. */
  private grace = 0;
  private produced = 0;
  private readonly deadline: number;
  /**
   * The deadline by `Date.now()`, which is much faster to read than `performance.now()`. The system clock can be
   * changed, though, so it only decides when to start checking `deadline`.
   */
  private readonly nearDeadline: number;

  constructor(
    private readonly maxObjects: number,
    private readonly timeoutMs: number,
  ) {
    this.room = maxObjects;
    this.deadline = timeoutMs === Number.POSITIVE_INFINITY ? timeoutMs : performance.now() + timeoutMs;
    this.nearDeadline = Date.now() + timeoutMs - 1;
  }

  /** Whether one more field that returns an object or a list may be resolved. */
  get isOpen(): boolean {
    return this.room > 0 && !this.isLate;
  }

  /** How many more objects and list items the execution may produce. */
  get remaining(): number {
    return this.room;
  }

  get isLate(): boolean {
    return (
      this.deadline !== Number.POSITIVE_INFINITY &&
      Date.now() >= this.nearDeadline &&
      performance.now() >= this.deadline
    );
  }

  get hasStopped(): boolean {
    return this.error !== undefined;
  }

  /** Counts `count` more objects. Returns false, and counts nothing, if they would exceed the limit. */
  take(count: number): boolean {
    if (count > this.room) return false;
    this.room -= count;
    this.produced += count;
    return true;
  }

  takeGrace(): boolean {
    return this.grace-- > 0;
  }

  /** Stops the execution, unless it has already stopped, and returns the error that says which limit was reached. */
  stop(): GraphQLError {
    if (this.error) return this.error;
    const [code, limit, cause] = this.isLate
      ? ['EXECUTION_TIMEOUT', this.timeoutMs, `took more than ${this.timeoutMs} ms`]
      : ['MAX_OBJECTS_LIMIT', this.maxObjects, `would produce more than ${this.maxObjects} objects and list items`];
    this.error = new GraphQLError(`The request ${cause}, so its data is incomplete. Ask for less.`, {
      extensions: { code, rule: 'withExecutionLimits', limit },
    });
    this.room = 0;
    this.grace = this.produced;
    return this.error;
  }
}
