// What this package's middleware keeps for one execution.

import {
  GraphQLError,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  isNonNullType,
  locatedError,
  responsePathAsArray,
} from 'graphql';
import { noteError } from '../budget/receipt';
import { DENIAL_CODES } from '../errors/codes';
import { type FormatError, reword } from '../errors/reword';
import { internalError, MAX_MIDDLEWARE_ERRORS, toError, type Violation, withoutStackTraces } from '../errors/violation';
import { warnOnce } from '../errors/warn';
import { oncePer } from '../memo';
import { coordinateOf, type Resolver } from './middleware';

/**
 * Returns an object that identifies one execution, or one event of a subscription. The context cannot serve for this,
 * because it may outlive both. Executors create a new `variableValues` for each execution, but some reuse it for all
 * the events of a subscription, so an event is identified by the root of its path.
 */
export function executionOf(info: GraphQLResolveInfo): object {
  // graphql-jit builds a new path for each resolver call. Its variables are new for each event.
  if (info.operation.operation !== 'subscription' || isCompiled(info)) return info.variableValues;
  let root = info.path;
  while (root.prev) root = root.prev;
  return root;
}

/** Whether graphql-jit is calling the resolver. Only its paths have no type names. */
export function isCompiled(info: GraphQLResolveInfo): boolean {
  return info.path.typename === undefined;
}

/**
 * Returns the resolver with an `info` that describes its own field. graphql-jit names each `info` by joining the path's
 * aliases, so a client can make two fields share one. Its `fieldNodes` and `path` may then still be the other field's.
 */
export function withOwnInfo(resolver: Resolver, typeName: string, fieldName: string): Resolver {
  return (parent, args, context, info) => {
    if (!info?.path || !isCompiled(info) || (info.fieldName === fieldName && info.parentType.name === typeName))
      return resolver(parent, args, context, info);
    const parentType = info.schema.getType(typeName) as GraphQLObjectType | undefined;
    const returnType = parentType?.getFields()[fieldName]?.type;
    return resolver(parent, args, context, returnType ? { ...info, fieldName, parentType, returnType } : info);
  };
}

interface Shared {
  denials: number;
  lastDenial: GraphQLError | null;
  faults?: Set<unknown>;
  /** Exists once a resolver has asked for the signal, or an execution limit has been reached. */
  controller: AbortController | undefined;
}

export const sharedOf = oncePer((_: object): Shared => ({ denials: 0, lastDenial: null, controller: undefined }));

/** The key in a schema's `extensions` that says that it has execution limits. Copies of a schema keep it. */
export const LIMITED = 'portcullisExecutionLimits';

function hasLimits({ schema }: GraphQLResolveInfo): boolean {
  return schema.extensions[LIMITED] === true;
}

/**
 * Returns a signal that aborts when `withExecutionLimits` stops this execution. Pass it to `fetch` or a database call,
 * so that work whose result is no longer wanted ends too.
 *
 * @example resolve: (_parent, { id }, _context, info) => fetch(urlOf(id), { signal: abortSignalOf(info) })
 */
export function abortSignalOf(info: GraphQLResolveInfo): AbortSignal {
  if (!hasLimits(info))
    warnOnce(
      info.schema,
      'abortSignalOf gives a signal that never aborts, as this schema is not from withExecutionLimits.',
    );
  const shared = sharedOf(executionOf(info));
  shared.controller ??= new AbortController();
  return shared.controller.signal;
}

/**
 * Creates a field's error with its path and locations. The executor then passes it on as it is. Otherwise it would
 * take a stack trace, and scan the document's text for the line, for every error.
 */
export function fieldError(violation: Violation, info: GraphQLResolveInfo): GraphQLError {
  const error = withoutStackTraces(() => toError({ ...violation, nodes: info.fieldNodes }));
  return Object.assign(error, { path: responsePathAsArray(info.path) });
}

/** How one middleware words its errors, and where it reports exceptions. */
export interface Reporting {
  readonly formatError?: FormatError | undefined;
  readonly onError: (cause: unknown) => void;
}

/**
 * Returns the error for a denied value, or null if the value is to be null without one. Once the result has all the
 * errors that it may have, a nullable value is just null, and any other repeats the last error.
 */
export function denialError(
  makeError: () => GraphQLError,
  isNullable: boolean,
  info: GraphQLResolveInfo,
  { formatError, onError }: Reporting,
): GraphQLError | null {
  const shared = sharedOf(executionOf(info));
  // One place is kept for the error of an execution limit.
  if (shared.denials >= MAX_MIDDLEWARE_ERRORS - Number(hasLimits(info))) return isNullable ? null : shared.lastDenial;
  const error = makeError();
  const worded = formatError ? reword(error, formatError, onError) : error;
  if (!worded && isNullable) return null;
  shared.denials++;
  shared.lastDenial = worded ?? error;
  return shared.lastDenial;
}

/** Records a denial for `onResult`. A code of the application's own may come from the request, so it is not passed on. */
export function noteDenial(context: unknown, { code, rule, extensions }: Violation): void {
  const coordinate = typeof extensions?.coordinate === 'string' ? extensions.coordinate : undefined;
  noteError(context, { code: DENIAL_CODES.includes(code) ? code : 'FORBIDDEN', rule, coordinate });
}

/**
 * Fails a denied field, with the application's `own` error if it threw one. A subscription's root field cannot be null,
 * because the executor expects a stream.
 */
export function deny(
  violation: Violation,
  context: unknown,
  info: GraphQLResolveInfo,
  reporting: Reporting,
  own?: GraphQLError,
): null {
  noteDenial(context, violation);
  const isNullable =
    !isNonNullType(info.returnType) && !(info.operation.operation === 'subscription' && !info.path.prev);
  const makeError = () =>
    own ? locatedError(own, info.fieldNodes, responsePathAsArray(info.path)) : fieldError(violation, info);
  const error = denialError(makeError, isNullable, info, reporting);
  if (error) throw error;
  return null;
}

/** Reports an exception of the application's access check, once for each execution and at most 100 in all. */
export function reportFault(cause: unknown, info: GraphQLResolveInfo, { onError }: Reporting): void {
  const shared = sharedOf(executionOf(info));
  shared.faults ??= new Set();
  if (shared.faults.size >= MAX_MIDDLEWARE_ERRORS || shared.faults.has(cause)) return;
  shared.faults.add(cause);
  onError(cause);
}

/** Fails a field whose access check threw. Only a `GraphQLError` is meant for the client. */
export function denyForFault(
  rule: string,
  cause: unknown,
  context: unknown,
  info: GraphQLResolveInfo,
  reporting: Reporting,
): null {
  if (cause instanceof GraphQLError) {
    const violation = {
      rule,
      code: 'FORBIDDEN',
      message: cause.message,
      extensions: { coordinate: coordinateOf(info) },
    };
    return deny(violation, context, info, reporting, cause);
  }
  reportFault(cause, info, reporting);
  return deny(internalError(rule), context, info, reporting);
}
