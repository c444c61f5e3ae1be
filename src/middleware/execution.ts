// What this package's middleware keeps for one execution.
import { type GraphQLError, type GraphQLResolveInfo, isNonNullType, responsePathAsArray } from 'graphql';
import { MAX_MIDDLEWARE_ERRORS, toError, type Violation, withoutStackTraces } from '../errors/violation';
import { warnOnce } from '../errors/warn';
import { oncePer } from '../memo';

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

interface Shared {
  denials: number;
  lastDenial: GraphQLError | undefined;
  /** Exists once a resolver has asked for the signal, or an execution limit has been reached. */
  controller: AbortController | undefined;
}

export const sharedOf = oncePer((_: object): Shared => ({ denials: 0, lastDenial: undefined, controller: undefined }));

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

/** Whether the result has room for one more error about a denied value. One place is kept for an execution limit. */
export function countDenial(info: GraphQLResolveInfo): boolean {
  return ++sharedOf(executionOf(info)).denials <= MAX_MIDDLEWARE_ERRORS - Number(hasLimits(info));
}

/**
 * Fails a denied field. Once the result has all the errors that it may have, a nullable field is just null, and a
 * non-null field repeats the last error.
 */
export function deny(violation: Violation, info: GraphQLResolveInfo): null {
  const shared = sharedOf(executionOf(info));
  const hasRoom = countDenial(info);
  if (!hasRoom && !isNonNullType(info.returnType)) return null;
  if (hasRoom || !shared.lastDenial) shared.lastDenial = fieldError(violation, info);
  throw shared.lastDenial;
}
