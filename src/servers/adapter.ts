import type { GraphQLSchema } from 'graphql';
import type { HeaderRecord } from '../auth/headers';
import { noteOrigin } from '../auth/origin';
import type { Violation } from '../errors/violation';
import { type CheckOptions, coreOf, type GuardCore } from '../guard/guard-core';
import type { LoadedDocument } from '../guard/loaded-document';
import type { Acceptance, Guard, GuardRequest, Refusal, Verdict } from '../guard/types';
import { after, atOnce, attempt, type MaybePromise } from '../maybe-promise';
import {
  aBoolean,
  aCount,
  aFunction,
  aPositiveCount,
  type Expectation,
  expectation,
  orFalse,
  shape,
} from '../options/expect';
import type { AnyUser } from '../rules/core/rule';
import { overLimit } from '../rules/core/violations';
import { placeOfUser, warnOfIgnoredUser, warnOfMissingAddress } from './warnings';

export interface AdapterOptions<User = AnyUser, Context = AnyUser> {
  /** Takes the user from the server's context. Where it finds none, the guard's `authenticate` is asked. */
  readonly user?: (context: Context) => MaybePromise<User | null | undefined>;
  /** How many proxies in front of the server append to `X-Forwarded-For`; `true` is one. Default: it is ignored. */
  readonly trustProxy?: boolean | number;
  /** The caller's address, where the adapter cannot find it. The names in `headers` are in lower case. */
  readonly ip?: (context: Context, headers: HeaderRecord) => string | null | undefined;
  /** The property of the resolvers' context that gets the user, or `false` for none. Default `'user'`. */
  readonly contextKey?: string | false;
}

export interface HttpOptions {
  /** Sends every refusal with status 200, for clients that take any other status for a network error. */
  readonly refusalStatus?: 200;
}

export const HTTP_OPTIONS: Readonly<Record<keyof HttpOptions, Expectation>> = {
  refusalStatus: expectation('200, or left out', (value) => value === 200),
};

export interface BatchOptions {
  /** A larger batch is refused whole. Default 10. */
  readonly maxBatchSize?: number;
}

export const BATCH_OPTIONS: Readonly<Record<keyof BatchOptions, Expectation>> = { maxBatchSize: aPositiveCount };

const ADAPTER_OPTIONS: Readonly<Record<keyof AdapterOptions, Expectation>> = {
  user: aFunction,
  trustProxy: (value, path) => (typeof value === 'boolean' ? aBoolean : aCount)(value, path),
  ip: aFunction,
  contextKey: orFalse(
    expectation('the name of a property', (key) => typeof key === 'string' && key !== '' && !(key in Object.prototype)),
  ),
};

export type Operation = Pick<
  GuardRequest,
  'query' | 'document' | 'variables' | 'operationName' | 'schema' | 'context' | 'validated'
>;

/** A request as a server has it: `ip` is the socket's address, and there is no user yet. */
export interface ServerRequest extends GuardRequest {
  readonly headers: HeaderRecord;
  ip: string | undefined;
  user: AnyUser | undefined;
}

/** Written out, so that every request has one shape. Spreading would make the guard's reads of it several times slower. */
export function serverRequest(operation: Operation, headers: HeaderRecord, ip: string | undefined): ServerRequest {
  const { query, document, variables, operationName, schema, context, validated } = operation;
  return { query, document, variables, operationName, schema, context, validated, headers, ip, user: undefined };
}

/** The shape that Node's requests and the frameworks' wrappers have in common. */
export interface NodeRequestLike {
  readonly headers?: GuardRequest['headers'];
  readonly socket?: { readonly remoteAddress?: string | undefined } | null;
  readonly raw?: NodeRequestLike;
}

/** Express's and Fastify's `ip` follows their own proxy setting, and is the socket's address without one. */
export function addressOf(request: unknown): string | undefined {
  const { ip, socket, raw } = (request ?? {}) as NodeRequestLike & { readonly ip?: unknown };
  if (typeof ip === 'string' && ip !== '') return ip;
  return socket?.remoteAddress ?? raw?.socket?.remoteAddress;
}

interface Result {
  readonly data?: unknown;
  readonly errors?: readonly { readonly message: string; readonly extensions?: object | undefined }[] | undefined;
  readonly extensions?: object | undefined;
}

/** What every server's file needs, so that none of them decides anything by itself. */
export class Adapter {
  readonly core: GuardCore;
  private readonly options: AdapterOptions<AnyUser, unknown> & BatchOptions & HttpOptions;
  /** Where the user goes. */
  readonly contextKey: string | false;
  private mayWarnOfAddress: boolean;
  private mayWarnOfUser: boolean;
  /** Set by an adapter that has met a Fetch request, for the advice about a missing address. */
  servesFetch = false;

