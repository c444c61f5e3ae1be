// How long an accepted operation may go on, and what it holds meanwhile.

import type { GraphQLError } from 'graphql';
import { authViolation } from '../auth/tokens/auth-failure';
import { expiryOf } from '../auth/tokens/expiry';
import type { Violation } from '../errors/violation';
import { warnOnce } from '../errors/warn';
import { type CheckOptions, type GuardCore, NO_RESULT } from '../guard/guard-core';
import type { Verdict } from '../guard/types';
import { after, ignore, notify } from '../maybe-promise';
import { oncePer } from '../memo';
import { overLimit } from '../rules/core/violations';
import type { Adapter } from './adapter';
import type { SocketOptions } from './options';
import type { ServerRequest } from './request';

/** Ends a stream with errors. Without any, the stream falls silent until its socket is closed. */
export type Stop = (errors?: readonly GraphQLError[]) => void;

/** A longer delay would make `setTimeout` fire at once. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/**
 * Calls `action` at `time`, however far in the future that is, without keeping the process alive. Returns a function
 * that cancels the call.
 */
export function at(time: number | undefined, action: () => void): () => void {
  if (time === undefined) return ignore;
  let timer: ReturnType<typeof setTimeout>;
  const arm = (): void => {
    timer = setTimeout(
      () => (Date.now() >= time ? action() : arm()),
      Math.min(MAX_DELAY_MS, Math.max(0, time - Date.now())),
    );
    timer.unref?.();
  };
  arm();
  return () => clearTimeout(timer);
}

/** A recheck waits for the one before it, but no longer than this. */
const MAX_RECHECK_MS = 10_000;

/** The open subscriptions of each user, across all the adapters of a guard. */
const countsOf = oncePer((_: GuardCore) => new Map<string, number>());

/** One operation that may keep running long after it was checked, such as a subscription. */
export class Admission {
  /** Set by `decide`, before any other code sees the admission. */
  verdict!: Verdict;
  /** The request as it was checked, and the token that was found for it. */
  request: ServerRequest | undefined = undefined;
  token: string | undefined = undefined;
  expiresAt: number | undefined = undefined;
  /** Set if the socket is closed at expiry, so that the client starts the operation again instead of giving it up. */
  endsQuietly = false;
  private held: (() => void)[] | undefined = undefined;
  private isReleased = false;
  private hasEnded = false;
  private stop: Stop | undefined = undefined;
  /** When the recheck that is running began. */
  private recheckedAt: number | undefined = undefined;

  constructor(
    private readonly adapter: Adapter,
    private readonly options: SocketOptions,
  ) {}

  /** The options that make the guard count a subscription towards its user's limit. */
  get onUser(): CheckOptions['onUser'] {
    const { maxSubscriptionsPerUser: limit } = this.options;
    return limit === undefined ? undefined : (id) => this.count(id, limit);
  }

  decide(verdict: Verdict): this {
    this.verdict = verdict;
    if (this.hasEnded) this.end();
    if (!verdict.ok) this.release();
    else if (verdict.user && this.request) this.expiresAt = expiryOf(this.token, verdict.user);
    return this;
  }

  /** Has `release` call `free`. */
  hold(free: () => void): void {
    this.held ??= [];
    if (this.isReleased) free();
    else this.held.push(free);
  }

  /** Frees the operation's places in the counts, and its timers. Calling it again does nothing. */
  release(): void {
    this.isReleased = true;
    for (const free of this.held?.splice(0) ?? []) free();
  }

  /** For a stream that has ended, or that nobody will read. Releases it, and tells `onResult`. */
  end(): void {
    this.release();
    this.hasEnded = true;
    this.stop?.();
    if (this.verdict?.ok) void this.verdict.settle(NO_RESULT);
  }

  /** Calls `stop` when the token expires or a later check refuses, unless the operation is released first. */
  watch(stop: Stop): void {
    const { recheckSeconds } = this.options;
    this.stop = stop;
    if (this.hasEnded) stop();
    this.hold(at(this.expiresAt, () => this.expire(stop)));
    if (recheckSeconds === undefined || !this.request) return;
    const timer = setInterval(
      () =>
        notify(
          () => this.recheck(stop),
          (cause) => this.adapter.core.reportError(cause),
        ),
      Math.min(MAX_DELAY_MS, recheckSeconds * 1000),
    );
    timer.unref?.();
    this.hold(() => clearInterval(timer));
  }

  get hasExpired(): boolean {
    return this.expiresAt !== undefined && Date.now() >= this.expiresAt;
  }

  expire(stop: Stop): void {
    stop(this.endsQuietly ? undefined : this.adapter.core.errorsOf([authViolation('expired')]));
  }

  private recheck(stop: Stop): unknown {
    const { adapter, token, verdict: first, recheckedAt } = this;
    if (recheckedAt !== undefined && Date.now() < recheckedAt + MAX_RECHECK_MS) return undefined;
    this.recheckedAt = Date.now();
    const request = { ...(this.request as ServerRequest) };
    const options = { token, dry: true, isPaid: true };
    // If the token gave the user, the `user` option is not asked again: it might find that user on the context.
    return after(request.user ? adapter.check(request, options) : adapter.core.check(request, options), (verdict) => {
      this.recheckedAt = undefined;
      if (this.isReleased) return;
      if (this.hasExpired) this.expire(stop);
      else if (!verdict.ok && verdict.status < 500) stop(verdict.errors);
      // The resolvers still have the user on their context, so the stream cannot go on as an anonymous one.
      else if (verdict.ok && first.ok && first.user && !verdict.user)
        stop(adapter.core.errorsOf([authViolation('invalid')]));
    });
  }

  private count(id: string | undefined, limit: number): Violation | undefined {
    if (id === undefined)
      return void warnOnce(
        this.options,
        'maxSubscriptionsPerUser has no effect on a user without an id. Return one from identify.',
      );
    const counts = countsOf(this.adapter.core);
    const count = (counts.get(id) ?? 0) + 1;
    if (count > limit)
      return {
        ...overLimit('MAX_SUBSCRIPTIONS_LIMIT', "The user's subscription count", count, limit),
        rule: 'maxSubscriptionsPerUser',
      };
    counts.set(id, count);
    this.hold(() => {
      const left = (counts.get(id) as number) - 1;
      if (left > 0) counts.set(id, left);
      else counts.delete(id);
    });
    return undefined;
  }
}
