import type { IncomingMessage, ServerResponse } from 'node:http';
import { GraphQLError, type GraphQLErrorOptions, type GraphQLSchema } from 'graphql';
import {
  createHandler as createGraphqlHttpHandler,
  type Request as HttpRequest,
  type Response as HttpResponse,
} from 'graphql-http';
import { headerRecord, type RequestHeaders, readHeader } from '../../auth/headers';
import { coreOf } from '../../guard/guard-core';
import type { Guard } from '../../guard/types';
import type { MaybePromise } from '../../maybe-promise';
import { aPositiveCount } from '../../options/expect';
import type { AnyUser } from '../../rules/core/rule';
import { badRequest } from '../../rules/core/violations';
import type { AdapterOptions, HttpOptions } from '../options';
import { httpHooks } from './graphql-http';

export interface HandlerOptions<User = AnyUser, Context = AnyUser>
  extends AdapterOptions<NoInfer<User>, Context>,
    HttpOptions {
  readonly guard: Guard<User>;
  /** The schema to execute. Default: the guard's. */
  readonly schema?: GraphQLSchema;
  /** The resolvers' context, or a function that creates it from the Node or Fetch request. */
  readonly context?: ((request: IncomingMessage | Request) => MaybePromise<Context>) | (Context & object);
  readonly rootValue?: unknown;
  /** The largest request body, in bytes. A larger body gets status 413 and is not read further. Default 1,048,576. */
  readonly maxBodyBytes?: number;
}

/** A listener for node:http and Express, and a Fetch handler. */
export interface Handler {
  (request: IncomingMessage, response: ServerResponse): Promise<void>;
  // This overload is last, because Next.js checks a route's type by its last signature.
  (request: Request): Promise<Response>;
  /** The Fetch handler, under the name that edge runtimes expect: `export default { fetch: handler.fetch }`. */
  fetch(request: Request): Promise<Response>;
}

/** Matches graphql-js's errors about a resolver's return value. They quote that value, so they are masked too. */
const QUOTES_DATA = /^(Enum )?\S+ cannot represent |^Expected value of type "[^"]+" but got|^Abstract type /;

type Raw = IncomingMessage | Request;

/**
 * Creates a guarded GraphQL endpoint, for applications that have no GraphQL server. Resolver errors other than a
 * `GraphQLError` are masked, and are passed to the guard's `onError`.
 *
 * @example createServer(createHandler({ schema, guard })).listen(4000);
 */
export function createHandler<User = AnyUser, Context = AnyUser>(options: HandlerOptions<User, Context>): Handler {
  const { guard, context, rootValue, maxBodyBytes = 1_048_576, ...rest } = options;
  aPositiveCount(maxBodyBytes, 'createHandler: options.maxBodyBytes');
  const core = coreOf(guard, 'createHandler');

  function mask(error: Readonly<GraphQLError | Error>): GraphQLError | Error {
    const { path, nodes, originalError = error } = error as GraphQLError;
    // An error without a path is a request error. An error with a path usually wraps what a resolver threw, but
    // graphql-js does not wrap a thrown error that already has a path.
    if (!Array.isArray(path) || (originalError instanceof GraphQLError && !QUOTES_DATA.test(error.message)))
      return error;
    core.reportError(originalError);
    return unexpected(error instanceof GraphQLError ? { nodes, path } : {});
  }

  const handle = createGraphqlHttpHandler({
    rootValue,
    ...httpHooks<User, Context, Raw>('createHandler', guard, {
      ...rest,
      formatError: mask,
      context: typeof context === 'function' ? ({ raw }) => context(raw) : context,
    }),
  });

  async function answer(raw: Raw, chunks: AsyncIterable<Uint8Array> | null, parsed?: unknown): Promise<HttpResponse> {
    try {
      const { method = 'GET', url = '/', headers } = raw;
      const announced = Number(readHeader(headers as RequestHeaders, 'content-length'));
      const body = announced > maxBodyBytes ? undefined : (parsed ?? (await readBody(chunks, maxBodyBytes)));
      if (body === undefined) {
        const violation = badRequest(`The request body exceeds ${maxBodyBytes} bytes.`);
        const { errors } = core.refuse([violation], { headers: headerRecord(headers as RequestHeaders) });
        return failure(413, 'Content Too Large', errors[0] as GraphQLError);
      }
      return await handle({ method, url, headers, body, raw, context: undefined } as HttpRequest<Raw, undefined>);
    } catch (cause) {
      // A client that disconnects while sending its body is not a server error.
      if ((cause as { code?: unknown } | undefined)?.code !== 'ECONNRESET') core.reportError(cause);
      return failure(500, 'Internal Server Error', unexpected());
    }
  }

  async function fetch(request: Request): Promise<Response> {
    const [body, init] = await answer(request, request.body as AsyncIterable<Uint8Array> | null);
    return new Response(body, init);
  }

  async function listen(request: IncomingMessage & { body?: unknown }, response: ServerResponse): Promise<void> {
    // Express's body parser may have read the stream already. If not, `destroyOnReturn: false` keeps the socket open
    // when reading stops early.
    const parsed = request.readableEnded
      ? Buffer.isBuffer(request.body)
        ? request.body.toString()
        : request.body
      : undefined;
    const [body, { status, statusText, headers }] = await answer(
      request,
      request.iterator({ destroyOnReturn: false }),
      parsed,
    );
    response.writeHead(status, statusText, status === 413 ? { ...headers, connection: 'close' } : headers).end(body);
  }

  const handler = (request: Raw, response?: ServerResponse): Promise<unknown> =>
    typeof response?.writeHead === 'function'
      ? listen(request as IncomingMessage, response)
      : fetch(request as Request);
  return Object.assign(handler, { fetch }) as Handler;
}

/** Stops reading and returns undefined as soon as the body exceeds the limit. */
async function readBody(chunks: AsyncIterable<Uint8Array> | null, limit: number): Promise<string | undefined> {
  const decoder = new TextDecoder();
  let text = '';
  let size = 0;
  for await (const chunk of chunks ?? []) {
    size += chunk.byteLength;
    if (size > limit) return undefined;
    text += decoder.decode(chunk, { stream: true });
  }
  return text + decoder.decode();
}

function unexpected(place: Pick<GraphQLErrorOptions, 'nodes' | 'path'> = {}): GraphQLError {
  return new GraphQLError('Unexpected error.', { ...place, extensions: { code: 'INTERNAL_SERVER_ERROR' } });
}

function failure(status: number, statusText: string, error: GraphQLError): HttpResponse {
  return [
    JSON.stringify({ errors: [error] }),
    { status, statusText, headers: { 'content-type': 'application/json; charset=utf-8' } },
  ];
}
