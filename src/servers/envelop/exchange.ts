import type { ExecutionResult } from 'graphql';
import { headerRecord } from '../../auth/headers';
import type { Violation } from '../../errors/violation';
import type { LoadedDocument } from '../../guard/guard-core';
import type { Refusal, Verdict } from '../../guard/types';
import type { Admission } from '../admission';
import type { Operation } from '../request';
import { addressOf, type NodeRequestLike, type ServerRequest, serverRequest } from '../request';
import { withExtensions } from '../results';
import type { Params } from './plugin-types';

/** The state that the hooks of one operation share. It is looked up by the operation's context. */
export interface Exchange {
  /** Set only under Yoga's HTTP handler, which has its own hooks for the result. */
  readonly params?: Params;
  loaded?: LoadedDocument | undefined;
  verdict?: Verdict;
  admission?: Admission;
  /** Whether the request was refused at validation, before the caller was known. */
  invalid?: boolean;
  /** Why no validation rule was run, if the refusal has to wait until the caller is known. */
  skippedRules?: readonly Violation[] | undefined;
}

export interface EnvelopContext {
  readonly request?: NodeRequestLike;
  readonly req?: NodeRequestLike;
  /** Set by graphql-ws, if the application passes its context on. */
  readonly extra?: { readonly request?: NodeRequestLike; readonly socket?: unknown };
  readonly connectionParams?: unknown;
  readonly params?: Params;
}

/** The upgrade request, for an operation that came over graphql-ws. */
export function upgradeOf(context: unknown, { params }: Exchange): NodeRequestLike | undefined {
  return params ? undefined : (context as EnvelopContext | undefined)?.extra?.request;
}

/** Calls `done` when the HTTP exchange is over, even if the server never reads the stream that it was given. */
export function whenAnswered(context: unknown, done: () => void): void {
  const { res, request } = (context ?? {}) as {
    res?: { readonly closed?: boolean; once?(event: 'close', listener: () => void): unknown };
    request?: Partial<Request>;
  };
  if (res?.closed || request?.signal?.aborted) done();
  else if (res?.once) res.once('close', done);
  else request?.signal?.addEventListener?.('abort', done);
}

export function requestOf(operation: Operation, fetchRequest?: NodeRequestLike): ServerRequest {
  const { request = fetchRequest, req } = (operation.context ?? {}) as EnvelopContext;
  return serverRequest(operation, headerRecord((request ?? req)?.headers), addressOf(req) ?? addressOf(request));
}

/** Yoga, and other servers that follow its convention, read the status and the headers from `extensions.http`. */
export function withHttp(result: ExecutionResult, headers: Record<string, string>, status?: number): ExecutionResult {
  if (status === undefined && Object.keys(headers).length === 0) return result;
  const earlier = result.extensions?.http as { headers?: object } | undefined;
  const http = Object.assign({}, earlier, status ? { status } : undefined, {
    headers: Object.assign({}, earlier?.headers, headers),
  });
  return Object.assign({}, result, { extensions: Object.assign({}, result.extensions, { http }) });
}

export function refusalResult(verdict: Refusal, status: number, { params }: Exchange): ExecutionResult {
  const { errors, headers } = verdict;
  // With `spec`, Yoga answers 200 under application/json, as it does for its own validation errors. A malformed
  // parameter stays a 400.
  const bySpec = params !== undefined && status === 400 && typeof (params.operationName ?? '') === 'string';
  if (bySpec) for (const error of errors) Object.assign(error.extensions, { http: { status, spec: true } });
  return withHttp(withExtensions<ExecutionResult>({ errors }, verdict), headers, bySpec ? undefined : status);
}
