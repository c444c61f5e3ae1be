import type { GraphQLSchema } from 'graphql';
import type { HeaderRecord } from '../auth/headers';
import { noteOrigin } from '../auth/headers';
import type { Violation } from '../errors/violation';
import type { LoadedDocument } from '../guard/guard-core';
import { type CheckOptions, coreOf, type GuardCore } from '../guard/guard-core';
import type { Acceptance, Guard, Refusal, Verdict } from '../guard/types';
import { after, assertSync, attempt, type MaybePromise } from '../maybe-promise';
import { bypassedField } from '../middleware/wrap-fields';
import { type Expectation, shape } from '../options/expect';
import type { AnyUser } from '../rules/core/rule';
import { overLimit } from '../rules/core/violations';
import { withoutAssigned } from './context';
import { ADAPTER_OPTIONS, type AdapterOptions, type BatchOptions, type HttpOptions } from './options';
import type { ServerRequest } from './request';
import { dedupeLimitErrors, type Result, withExtensions } from './results';
import { placeOfUser, warnOfIgnoredUser, warnOfMissingAddress, warnOfUnwrappedSchema } from './warnings';

/** The logic that all adapters share, so that each server's file only has to translate. */
export class Adapter {
  readonly core: GuardCore;
  private readonly options: AdapterOptions<AnyUser, unknown> & BatchOptions & HttpOptions;
  /** The context property that is set to the user. */
  readonly contextKey: string | false;
  private mayWarnOfAddress: boolean;
  private mayWarnOfUser: boolean;
  private mayWarnOfSchema = true;
  /** The users that `authenticate` found where the `user` option found none. */
  private readonly ofTokens = new WeakSet<object>();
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
    if (typeof option === 'function') return () => assertSync(option(), `${this.name}: schema`);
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
          assertSync(ip?.(request.context, request.headers), `${this.name}: ip`) ??
          request.ip;
        // On a context that is reused, the option must not find the user of an earlier caller's token.
        const { context } = request;
        return (
          user &&
          withoutAssigned(
            context,
            this.contextKey,
            (earlier) => this.ofTokens.has(earlier),
            () => user(context),
          )
        );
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
          if (user && !request.user && verdict.ok && verdict.user) this.ofTokens.add(verdict.user);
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
    return withExtensions(dedupeLimitErrors(clean, verdict.operation.operation === 'mutation'), verdict);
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
 * A placeholder for a server option that is used only if the application has replaced the adapter's `onSubscribe`. It
 * throws, so that nothing runs unchecked.
 */
export function throwIfHookReplaced(adapter: string): () => never {
  return () => {
    throw new Error(
      `The "onSubscribe" of ${adapter} was replaced. Give schema and context to ${adapter}, and keep its hooks.`,
    );
  };
}
