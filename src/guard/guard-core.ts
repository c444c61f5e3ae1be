import type { DocumentNode, GraphQLError, GraphQLSchema } from 'graphql';
import type { Violation } from '../errors/violation';
import type { MaybePromise } from '../maybe-promise';
import type { LoadedDocument } from './loaded-document';
import type { Parser } from './stages/read-document';
import type { Guard, GuardRequest, Refusal, Verdict } from './types';

/** What an adapter knows beyond the request. */
export interface CheckOptions {
  readonly loaded?: LoadedDocument | undefined;
  /** Found by the transport, in place of the guard's `token`. */
  readonly token?: string | undefined;
  /** Only a refusal counts: nothing is taken from a budget, and no hook is told of an acceptance. */
  readonly dry?: boolean | undefined;
}

/** All that an adapter sees of a guard. */
export interface GuardCore {
  /** Whether a budget tells callers apart by their address. */
  readonly usesAddress: boolean;
  /** Whether a rule depends on which fields `@skip` and `@include` leave out. */
  readonly hasRequestRules: boolean;
  /** Whether any rule is told who the caller is. */
  readonly usesCaller: boolean;
  /** Checks the rules against a schema, by default the guard's own, and throws if they do not fit. */
  prepare(schema?: GraphQLSchema): GraphQLSchema;
  /** Reads a document, through the cache. Undefined where the schema is unfit, which `check` then reports. */
  load(source: string | DocumentNode, schema: GraphQLSchema | undefined, parser?: Parser): LoadedDocument | undefined;
  check(request: GuardRequest, options?: CheckOptions): MaybePromise<Verdict>;
  /** A refusal for a reason that only the transport knows. `loaded` lets the summary name the operation. */
  refuse(violations: readonly Violation[], request: GuardRequest, loaded?: LoadedDocument): Refusal;
  /** A refusal because the application's code threw. */
  fail(cause: unknown, request: GuardRequest, loaded?: LoadedDocument): Refusal;
  /** The errors of such a refusal, without telling `onVerdict`. */
  errorsOf(violations: readonly Violation[]): readonly GraphQLError[];
  /** A server's own errors, without suggestions if the guard hides them. */
  sanitize<E extends { readonly message: string }>(errors: readonly E[]): E[];
  findToken(request: GuardRequest): string | undefined;
  reportError(cause: unknown): void;
}

/** Registered by name, so that an adapter of the ESM build can serve a guard of the CommonJS one. */
export const CORE: unique symbol = Symbol.for('graphql-portcullis.core');

export function coreOf<User>(guard: Guard<User>, adapter: string): GuardCore {
  const core = (guard as { [CORE]?: GuardCore } | undefined)?.[CORE];
  if (!core) throw new TypeError(`${adapter} needs a guard made by createGuard().`);
  return core;
}
