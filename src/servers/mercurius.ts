import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { DocumentNode, ExecutionResult, GraphQLError } from 'graphql';
import type {} from 'mercurius';
import { headerRecord } from '../auth/headers';
import type { Engine } from '../guard/engine';
import type { Entry } from '../guard/entry';
import type { Guard, Refusal, Verdict } from '../guard/types';
import { after, type MaybePromise } from '../maybe-promise';
import { anything } from '../options/expect';
import type { OperationProfile } from '../profile/operation-profile';
import type { AnyUser } from '../rules/rule';
import {
  Adapter,
  type AdapterOptions,
  addressOf,
  BATCH_OPTIONS,
  type BatchOptions,
  type ServerRequest,
  withExtensions,
} from './adapter';
import { type Operation, SOCKET_OPTIONS, type SocketOptions } from './connection';
import { guardSockets } from './mercurius-socket';

export interface MercuriusOptions<User = AnyUser, Context = AnyUser>
  extends AdapterOptions<User, Context>,
    BatchOptions,
    SocketOptions {
  readonly guard: Pick<Guard<User>, 'cacheStats'>;
}

interface Context {
  readonly reply?: FastifyReply;
  /** On a socket, the upgrade request. */
  readonly request?: FastifyRequest;
  readonly operationsCount?: number;
  user?: unknown;
}

/** One call of `app.graphql`. */
interface Call {
  readonly operation: Operation;
  readonly entry: Entry | undefined;
  verdict: Verdict | undefined;
}

type Run = (
  source: unknown,
  context?: Context,
  variables?: unknown,
  operationName?: unknown,
) => Promise<ExecutionResult>;

async function plugin(app: FastifyInstance, { guard, ...options }: MercuriusOptions<object, never>): Promise<void> {
  const adapter = new Adapter('mercuriusPortcullis', guard, options, {
    ...BATCH_OPTIONS,
    ...SOCKET_OPTIONS,
    prefix: anything,
    logLevel: anything,
  });
  const { engine } = adapter;
  if (!app.graphql) throw new Error('Register mercuriusPortcullis after mercurius.');
  const calls = new WeakMap<Context, Call>();
  const connectionOf = guardSockets(app, adapter, options);

  function describe(operation: Operation): ServerRequest {
    const request = (operation.context as Context).reply?.request;
    return { ...operation, headers: headerRecord(request?.headers), ip: addressOf(request) };
  }

  function check(operation: Operation, entry: Entry | undefined, dry?: boolean): MaybePromise<Verdict> {
    const connection = connectionOf((operation.context as Context).request);
    if (!connection) return adapter.check(describe(operation), { entry, dry });
    return after(connection.admit(operation, entry, dry), ({ verdict, release }) => {
      release();
      return verdict;
    });
  }

  function respond(verdict: Verdict, result: ExecutionResult, { reply }: Context): ExecutionResult {
    const sent = verdict.ok ? adapter.finish(verdict, result) : withExtensions(result, verdict);
    reply?.headers?.(verdict.headers);
    return sent;
  }

  /** Returned rather than thrown: Mercurius would send two or more errors as 200, and only one over a socket. */
  function refuse(verdict: Refusal, context: Context): ExecutionResult {
    // In a batch, as for Mercurius's own errors, one member does not set the status.
    if (context.operationsCount === undefined || adapter.batchViolation(context.operationsCount))
      context.reply?.code?.(verdict.status);
    return respond(
      verdict,
      { data: null, errors: verdict.errors.map((error) => error.toJSON() as GraphQLError) },
      context,
    );
  }

  /** No hook is told the operation's name, or runs before the parser with the power to answer. So the call is wrapped. */
  async function guarded(
    run: Run,
    ...[source, context = {}, variables, operationName]: Parameters<Run>
  ): Promise<ExecutionResult> {
    const { schema } = app.graphql;
    const text = typeof source === 'object' && source !== null ? { document: source } : { query: source };
    const operation = { ...text, variables: variables || undefined, operationName, schema, context } as Operation;
    const oversized = adapter.batchViolation(context.operationsCount ?? 1);
    if (oversized) return refuse(engine.refuse([oversized], describe(operation)), context);

    const entry =
      typeof source === 'string' || operation.document
        ? engine.admit(source as string | DocumentNode, schema)
        : undefined;
    const call: Call = {
      operation,
      entry,
      verdict: !entry || entry.isSuspect ? await check(operation, entry) : undefined,
    };
    if (call.verdict && !call.verdict.ok) return refuse(call.verdict, context);
    calls.set(context, call);
    try {
      const result = await run(source, context, variables, operationName);
      return call.verdict ? respond(call.verdict, result, context) : result;
    } catch (cause) {
      // Where Mercurius refused first, the guard words that as it does on every other server.
      const verdict = call.verdict ?? (await check(operation, entry, true));
      if (!verdict.ok) return refuse(verdict, context);
      const { errors } = (cause ?? {}) as { errors?: GraphQLError[] };
      throw Array.isArray(errors) ? Object.assign(cause as Error, { errors: adapter.sanitize(errors) }) : cause;
    }
  }

  app.graphql = new Proxy(app.graphql, {
    apply: (target, self, args: Parameters<Run>) =>
      guarded((...given) => Reflect.apply(target, self, given), args[0], args[1] ?? {}, args[2], args[3]),
  });
  app.addHook('onReady', async () => void engine.prepare(app.graphql.schema));

  app.graphql.addHook('preExecution', async (schema, document, given, variables) => {
    const context = given as Context;
    const call = calls.get(context);
    calls.delete(context);
    // Without a call, someone kept `app.graphql` from before it was wrapped. A lone operation can still be judged.
    const isCalled =
      call !== undefined &&
      (call.operation.document !== undefined || call.operation.query === document.loc?.source.body);
    const verdict = isCalled
      ? (call.verdict ?? (await check({ ...call.operation, validated: true }, call.entry)))
      : await check({ document, variables, schema, context, validated: true }, undefined);
    if (isCalled) call.verdict = verdict;
    // Errors that this hook returned would not stop the execution.
    if (!verdict.ok)
      throw Object.assign(new Error('Refused by the guard.'), { errors: verdict.errors, statusCode: verdict.status });
    if (verdict.user) context.user = verdict.user;
    // Returning the document turns JIT off for it.
    return isCalled && jitMayStray(call.entry?.profile?.operations ?? [], engine) ? { document } : undefined;
  });
}

/**
 * JIT is cached by text, so of several operations it runs the one that it was compiled for. It also resolves some fields
 * that `@skip` and `@include` leave out, which request rules have not judged.
 */
function jitMayStray(operations: readonly OperationProfile[], { policy }: Engine): boolean {
  return operations.length > 1 || (policy.request.length > 0 && operations.some(({ tally }) => tally.directives > 0));
}

/**
 * Puts a guard in front of Mercurius, WebSockets included. Register it after Mercurius, on the same Fastify instance.
 *
 * @example await app.register(mercuriusPortcullis, { guard });
 */
export const mercuriusPortcullis: (app: FastifyInstance, options: MercuriusOptions<object, never>) => Promise<void> =
  Object.assign(plugin, {
    // What fastify-plugin sets, so that the plugin works on the instance itself rather than on a child.
    [Symbol.for('skip-override')]: true,
    [Symbol.for('fastify.display-name')]: 'graphql-portcullis',
  });