  constructor(
    readonly name: string,
    guard: unknown,
    options: object,
    ownOptions: Readonly<Record<string, Expectation>>,
  ) {
    this.core = coreOf(guard as Guard, name);
    shape({ ...ADAPTER_OPTIONS, ...ownOptions })(options, `${name}: options`);
    this.options = options;
    this.contextKey = this.options.contextKey ?? 'user';
    this.mayWarnOfAddress = this.core.usesAddress;
    this.mayWarnOfUser = this.core.usesCaller && this.options.user === undefined;
  }

  get readsContext(): boolean {
    return this.options.user !== undefined || this.options.ip !== undefined;
  }

  /** For adapters that hand the server a schema to execute. Where it is known already, the rules are checked against it now. */
  schemaFrom(option: GraphQLSchema | (() => GraphQLSchema) | undefined): () => GraphQLSchema {
    if (typeof option === 'function') return () => atOnce(option(), `${this.name}: schema`);
    const schema = this.core.prepare(option);
    return () => schema;
  }

  check(request: ServerRequest, checkOptions?: CheckOptions): MaybePromise<Verdict> {
    return this.complete(request, (whole) => this.core.check(whole, checkOptions), checkOptions?.loaded);
  }

  /** Writes the user and the caller's real address into the request. */
  complete(
    request: ServerRequest,
    next: (request: ServerRequest) => MaybePromise<Verdict>,
    loaded: LoadedDocument | undefined,
  ): MaybePromise<Verdict> {
    const { user, ip } = this.options;
    let address: string | undefined;
    return attempt(
      () => {
        address =
          this.forwarded(request.headers) ??
          atOnce(ip?.(request.context, request.headers), `${this.name}: ip`) ??
          request.ip;
        return user?.(request.context);
      },
      (found) => {
        if (address === undefined && this.mayWarnOfAddress) {
          this.mayWarnOfAddress = false;
          warnOfMissingAddress(this.name, this.servesFetch);
        }
        request.ip = address;
        request.user = found ?? undefined;
        const place = this.mayWarnOfUser ? placeOfUser(request.context) : undefined;
        return after(next(request), (verdict) => {
          if (place) this.noteIgnoredUser(verdict, place);
          return noteOrigin(verdict, request);
        });
      },
      (cause) => this.core.fail(cause, request, loaded),
    );
  }

  /** The HTTP status to send for a refusal. */
  statusOf(refusal: Refusal): number {
    return this.options.refusalStatus ?? refusal.status;
  }

  /** Undefined for a batch that is small enough. */
  batchViolation(size: number): Violation | undefined {
    const { maxBatchSize = 10 } = this.options;
    return size > maxBatchSize
      ? { ...overLimit('BAD_REQUEST', 'Batch size', size, maxBatchSize), rule: 'maxBatchSize' }
      : undefined;
  }

  /** Settles the budget, without waiting for the store, and returns the result to send. */
  finish<R extends Result>(verdict: Acceptance, result: R): R {
    void verdict.settle(result);
    // Errors beside `data` are the application's; only those about the request itself carry the schema's names.
    const clean =
      result.errors && result.data === undefined ? { ...result, errors: this.core.sanitize(result.errors) } : result;
    return withExtensions(withOneStop(clean), verdict);
  }

  /** Counted from the right, since the client can write whatever it likes on the left. */
  private forwarded(headers: HeaderRecord): string | undefined {
    const hops = Number(this.options.trustProxy ?? 0);
    const addresses = hops > 0 ? headers['x-forwarded-for']?.split(',') : undefined;
    return addresses?.[Math.max(0, addresses.length - hops)]?.trim() || undefined;
  }

  /** A guard that found the user by itself has ignored nothing, so this waits for the verdict. */
  private noteIgnoredUser(verdict: Verdict, place: string): void {
    if (this.mayWarnOfUser && (verdict.ok ? !verdict.user : verdict.status === 401)) {
      this.mayWarnOfUser = false;
      warnOfIgnoredUser(this.name, place);
    }
  }
}

/** Each non-null object that an execution limit leaves out repeats the limit's error. */
function withOneStop<R extends Result>(result: R): R {
  const { errors } = result;
  if (!errors || errors.length < 2) return result;
  const isStop = ({ extensions }: (typeof errors)[number]): boolean =>
    (extensions as { rule?: unknown } | undefined)?.rule === 'withExecutionLimits';
  const first = errors.findIndex(isStop);
  return first < 0 ? result : { ...result, errors: errors.filter((error, index) => index <= first || !isStop(error)) };
}

export function withExtensions<R extends Result>(result: R, { extensions }: Verdict): R {
  if (!extensions.cost) return result;
  return Object.assign({}, result, { extensions: Object.assign({}, result.extensions, extensions) });
}

/** Stands for a server option that is used only when our `onSubscribe` was replaced, so that nothing runs unchecked. */
export function displaced(adapter: string): () => never {
  return () => {
    throw new Error(
      `The "onSubscribe" of ${adapter} was replaced. Give schema and context to ${adapter}, and keep its hooks.`,
    );
  };
}
