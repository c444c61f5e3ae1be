import type { ExecutionResult } from 'graphql';
import { type HeaderRecord, headerRecord } from '../auth/headers';
import type { Violation } from '../errors/violation';
import { warnOnce } from '../errors/warn';
import type { LoadedDocument } from '../guard/guard-core';
import type { Verdict } from '../guard/types';
import { after, assertSync, attempt, type MaybePromise } from '../maybe-promise';
import { isRecord } from '../options/expect';
import { overLimit } from '../rules/core/violations';
import type { Adapter } from './adapter';
import { Admission } from './admission';
import type { SocketOptions } from './options';
import { addressOf, type NodeRequestLike, type Operation, type ServerRequest, serverRequest } from './request';
import { type Closable, SocketCloser } from './socket-closer';
import { isStream, watchedStream } from './stream';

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
  private readonly closer: SocketCloser | undefined;
  private readonly subscriptions = new Set<Admission>();
  private isClosed = false;

  constructor(
    private readonly adapter: Adapter,
    private readonly options: SocketOptions,
    upgrade: NodeRequestLike | undefined,
    socket: unknown,
  ) {
    this.headers = headerRecord(upgrade?.headers);
    this.ip = addressOf(upgrade);
    // A server may lose track of an operation that fails or is still starting, and the user's count outlives the socket.
    (socket as Closable | undefined)?.once?.('close', () => {
      this.isClosed = true;
      for (const admission of this.subscriptions) admission.release();
    });
    const { close, end } = (socket ?? {}) as Closable;
    this.closer = options.closeOnExpiry && (close ?? end) ? new SocketCloser(socket as Closable) : undefined;
    if (options.closeOnExpiry && !this.closer)
      warnOnce(options, `${adapter.name}: closeOnExpiry has no effect, as graphql-ws's context has no "extra.socket".`);
  }

  /** May never settle on a socket that is closing. */
  admit(operation: Operation, known?: LoadedDocument, dry?: boolean): MaybePromise<Admission> {
    const { closer } = this;
    if (closer?.isDue) return closer.unlessClosed().then(() => this.check(operation, known, dry));
    return after(this.check(operation, known, dry), (admission) =>
      closer?.isDue && !admission.verdict.ok ? closer.unlessClosed().then(() => admission) : admission,
    );
  }

  private check(operation: Operation, known?: LoadedDocument, dry?: boolean): MaybePromise<Admission> {
    const { adapter, closer } = this;
    const { core } = adapter;
    const request = serverRequest(operation, this.headers, this.ip);
    const admission = new Admission(adapter, this.options);
    let loaded = known;
    const checkOperation = (): MaybePromise<Verdict> => {
      const source = operation.document ?? operation.query;
      loaded ??=
        source && (operation.document || typeof source === 'string') ? core.load(source, operation.schema) : undefined;
      const isSubscription = loaded?.operationType(operation.operationName) === 'subscription';
      const violation = isSubscription ? this.reserve(admission) : void closer?.waitFor(admission);
      if (violation) return core.refuse([violation], request, loaded);
      return adapter.complete(
        request,
        (completed) => {
          // Look for the token in the upgrade request's headers first, because a proxy may have set them. The connection
          // parameters come next. Cookies come last, because they may be stale.
          const explicit =
            core.findToken({ ...completed, headers: { ...this.headers, cookie: undefined } }) ||
            this.tokenInParams(completed);
          const token = explicit || core.findToken(completed);
          const byCookie = completed.user !== undefined || (!explicit && token !== undefined);
          if (byCookie && this.headers.cookie !== undefined && !this.originAllowed())
            return core.refuse([FOREIGN_ORIGIN], completed, loaded);
          Object.assign(admission, { request: completed, token });
          return core.check(completed, { loaded, token, dry, onUser: isSubscription ? admission.onUser : undefined });
        },
        loaded,
      );
    };
    const decide = (verdict: Verdict): Admission => {
      admission.decide(verdict);
      closer?.see(admission);
      return admission;
    };
    return attempt(checkOperation, decide, (cause) => decide(core.fail(cause, request, loaded)));
  }

  /** A slot is reserved before the check, because operations that arrive together would otherwise all see a free one. */
  private reserve(admission: Admission): Violation | undefined {
    const { maxSubscriptions = 100 } = this.options;
    if (this.subscriptions.size >= maxSubscriptions) {
      const violation = overLimit(
        'MAX_SUBSCRIPTIONS_LIMIT',
        'Subscription count',
        this.subscriptions.size + 1,
        maxSubscriptions,
      );
      return { ...violation, rule: 'maxSubscriptions' };
    }
    this.subscriptions.add(admission);
    admission.hold(() => this.subscriptions.delete(admission));
    if (this.isClosed) admission.release();
    return undefined;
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
  admission: Admission,
  outcome: Outcome,
): ExecutionResult | AsyncIterableIterator<ExecutionResult> {
  if (isStream(outcome)) return watchedStream(outcome, admission);
  admission.release();
  return admission.verdict.ok ? adapter.finish(admission.verdict, outcome) : outcome;
}
