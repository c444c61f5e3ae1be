import type { IncomingMessage } from 'node:http';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { DocumentNode, GraphQLError, GraphQLSchema } from 'graphql';
import type {} from 'mercurius';
import type { LoadedDocument } from '../../guard/loaded-document';
import type { Refusal } from '../../guard/types';
import { after, ignore } from '../../maybe-promise';
import { oncePer } from '../../memo';
import { isRecord } from '../../options/expect';
import { nestsDeeperThan } from '../../profile/size/nesting';
import { badRequest } from '../../rules/core/violations';
import type { Adapter, Operation } from '../adapter';
import { Connection, MAX_FRAME_NESTING, type SocketOptions } from '../connection';
import { setUser } from '../context';
import { at, expiredResult } from '../stream';
import { isSocketRoute } from './routes';
import { SubscriptionSource } from './subscription-source';
import { Turns } from './turns';

interface Socket {
  emit(event: string, ...args: unknown[]): boolean;
  send(data: unknown, ...rest: unknown[]): void;
  once(event: 'close', listener: () => void): unknown;
}

interface SocketServer {
  on(event: 'connection', listener: (socket: Socket, request: IncomingMessage) => void): object;
}

interface Subscription {
  readonly clientId: unknown;
  /** What Mercurius knows it by. A client may reuse its ids, and one operation's check must not stand for another's. */
  readonly id: string;
  readonly operation: Operation;
  readonly loaded: LoadedDocument;
  end: () => void;
}

/**
 * Mercurius does not validate subscriptions, parses before any hook runs, tells its hooks neither variables nor
 * operation name, and sends only one error. So its sockets' frames are read on the way in and on the way out.
 */
export function guardSockets(
  app: FastifyInstance,
  adapter: Adapter,
  options: SocketOptions,
): (request: FastifyRequest | undefined) => Connection | undefined {
  const taps = new WeakMap<object, Tap>();
  const tapOf = (request: FastifyRequest | undefined): Tap | undefined => request?.raw && taps.get(request.raw);

  // The socket server belongs to a plugin inside Mercurius, so only an upgrade request can lead to it.
  const upgrades = new WeakMap<object, FastifyRequest>();
  const watch = oncePer((server: SocketServer) =>
    server.on('connection', (socket, request) => {
      const upgrade = upgrades.get(request);
      if (!upgrade) return;
      taps.set(request, new Tap(adapter, new Connection(adapter, options, upgrade), socket, () => app.graphql.schema));
    }),
  );
  app.addHook('onRequest', (request, _reply, done) => {
    const { websocketServer } = request.server as { websocketServer?: SocketServer };
    if (websocketServer && request.headers.upgrade !== undefined && isSocketRoute(request)) {
      upgrades.set(request.raw, request);
      watch(websocketServer);
    }
    done();
  });

  app.graphql.addHook(
    'preSubscriptionExecution',
    async (schema: GraphQLSchema, document: DocumentNode, given: object, id?: string | number) => {
      const context = given as { request?: FastifyRequest; user?: unknown };
      if (!(await tapOf(context.request)?.check(id, document, schema, context)))
        throw new Error('The guard has not accepted this subscription.');
    },
  );

  return (request) => tapOf(request)?.connection;
}

class Tap {
  private readonly byId = new Map<unknown, Subscription>();
  private readonly byClientId = new Map<unknown, Subscription>();
  private readonly prefix = `${crypto.randomUUID()}/`;
  /** Mercurius writes a frame's type and id first, which saves parsing every event. */
  private readonly head = new RegExp(`^\\{"type":"(\\w+)","id":"(${this.prefix}\\d+)"`);
  private readonly emit: Socket['emit'];
  private readonly send: Socket['send'];
  private readonly turns = new Turns();
  /** Whether Mercurius tells its hook the id, which shows at the first subscription. */
  private hookHasIds = false;
  private count = 0;
  private initialised = false;
  private stopType = 'stop';

  constructor(
    private readonly adapter: Adapter,
    readonly connection: Connection,
    socket: Socket,
    private readonly schema: () => GraphQLSchema,
  ) {
    this.emit = socket.emit.bind(socket);
    this.send = socket.send.bind(socket);
    socket.emit = (event, ...args) => (event === 'message' && this.takes(args[0])) || this.emit(event, ...args);
    socket.send = (data, ...rest) => {
      const frame = this.outgoing(data);
      if (frame !== undefined) this.send(frame, ...rest);
      else (rest.at(-1) as (() => void) | undefined)?.();
    };
    socket.once('close', () => {
      for (const subscription of this.byId.values()) this.forget(subscription);
    });
  }

  async check(
    given: unknown,
    document: DocumentNode,
    schema: GraphQLSchema,
    context: { user?: unknown },
  ): Promise<boolean> {
    this.hookHasIds = given !== undefined;
    const id = given ?? this.turns.current(document.loc?.source.body);
    this.turns.end(id);
    const subscription = this.byId.get(id);
    if (!subscription) return false;
    const { verdict, expiresAt, release } = await this.connection.admit(
      { ...subscription.operation, context },
      subscription.loaded,
    );
    // The client may have stopped it, or left, in the meantime.
    if (!this.byId.has(id)) release();
    else if (!verdict.ok) this.stop(subscription, verdict.errors);
    if (!verdict.ok || !this.byId.has(id)) return false;

    const cancel = at(expiresAt, () => this.stop(subscription, expiredResult().errors));
    const source = new SubscriptionSource(schema, context, release);
    subscription.end = () => {
      cancel();
      source.close();
    };
    setUser(context, this.adapter.contextKey, verdict);
    return true;
  }

