import type { DocumentNode, GraphQLError, GraphQLSchema, OperationTypeNode } from 'graphql';
import type { Violation } from '../errors/violation';
import type { Inputs } from '../inputs/rejected';
import type { MaybePromise } from '../maybe-promise';
import { isRecord } from '../options/expect';
import type { Guard, GuardRequest, Refusal, Verdict } from './types';

export type Parser = (text: string) => DocumentNode;

/** What an adapter can learn about a document before the caller is known. Pass it to `check` to save a look-up. */
export interface LoadedDocument {
  readonly schema: GraphQLSchema;
  /** Undefined if the text was refused without being parsed. */
  readonly document: DocumentNode | undefined;
  /** Whether the text is within the limits but is not valid GraphQL syntax. */
  readonly hasSyntaxError: boolean;
  readonly hasSeveralOperations: boolean;
  /** Returns undefined if the name selects no operation. */
  operationType(operationName: string | null | undefined): OperationTypeNode | undefined;
  /** Whether the guard must give a verdict before a server parses or validates the document itself. */
  mustBeCheckedFirst(serverValidates?: boolean): boolean;
  /** Whether the variables may be invalid. If so, a server that coerces them early needs the guard's verdict first. */
  hasDoubtfulVariables(operationName: string | null | undefined, variables: Inputs): boolean;
  /** Returns the violations that make the document too large for any validation rule, if there are any. */
  blockers(): readonly Violation[] | undefined;
  /** Replaces a server's validation. Returns the violations that prevent execution and are the same for every caller. */
  validate(params?: Pick<GuardRequest, 'operationName'>): readonly Violation[];
}

/** What an adapter knows beyond the request. */
export interface CheckOptions {
  readonly loaded?: LoadedDocument | undefined;
  /** A token that the transport has found. It is used instead of calling the guard's `token` option. */
  readonly token?: string | undefined;
  /** Makes this a dry run: no budget is charged, and hooks are called only if the request is refused. */
  readonly dry?: boolean | undefined;
  /** Makes a dry run ignore budgets, for a request that has already paid. */
  readonly isPaid?: boolean | undefined;
  /** Called with a signed-in caller's id, before any budget is charged. A violation that it returns refuses the request. */
  readonly onUser?: ((id: string | undefined) => Violation | undefined) | undefined;
}

/** The interface through which adapters use a guard. */
export interface GuardCore {
  /** Whether a budget tells callers apart by their address. */
  readonly usesAddress: boolean;
  /** Whether there are request rules, whose results depend on the fields that `@skip` and `@include` leave out. */
  readonly hasRequestRules: boolean;
  /** Whether any rule depends on who the caller is. */
  readonly usesCaller: boolean;
  /** Whether `hidden` is in use, so that a server's own errors about a document may tell too much. */
  readonly hides: boolean;
  /** The guard's `schema` option. */
  readonly ownSchema: GraphQLSchema | undefined;
  /** Checks the rules against a schema, by default the guard's own, and throws if they do not fit. */
  prepare(schema?: GraphQLSchema): GraphQLSchema;
  /** Loads a document through the cache. Returns undefined if the schema cannot be used, which `check` then reports. */
  load(source: string | DocumentNode, schema: GraphQLSchema | undefined, parser?: Parser): LoadedDocument | undefined;
  check(request: GuardRequest, options?: CheckOptions): MaybePromise<Verdict>;
  /**
   * Builds a refusal for a reason that only the transport knows. Pass `loaded` so the summary can name the operation.
   */
  refuse(violations: readonly Violation[], request: GuardRequest, loaded?: LoadedDocument): Refusal;
  /** Builds a refusal for an error that the application's code threw, and passes the error to `onError`. */
  fail(cause: unknown, request: GuardRequest, loaded?: LoadedDocument): Refusal;
  /** Returns the errors that `refuse` would give, without calling `onVerdict`. */
  errorsOf(violations: readonly Violation[]): readonly GraphQLError[];
  /** Removes the suggestions from a server's own errors, if the guard hides suggestions. */
  sanitize<E extends { readonly message: string }>(errors: readonly E[]): E[];
  findToken(request: GuardRequest): string | undefined;
  reportError(cause: unknown): void;
}

/** A registered symbol, so that an adapter from the ESM build works with a guard from the CommonJS build. */
export const CORE: unique symbol = Symbol.for('graphql-portcullis.core');

export const UNMEASURED: unique symbol = Symbol.for('graphql-portcullis.unmeasured');

/** What to pass to `settle` where there is no single result, as at the end of a stream. Nothing is refunded. */
export const NO_RESULT: object = { [UNMEASURED]: true };

export function coreOf<User>(guard: Guard<User>, adapter: string): GuardCore {
  const core = (guard as { [CORE]?: GuardCore } | undefined)?.[CORE];
  if (!core) throw new TypeError(`${adapter} needs a guard made by createGuard().`);
  return core;
}

/** Returns a message if the request has the wrong shape. Its properties may hold any JSON that a client sent. */
export function malformation(request: GuardRequest): string | undefined {
  if (typeof request !== 'object' || request === null) return 'The request must be an object.';
  const { query, document, variables, operationName } = request;
  if (document ? typeof document !== 'object' : typeof query !== 'string') return 'The "query" must be a string.';
  if (variables !== undefined && variables !== null && !isRecord(variables))
    return 'The "variables" must be an object.';
  if (operationName !== undefined && operationName !== null && typeof operationName !== 'string') {
    return 'The "operationName" must be a string.';
  }
  return undefined;
}
