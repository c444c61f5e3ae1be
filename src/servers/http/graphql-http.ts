import { type ExecutionResult, GraphQLError, type GraphQLSchema } from 'graphql';
import type {
  FormatError,
  Request as HttpRequest,
  Response as HttpResponse,
  OperationArgs,
  RequestParams,
} from 'graphql-http';
import { type HeaderRecord, headerRecord, type RequestHeaders } from '../../auth/headers';
import type { Acceptance, Guard } from '../../guard/types';
import { after, attempt, type MaybePromise } from '../../maybe-promise';
import { aFunction, anything } from '../../options/expect';
import type { AnyUser } from '../../rules/core/rule';
import { Adapter, throwIfHookReplaced } from '../adapter';
import { contextWithUser } from '../context';
import { type AdapterOptions, HTTP_OPTIONS, type HttpOptions } from '../options';
import { addressOf, serverRequest } from '../request';
import { withExtensions } from '../results';

export interface GraphqlHttpOptions<User = AnyUser, Context = AnyUser, Raw = unknown>
  extends AdapterOptions<User, Context>,
    HttpOptions {
  /** The schema to execute. Default: the guard's. */
  readonly schema?: GraphQLSchema | (() => GraphQLSchema) | undefined;
  /** The resolvers' context, or a function that creates it for each request. */
  readonly context?: ((request: HttpRequest<Raw, unknown>) => MaybePromise<Context>) | (Context & object) | undefined;
  /** graphql-http's `formatError` option. Pass it here, because the adapter builds the responses that it applies to. */
  readonly formatError?: FormatError;
}

export interface GraphqlHttpHooks<Raw = unknown> {
  readonly schema: () => never;
  readonly context: () => never;
  readonly formatError: FormatError;
  onSubscribe(
    request: HttpRequest<Raw, unknown>,
    params: RequestParams,
  ): MaybePromise<HttpResponse | OperationArgs<Record<string, unknown>>>;
  onOperation(
    request: unknown,
    args: { readonly contextValue?: unknown },
    result: ExecutionResult,
  ): HttpResponse | undefined;
}

/**
 * Returns the options that make any graphql-http handler run a guard on each request.
 *
 * @example createServer(createHandler(graphqlHttpOptions(guard)));
 */
export function graphqlHttpOptions<User = AnyUser, Context = AnyUser, Raw = unknown>(
  guard: Guard<User>,
  options: GraphqlHttpOptions<NoInfer<User>, Context, Raw> = {},
): GraphqlHttpHooks<Raw> {
  return httpHooks('graphqlHttpOptions', guard, options);
}

/** `name` is the function that the application called, for messages. */
export function httpHooks<User, Context, Raw>(
  name: string,
  guard: Guard<User>,
  options: GraphqlHttpOptions<User, Context, Raw>,
): GraphqlHttpHooks<Raw> {
  const adapter = new Adapter(name, guard, options, {
    ...HTTP_OPTIONS,
    schema: anything,
    context: anything,
    formatError: aFunction,
  });
  const { core } = adapter;
  const schemaOf = adapter.schemaFrom(options.schema);
  const { context, formatError = (error) => error } = options;
  const accepted = new WeakMap<object, { verdict: Acceptance; headers: HeaderRecord }>();

  /** The response is built here, because graphql-http has no way to add headers to the responses that it builds. */
  function respond(
    result: ExecutionResult,
    status: number,
    headers: Record<string, string>,
    { accept }: HeaderRecord,
  ): HttpResponse {
    const type = /application\/graphql-response\+json|application\/json|application\/\*|\*\/\*/i
      .exec(accept ?? '')?.[0]
      .toLowerCase();
    const isStrict = type === 'application/graphql-response+json';
    const errors = result.errors
      ?.map(formatError)
      .map((error) => (error instanceof GraphQLError ? error : { message: error.message }));
    // Under application/json a request error gets status 200, as graphql-http's own validation errors do. That follows
    // earlier drafts of GraphQL over HTTP. The September 2026 edition no longer asks for it.
    const code = status === 400 && !isStrict ? 200 : status;
    const contentType = `${isStrict ? type : 'application/json'}; charset=utf-8`;
    return [
      JSON.stringify({ ...result, errors }),
      { status: code, statusText: STATUS_TEXT[code] ?? '', headers: { ...headers, 'content-type': contentType } },
    ];
  }

  return {
    schema: throwIfHookReplaced(name),
    context: throwIfHookReplaced(name),
    formatError,
    onSubscribe(request, { query, variables, operationName }) {
      const schema = schemaOf();
      const headers = headerRecord(request.headers as RequestHeaders);
      adapter.servesFetch = typeof (request.raw as Partial<Request> | undefined)?.headers?.get === 'function';
      const requestOf = (made?: unknown) =>
        serverRequest({ query, variables, operationName, schema, context: made }, headers, addressOf(request.raw));
      const loaded = core.load(query, schema);
      const type = loaded?.operationType(operationName);
      // graphql-http will refuse these operations itself, so they must not be charged.
      const dry = type === 'subscription' || (type === 'mutation' && request.method === 'GET');
      let made: unknown;
      const checked = attempt(
        () => (typeof context === 'function' ? context(request) : context),
        (value) => {
          made = value;
          // graphql-http represents a response as an array, and lets a context function return one.
          return Array.isArray(value) ? undefined : adapter.check(requestOf(value), { loaded, dry });
        },
        (cause) => core.fail(cause, requestOf(), loaded),
      );
      return after(checked, (verdict) => {
        if (!verdict) return made as HttpResponse;
        if (!verdict.ok)
          return respond(
            withExtensions<ExecutionResult>({ errors: verdict.errors }, verdict),
            adapter.statusOf(verdict),
            verdict.headers,
            headers,
          );
        const contextValue = contextWithUser(made, adapter.contextKey, verdict);
        accepted.set(contextValue, { verdict, headers });
        // Arguments returned from here are not parsed or validated again.
        return {
          schema: verdict.schema,
          document: verdict.document,
          variableValues: variables,
          operationName,
          contextValue,
        };
      });
    },
    onOperation(_request, { contextValue }, result) {
      const found = accepted.get(contextValue as object);
      accepted.delete(contextValue as object);
      return found && respond(adapter.finish(found.verdict, result), 200, found.verdict.headers, found.headers);
    },
  };
}

const STATUS_TEXT: Readonly<Record<number, string>> = {
  200: 'OK',
  400: 'Bad Request',
  401: 'Unauthorized',
  403: 'Forbidden',
  429: 'Too Many Requests',
  500: 'Internal Server Error',
  503: 'Service Unavailable',
};