  /** True for a message that is dealt with here, and must not reach Mercurius as it is. */
  private takes(data: unknown): boolean {
    const message = parseFrame(data);
    if (message.type === 'connection_init') {
      this.connection.params = message.payload;
      this.initialised = true;
    }
    if (this.initialised && (message.type === 'start' || message.type === 'subscribe')) return this.start(message);
    const stopped = message.type === this.stopType && this.byClientId.get(message.id);
    if (stopped) this.stop(stopped);
    return Boolean(stopped);
  }

  private start(message: Record<string, unknown>): boolean {
    const { core } = this.adapter;
    const { id: clientId, payload } = message;
    this.stopType = message.type === 'start' ? 'stop' : 'complete';
    const { query, variables, operationName } = isRecord(payload) ? payload : ({} as Record<string, unknown>);
    const operation = { query, variables, operationName, schema: this.schema(), context: {} } as Operation;
    if (this.byClientId.has(clientId) || (typeof clientId !== 'string' && typeof clientId !== 'number')) {
      const { errors } = core.refuse([badRequest('Each open operation needs an id of its own.')], operation);
      this.sendErrors(isRecord(clientId) || Array.isArray(clientId) ? null : clientId, errors);
      return true;
    }
    const loaded = typeof query === 'string' ? core.load(query, operation.schema) : undefined;
    const selected = loaded?.operationType(operation.operationName);
    if (!loaded || !selected || nestsDeeperThan(message, MAX_FRAME_NESTING)) {
      // Not fit for Mercurius to parse or to look into.
      const tooDeep = (): Refusal => core.refuse([badRequest('The message is nested too deeply.')], operation, loaded);
      void after(this.connection.admit(operation, loaded, true), ({ verdict, release }) => {
        release();
        this.sendErrors(clientId, (verdict.ok ? tooDeep() : verdict).errors);
      });
      return true;
    }
    // Queries and mutations go on through `app.graphql`.
    if (selected !== 'subscription') return false;
    const subscription = { clientId, id: `${this.prefix}${this.count++}`, operation, loaded, end: ignore };
    this.byId.set(subscription.id, subscription);
    this.byClientId.set(clientId, subscription);
    const send = (): boolean => {
      const isWanted = this.byId.has(subscription.id);
      if (isWanted) this.forward({ ...message, id: subscription.id });
      return isWanted;
    };
    if (this.hookHasIds) send();
    else this.turns.join(subscription.id, query as string, send);
    return true;
  }

  /** The frame under the client's id, or undefined for one of a subscription that has ended. */
  private outgoing(data: unknown): unknown {
    const head = typeof data === 'string' ? this.head.exec(data) : null;
    if (!head) return data;
    const [start, type, id] = head;
    const isLast = type === 'complete' || type === 'error';
    const subscription = this.byId.get(id);
    if (isLast) this.turns.end(id);
    // A stop that came while Mercurius was still subscribing had no effect.
    if (!subscription && !isLast) this.forward({ id, type: this.stopType });
    if (subscription && isLast) this.forget(subscription);
    if (!subscription) return undefined;
    const rest = head.input.slice(start.length);
    // Mercurius 14 sends a bare message under both protocols, for which a graphql-ws client closes the socket.
    if (type === 'error' && this.stopType === 'complete' && rest.startsWith(',"payload":"'))
      return JSON.stringify({ type, id: subscription.clientId, payload: [{ message: parseFrame(data).payload }] });
    return `{"type":"${type}","id":${JSON.stringify(subscription.clientId)}${rest}`;
  }

  private stop(subscription: Subscription, errors?: readonly GraphQLError[]): void {
    this.forget(subscription);
    if (errors) this.sendErrors(subscription.clientId, errors);
    this.forward({ id: subscription.id, type: this.stopType });
  }

  private forget(subscription: Subscription): void {
    this.byId.delete(subscription.id);
    this.byClientId.delete(subscription.clientId);
    subscription.end();
  }

  private sendErrors(id: unknown, errors: readonly GraphQLError[]): void {
    // A legacy client keeps only the first error of an error frame.
    const frames =
      this.stopType === 'stop'
        ? [
            { type: 'data', id, payload: { errors } },
            { type: 'complete', id },
          ]
        : [{ type: 'error', id, payload: errors }];
    for (const frame of frames) this.send(JSON.stringify(frame), ignore);
  }

  private forward(message: object): void {
    this.emit('message', Buffer.from(JSON.stringify(message)), false);
  }
}

function parseFrame(data: unknown): Record<string, unknown> {
  try {
    // Mercurius's parser skips a byte-order mark.
    const message: unknown = JSON.parse(String(data).replace(/^\uFEFF/, ''));
    return isRecord(message) ? message : {};
  } catch {
    return {};
  }
}
