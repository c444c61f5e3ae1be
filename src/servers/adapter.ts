import type { GraphQLSchema } from 'graphql';
import type { HeaderRecord } from '../auth/headers';
import { noteOrigin } from '../auth/headers';
import { ACCESS_CODES } from '../errors/codes';
import { MAX_MIDDLEWARE_ERRORS, type Violation } from '../errors/violation';
import type { LoadedDocument } from '../guard/cached-document';
import { type CheckOptions, coreOf, type GuardCore } from '../guard/guard-core';
import type { Acceptance, Guard, GuardRequest, Refusal, Verdict } from '../guard/types';
import { after, atOnce, attempt, type MaybePromise } from '../maybe-promise';
import { bypassedField } from '../middleware/wrap-fields';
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
import { placeOfUser, warnOfIgnoredUser, warnOfMissingAddress, warnOfUnwrappedSchema } from './warnings';

export interface AdapterOptions<User = AnyUser, Context = AnyUser> {
  /** Gets the user from the server's context. If it returns nothing, the guard's `authenticate` is used. */
  readonly user?: (context: Context) => MaybePromise<User | null | undefined>;
  /**
   * The number of proxies in front of the server that append to `X-Forwarded-For`. `true` means one. Default: the
   * header is ignored.
   */
  readonly trustProxy?: boolean | number;
  /** Returns the caller's IP address, for servers where the adapter cannot find it. Header names are in lower case. */
  readonly ip?: (context: Context, headers: HeaderRecord) => string | null | undefined;
  /** The property of the resolvers' context that is set to the user, or `false` to set none. Default `'user'`. */
  readonly contextKey?: string | false;
}

export interface HttpOptions {
  /**
   * Set this to send every refusal with status 200, for clients that treat any other status as a network error.
   * Default: the refusal's own status.
   */
  readonly refusalStatus?: 200;
}

export const HTTP_OPTIONS: Readonly<Record<keyof HttpOptions, Expectation>> = {
  refusalStatus: expectation('200, or left out', (value) => value === 200),
};

export interface BatchOptions {
  /** The most operations in one batch. A larger batch is refused entirely. Default 10. */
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

/** A request as the server provides it. At first `ip` is the socket's address, and there is no user. */
export interface ServerRequest extends GuardRequest {
  readonly headers: HeaderRecord;
  ip: string | undefined;
  user: AnyUser | undefined;
}

/** Every property is listed so that all requests share one hidden class. A spread makes reads several times slower. */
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

/** Express and Fastify set `ip` according to their own proxy setting, or to the socket's address if there is none. */
export function addressOf(request: unknown): string | undefined {
  const { ip, socket, raw } = (request ?? {}) as NodeRequestLike & { readonly ip?: unknown };
  if (typeof ip === 'string' && ip !== '') return ip;
  return socket?.remoteAddress ?? raw?.socket?.remoteAddress;
}

interface Result {
  readonly data?: unknown;
  readonly errors?:
    | readonly {
        readonly message: string;
        readonly path?: readonly unknown[] | undefined;
        readonly extensions?: object | undefined;
      }[]
    | undefined;
  readonly extensions?: object | undefined;
}

/** The logic that all adapters share, so that each server's file only has to translate. */
export class Adapter {
  readonly core: GuardCore;
  private readonly options: AdapterOptions<AnyUser, unknown> & BatchOptions & HttpOptions;
  /** The context property that is set to the user. */
  readonly contextKey: string | false;
  private mayWarnOfAddress: boolean;
  private mayWarnOfUser: boolean;
  private mayWarnOfSchema = true;
  /** Set when the adapter serves Fetch requests. It selects the advice in the warning about a missing address. */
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

  /** Checks the rules against the schema that the server executes, which by default is the guard's own. */
  prepare(given: GraphQLSchema | undefined): GraphQLSchema {
    const schema = this.core.prepare(given);
    this.noteExecutedSchema(schema);
    return schema;
  }

  /** Warns if the first schema that the server executes lacks the middleware of the guard's schema. */
  noteExecutedSchema(schema: GraphQLSchema): void {
    if (!this.mayWarnOfSchema) return;
    this.mayWarnOfSchema = false;
    const field = bypassedField(this.core.ownSchema, schema);
    if (field) warnOfUnwrappedSchema(this.name, field);
  }

