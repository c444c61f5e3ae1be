import type { ExecutionResult } from 'graphql';
import { type HeaderRecord, headerRecord } from '../auth/headers';
import { expiryOf } from '../auth/tokens/expiry';
import type { Violation } from '../errors/violation';
import type { LoadedDocument } from '../guard/guard-core';
import type { Verdict } from '../guard/types';
import { after, assertSync, attempt, ignore, type MaybePromise } from '../maybe-promise';
import { aName, aPositiveCount, type Expectation, isRecord, listOf, orFunction } from '../options/expect';
import { overLimit } from '../rules/core/violations';
import type { Adapter } from './adapter';
import { addressOf, type NodeRequestLike, type Operation, type ServerRequest, serverRequest } from './request';
import { expiringStream, isStream } from './stream';

export interface SocketOptions {
  /** The maximum number of open subscriptions on one connection. Default 100. */
  readonly maxSubscriptions?: number;
  /**
   * The origins whose pages may authenticate a socket with a cookie, such as `['https://app.example']`. The server's
   * own origin is always allowed, and by default no other is.
   */
  readonly allowedOrigins?: readonly string[] | ((origin: string) => boolean);
}

export const SOCKET_OPTIONS: Readonly<Record<keyof SocketOptions, Expectation>> = {
  maxSubscriptions: aPositiveCount,
  allowedOrigins: orFunction(listOf(aName)),
};

/** The verdict on an operation that may keep running long after it was checked, such as a subscription. */
export interface Admission {
  readonly verdict: Verdict;
  readonly expiresAt: number | undefined;
  /** Frees the operation's slot in the connection's subscription count. Calling it again does nothing. */
  readonly release: () => void;
}

/**
 * The deepest nesting that a frame may have. This is enough for any variables, and for the JSON form of any document,
 * within the fixed limits. It is also shallow enough for safe recursion.
 */
export const MAX_FRAME_NESTING = 1024;

const FOREIGN_ORIGIN: Violation = {
  rule: 'allowedOrigins',
  code: 'FORBIDDEN',
  message: 'A page of this origin may not authenticate a socket by cookie. If it is yours, add it to "allowedOrigins".',
};

/** One WebSocket connection. The caller's token is verified again for every operation. */
export class Connection {
  /** The connection parameters, which the client sent in its `connection_init` message. */
  params: unknown;
  private readonly headers: HeaderRecord;
  private readonly ip: string | undefined;
  private subscriptions = 0;

  constructor(
    private readonly adapter: Adapter,
    private readonly options: SocketOptions,
    upgrade: NodeRequestLike | undefined,
  ) {
    this.headers = headerRecord(upgrade?.headers);
    this.ip = addressOf(upgrade);
  }

  admit(operation: Operation, known?: LoadedDocument, dry?: boolean): MaybePromise<Admission> {
    const { core } = this.adapter;
    const request = serverRequest(operation, this.headers, this.ip);
    let release = ignore;
    let token: string | undefined;
    let loaded = known;
    const checkOperation = (): MaybePromise<Verdict> => {
      const source = operation.document ?? operation.query;
      loaded ??=
        source && (operation.document || typeof source === 'string') ? core.load(source, operation.schema) : undefined;
      if (loaded?.operationType(operation.operationName) === 'subscription') {
        const { maxSubscriptions = 100 } = this.options;
        if (this.subscriptions >= maxSubscriptions) {
          const violation = overLimit(
            'MAX_SUBSCRIPTIONS_LIMIT',
            'Subscription count',
            this.subscriptions + 1,
            maxSubscriptions,
          );
          return core.refuse([{ ...violation, rule: 'maxSubscriptions' }], request, loaded);
        }
        release = this.reserve();
      }
      return this.adapter.complete(
        request,
        (completed) => {
          // Look for the token in the upgrade request's headers first, because a proxy may have set them. The connection
          // parameters come next. Cookies come last, because they may be stale.
          const explicit =
            core.findToken({ ...completed, headers: { ...this.headers, cookie: undefined } }) ||
            this.tokenInParams(completed);
          token = explicit || core.findToken(completed);
          const byCookie = completed.user !== undefined || (!explicit && token !== undefined);
          if (byCookie && this.headers.cookie !== undefined && !this.originAllowed())
            return core.refuse([FOREIGN_ORIGIN], completed, loaded);
          return core.check(completed, { loaded, token, dry });
        },
        loaded,
      );
    };
    return after(
      attempt(
        checkOperation,
        (verdict) => verdict,
        (cause) => core.fail(cause, request, loaded),
      ),
      (verdict) => {
        if (!verdict.ok) release();
        return { verdict, release, expiresAt: verdict.ok && verdict.user ? expiryOf(token, verdict.user) : undefined };
      },
    );
  }

  /**
   * Reserves a subscription slot, and returns a function that frees it. The slot is reserved before the check, because
   * operations that arrive together would otherwise all see a free slot.
   */
  private reserve(): () => void {
    let held = true;
    this.subscriptions++;
    return () => {
      if (held) this.subscriptions--;
      held = false;
    };
  }

  /**
   * Connection parameters are used only to find the token. They are never added to the request's headers, because the
   * application may trust headers as having been set by a proxy.
   */
  private tokenInParams(request: ServerRequest): string | undefined {
    const { params } = this;
    if (!isRecord(params)) return undefined;
    const headers = headerRecord({ ...params, ...(isRecord(params.headers) ? params.headers : {}) } as HeaderRecord);
    const bare = [params.token, params.authToken].find(
      (value): value is string => typeof value === 'string' && value !== '',
    );
    return this.adapter.core.findToken({ ...request, headers }) || bare?.replace(/^bearer\s+/i, '');
  }

  /** Browsers let any page open a socket with this site's cookies, but they always send that page's `Origin`. */
  private originAllowed(): boolean {
    const { origin, host } = this.headers;
    const { allowedOrigins = [] } = this.options;
    if (origin === undefined || (URL.canParse(origin) && new URL(origin).host === host?.toLowerCase())) return true;
    return typeof allowedOrigins === 'function'
      ? assertSync(allowedOrigins(origin), 'allowedOrigins') === true
      : allowedOrigins.includes(origin);
  }
}

export type Outcome = ExecutionResult | AsyncIterable<ExecutionResult>;

/**
 * Returns what to send for a checked operation: either its result, after settling the budget, or its stream, which ends
 * when the token expires.
 */
export function conclude(
  adapter: Adapter,
  { verdict, expiresAt, release }: Admission,
  outcome: Outcome,
): ExecutionResult | AsyncIterableIterator<ExecutionResult> {
  if (isStream(outcome)) return expiringStream(outcome, release, { at: expiresAt, core: adapter.core });
  release();
  return verdict.ok ? adapter.finish(verdict, outcome) : outcome;
}
