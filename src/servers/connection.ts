import type { ExecutionResult } from 'graphql';
import { type HeaderRecord, headerRecord } from '../auth/headers';
import { expiryOf } from '../auth/tokens/expiry';
import type { Violation } from '../errors/violation';
import type { LoadedDocument } from '../guard/loaded-document';
import type { Verdict } from '../guard/types';
import { after, atOnce, attempt, ignore, type MaybePromise } from '../maybe-promise';
import { aName, aPositiveCount, type Expectation, isRecord, listOf, orFunction } from '../options/expect';
import { overLimit } from '../rules/core/violations';
import {
  type Adapter,
  addressOf,
  type NodeRequestLike,
  type Operation,
  type ServerRequest,
  serverRequest,
} from './adapter';
import { expiringStream, isStream } from './stream';

export interface SocketOptions {
  /** Open subscriptions for one connection. Default 100. */
  readonly maxSubscriptions?: number;
  /** Origins, beside the server's own, whose pages may authenticate a socket by cookie: `['https://app.example']`. */
  readonly allowedOrigins?: readonly string[] | ((origin: string) => boolean);
}

export const SOCKET_OPTIONS: Readonly<Record<keyof SocketOptions, Expectation>> = {
  maxSubscriptions: aPositiveCount,
  allowedOrigins: orFunction(listOf(aName)),
};

/** The verdict on an operation that may outlive the moment of its check. */
export interface Admission {
  readonly verdict: Verdict;
  readonly expiresAt: number | undefined;
  /** Frees its place among the connection's subscriptions. Calling it again does nothing. */
  readonly release: () => void;
}

/** Room for any variables and any JSON form of a document within the fixed limits, and safe to recurse into. */
export const MAX_FRAME_NESTING = 1024;

const FOREIGN_ORIGIN: Violation = {
  rule: 'allowedOrigins',
  code: 'FORBIDDEN',
  message: 'A page of this origin may not authenticate a socket by cookie. If it is yours, add it to "allowedOrigins".',
};

/** One WebSocket. Its token is verified anew for every operation. */
export class Connection {
  /** What the client sent to open the protocol. */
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
    const judge = (): MaybePromise<Verdict> => {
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
        (whole) => {
          // A header of the upgrade may be a proxy's word, so it comes first. A cookie may be stale, so it comes last.
          const explicit =
            core.findToken({ ...whole, headers: { ...this.headers, cookie: undefined } }) || this.tokenInParams(whole);
          token = explicit || core.findToken(whole);
          const byCookie = whole.user !== undefined || (!explicit && token !== undefined);
          if (byCookie && this.headers.cookie !== undefined && !this.originAllowed())
            return core.refuse([FOREIGN_ORIGIN], whole, loaded);
          return core.check(whole, { loaded, token, dry });
        },
        loaded,
      );
    };
    return after(
      attempt(
        judge,
        (verdict) => verdict,
        (cause) => core.fail(cause, request, loaded),
      ),
      (verdict) => {
        if (!verdict.ok) release();
        return { verdict, release, expiresAt: verdict.ok && verdict.user ? expiryOf(token, verdict.user) : undefined };
      },
    );
  }

  /** The place is taken before the check, or operations sent at once would all find room. */
  private reserve(): () => void {
    let held = true;
    this.subscriptions++;
    return () => {
      if (held) this.subscriptions--;
      held = false;
    };
  }

  /** Parameters serve only to find the token. They never become headers, which a proxy may have vouched for. */
  private tokenInParams(request: ServerRequest): string | undefined {
    const { params } = this;
    if (!isRecord(params)) return undefined;
    const headers = headerRecord({ ...params, ...(isRecord(params.headers) ? params.headers : {}) } as HeaderRecord);
    const bare = [params.token, params.authToken].find(
      (value): value is string => typeof value === 'string' && value !== '',
    );
    return this.adapter.core.findToken({ ...request, headers }) || bare?.replace(/^bearer\s+/i, '');
  }

  /** Browsers let any page open a socket with the site's cookies, but they always name the page's origin. */
  private originAllowed(): boolean {
    const { origin, host } = this.headers;
    const { allowedOrigins = [] } = this.options;
    if (origin === undefined || (URL.canParse(origin) && new URL(origin).host === host?.toLowerCase())) return true;
    return typeof allowedOrigins === 'function'
      ? atOnce(allowedOrigins(origin), 'allowedOrigins') === true
      : allowedOrigins.includes(origin);
  }
}

export type Outcome = ExecutionResult | AsyncIterable<ExecutionResult>;

/** What to send for an admitted operation: its settled result, or its stream until the token expires. */
export function conclude(
  adapter: Adapter,
  { verdict, expiresAt, release }: Admission,
  outcome: Outcome,
): ExecutionResult | AsyncIterableIterator<ExecutionResult> {
  if (isStream(outcome)) return expiringStream(outcome, expiresAt, release);
  release();
  return verdict.ok ? adapter.finish(verdict, outcome) : outcome;
}
