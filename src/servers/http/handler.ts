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
import type { AdapterOptions, HttpOptions } from '../adapter';
import { httpHooks } from './graphql-http';

export interface HandlerOptions<User = AnyUser, Context = AnyUser>
  extends AdapterOptions<NoInfer<User>, Context>,
    HttpOptions {
  readonly guard: Guard<User>;
  /** The schema to execute. Default: the guard's. */
  readonly schema?: GraphQLSchema;
  /** The resolvers' context, or a function that makes it from the Node or Fetch request. */
  readonly context?: ((request: IncomingMessage | Request) => MaybePromise<Context>) | (Context & object);
  readonly rootValue?: unknown;
  /** A larger body is answered with 413 and not read further. Default 1,048,576. */
  readonly maxBodyBytes?: number;
}

/** A listener for node:http and Express, and a Fetch handler. */
export interface Handler {
  (request: IncomingMessage, response: ServerResponse): Promise<void>;
  // Last, because Next.js checks a route's type by its last signature.
  (request: Request): Promise<Response>;
  /** The same, by the name that edge runtimes look for: `export default { fetch: handler.fetch }`. */
  fetch(request: Request): Promise<Response>;
}

/** graphql-js's own errors about what a resolver returned, which print that value. */
const QUOTES_DATA = /^(Enum )?\S+ cannot represent |^Expected value of type "[^"]+" but got|^Abstract type /;

type Raw = IncomingMessage | Request;

/**
 * A guarded GraphQL endpoint, for applications with no server yet. Resolver errors other than a `GraphQLError` are
 * masked, and go to the guard's `onError`.
 *
 * @example createServer(createHandler({ schema, guard })).listen(4000);
 */
export function createHandler<User = AnyUser, Context = AnyUser>(options: HandlerOptions<User, Context>): Handler {
  const { guard, context, rootValue, maxBodyBytes = 1_048_576, ...rest } = options;
  aPositiveCount(maxBodyBytes, 'createHandler: options.maxBodyBytes');
  const core = coreOf(guard, 'createHandler');

  function mask(error: Readonly<GraphQLError | Error>): GraphQLError | Error {
    const { path, nodes, originalError = error } = error as GraphQLError;
    // Without a path it is about the request. With one, graphql-js has wrapped what was thrown, unless that had a path.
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
      // A client that went away in the middle of its body is no fault of the server.
      if ((cause as { code?: unknown } | undefined)?.code !== 'ECONNRESET') core.reportError(cause);
      return failure(500, 'Internal Server Error', unexpected());
    }
  }

  async function fetch(request: Request): Promise<Response> {
    const [body, init] = await answer(request, request.body as AsyncIterable<Uint8Array> | null);
    return new Response(body, init);
  }

  async function listen(request: IncomingMessage & { body?: unknown }, response: ServerResponse): Promise<void> {
    // Express's body parser may have read the stream already. Leaving it early must not destroy the socket.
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

/** Undefined as soon as the body is over the limit. */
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