  /**
   * For adapters that give the server a schema to execute. If the schema is already known, the rules are checked
   * against it now.
   */
  schemaFrom(option: GraphQLSchema | (() => GraphQLSchema) | undefined): () => GraphQLSchema {
    if (typeof option === 'function') return () => atOnce(option(), `${this.name}: schema`);
    const schema = this.prepare(option);
    return () => schema;
  }

  check(request: ServerRequest, checkOptions?: CheckOptions): MaybePromise<Verdict> {
    return this.complete(request, (whole) => this.core.check(whole, checkOptions), checkOptions?.loaded);
  }

  /** Writes the user and the caller's real address into the request, and then calls `next`. */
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

  /** Returns undefined if the batch is within the limit. */
  batchViolation(size: number): Violation | undefined {
    const { maxBatchSize = 10 } = this.options;
    return size > maxBatchSize
      ? { ...overLimit('BAD_REQUEST', 'Batch size', size, maxBatchSize), rule: 'maxBatchSize' }
      : undefined;
  }

  /** Settles the budget, without waiting for the store, and returns the result to send. */
  finish<R extends Result>(verdict: Acceptance, result: R): R {
    void verdict.settle(result);
    // Only request errors, which come without `data`, suggest names from the schema. The application's errors are left
    // as they are.
    const clean =
      result.errors && result.data === undefined ? { ...result, errors: this.core.sanitize(result.errors) } : result;
    return withExtensions(withoutRepeats(clean, verdict.operation.operation === 'mutation'), verdict);
  }

  /** Reads `X-Forwarded-For` from the right, because the client controls the entries on the left. */
  private forwarded(headers: HeaderRecord): string | undefined {
    const hops = Number(this.options.trustProxy ?? 0);
    const addresses = hops > 0 ? headers['x-forwarded-for']?.split(',') : undefined;
    return addresses?.[Math.max(0, addresses.length - hops)]?.trim() || undefined;
  }

  /**
   * Warns that a user in the context was ignored. It needs the verdict, as the guard may have found the user itself.
   */
  private noteIgnoredUser(verdict: Verdict, place: string): void {
    if (this.mayWarnOfUser && (verdict.ok ? !verdict.user : verdict.status === 401)) {
      this.mayWarnOfUser = false;
      warnOfIgnoredUser(this.name, place);
    }
  }
}

/**
 * Removes the errors that middleware had to repeat, because a non-null field cannot just be null. What stays is the
 * first error of an execution limit, one for each mutation that it skipped, and as many denials as fit.
 */
function withoutRepeats<R extends Result>(result: R, isMutation: boolean): R {
  const { errors } = result;
  if (!errors || errors.length < 2) return result;
  const extensionsOf = (error: (typeof errors)[number]) =>
    (error.extensions ?? {}) as { rule?: unknown; code?: string };
  const stop = errors.find((error) => extensionsOf(error).rule === 'withExecutionLimits');
  const stopped = new Set<unknown>();
  let room = MAX_MIDDLEWARE_ERRORS - Number(stop !== undefined);
  const kept = errors.filter((error) => {
    const { rule, code } = extensionsOf(error);
    if (rule !== 'withExecutionLimits') return rule === undefined || !DENIALS.includes(code) || room-- > 0;
    const field = isMutation ? error.path?.[0] : undefined;
    return !stopped.has(field) && stopped.add(field);
  });
  return kept.length === errors.length ? result : { ...result, errors: kept };
}

const DENIALS: readonly unknown[] = [...ACCESS_CODES, 'BAD_USER_INPUT'];

export function withExtensions<R extends Result>(result: R, { extensions }: Verdict): R {
  if (!extensions.cost) return result;
  return Object.assign({}, result, { extensions: Object.assign({}, result.extensions, extensions) });
}

/**
 * A placeholder for a server option that is used only if the application has replaced the adapter's `onSubscribe`. It
 * throws, so that nothing runs unchecked.
 */
export function displaced(adapter: string): () => never {
  return () => {
    throw new Error(
      `The "onSubscribe" of ${adapter} was replaced. Give schema and context to ${adapter}, and keep its hooks.`,
    );
  };
}
