import type { HeaderRecord } from '../auth/headers';
import type { GuardRequest } from '../guard/types';
import type { AnyUser } from '../rules/core/rule';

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
