import type { ApolloServerPlugin, BaseContext, GraphQLRequestContext, GraphQLRequestListener } from '@apollo/server';
import type { DocumentNode, GraphQLError } from 'graphql';
import { headerRecord } from '../../auth/headers';
import { warnOnce } from '../../errors/warn';
import type { LoadedDocument } from '../../guard/cached-document';
import type { Guard, Verdict } from '../../guard/types';
import type { AnyUser } from '../../rules/core/rule';
import { linkSupergraph } from '../../schema/directives';
import {
  Adapter,
  type AdapterOptions,
  addressOf,
  BATCH_OPTIONS,
  type BatchOptions,
  HTTP_OPTIONS,
  type HttpOptions,
  type ServerRequest,
  serverRequest,
  withExtensions,
} from '../adapter';
import { setUser } from '../context';
import { tooOld } from '../warnings';
import { BatchLimit } from './batch-limit';
import { type ApolloDocumentStore, DocumentHandover, hashOf, ParsedQueries } from './documents';

export interface ApolloOptions<User = AnyUser, Context = AnyUser>
  extends AdapterOptions<User, Context>,
    BatchOptions,
    HttpOptions {}

export interface PortcullisApolloPlugin<Context extends BaseContext> extends ApolloServerPlugin<Context> {
  /**
   * Pass this as Apollo's `documentStore` and set `dangerouslyDisableValidation`, so each query is parsed only once.
   */
  readonly documentStore: ApolloDocumentStore;
}

/**
 * Apollo turns an error thrown before parsing into a 500. So a refused query is replaced with this harmless one, and
 * the refusal is thrown from a later hook.
 */
const STAND_IN = '{__typename}';

const UNUSED_STORE =
  "apolloPlugin's documentStore has no effect, so Apollo parses every request again. The store works only with " +
  'dangerouslyDisableValidation, and with a plugin that belongs to one server. Call apolloPlugin once for each server.';

const OLDEST = 'Apollo Server 4.3';

/**
 * Creates a plugin that runs a guard on each request to Apollo Server 4 or 5. It does not cover WebSockets, which need
 * `graphqlWsOptions`.
 *
 * @example new ApolloServer({ schema, plugins: [apolloPlugin(guard)] });
 */
export function apolloPlugin<User = AnyUser, Context extends BaseContext = BaseContext>(
  guard: Guard<User>,
  options: ApolloOptions<NoInfer<User>, Context> = {},
): PortcullisApolloPlugin<Context> {
  const adapter = new Adapter('apolloPlugin', guard, options, { ...BATCH_OPTIONS, ...HTTP_OPTIONS });
  const { core } = adapter;
  const batches = new BatchLimit(adapter);
  const documentStore = new DocumentHandover();
  const parsed = new ParsedQueries();
  let servers = 0;
  /** Plugins cannot read `dangerouslyDisableValidation`, so this records what Apollo did with the last query it parsed. */
  let lastValidation: 'skipped' | 'run' | undefined;
  /** A request does not say which server it belongs to, so nothing is known of a plugin that serves several. */
  const serverSkipsValidation = (): boolean => servers === 1 && lastValidation === 'skipped';

  async function requestDidStart(context: GraphQLRequestContext<Context>): Promise<GraphQLRequestListener<Context>> {
    // Early releases of Apollo Server 4 hide batches from plugins, and cannot be recognized at start-up.
    if (context.requestIsBatched === undefined) throw tooOld(adapter.name, OLDEST);
    const { response, schema } = context;
    const contextValue = context.contextValue as Record<string, unknown>;
    // Another plugin may rewrite the request, and a persisted query has no text at first. So the request is read anew
    // each time, and what counts is the last thing that Apollo has made of it: the document, else the source.
    const currentSource = (): string | DocumentNode | undefined => {
      const { document, source = context.request.query } = context;
      if (!document) return source;
      return document === handedOver ? loadedSource : (parsed.textOf(document) ?? document);
    };
    const described = (validated: boolean): ServerRequest => {
      const { variables, operationName, http } = context.request;
      const source = currentSource();
      const document = source === context.document ? context.document : undefined;
      const query = document ? context.source : (source as string | undefined);
      return serverRequest(
        { query, document, variables, operationName, schema, validated, context: contextValue },
        headerRecord(http?.headers),
        addressOf(contextValue.req) ?? addressOf(contextValue.request),
      );
    };
    let verdict: Verdict | undefined;
    let handedOver: DocumentNode | undefined;
    let loadedSource: string | DocumentNode | undefined;
    let loaded: LoadedDocument | undefined;
    // Waiting lets the plugins that are listed later rewrite the request first, as long as they do so at once.
    await (context.requestIsBatched ? batches.join(response.http, described(false)) : undefined);

    const load = (): LoadedDocument | undefined => {
      const source = currentSource();
      if (source !== loadedSource) {
        const isReadable = source && (typeof source === 'string' || source === context.document);
        loaded = isReadable ? core.load(source, schema) : undefined;
      }
      loadedSource = source;
      return loaded;
    };
    const refusal = async (): Promise<Verdict | undefined> => {
      const dry = await adapter.check(described(false), { loaded: load(), dry: true });
      return dry.ok ? undefined : dry;
    };
    const firstQuery = context.request.query;
    // Apollo hashes and parses its own copy of the text. A plugin may change `source`, as to redact it for a log.
    const unchangedSource = (): string | undefined => (context.source === firstQuery ? firstQuery : undefined);
    const guardValidates = serverSkipsValidation();
    if (load()?.mustBeCheckedFirst(!guardValidates)) verdict = await refusal();
    if (verdict) Object.assign(context.request, { query: STAND_IN, extensions: undefined, operationName: undefined });

    let validation: 'cached' | 'skipped' | 'run' = 'cached';
    let operationResolved = false;
    const handsOver = guardValidates && documentStore.isInUse && !verdict;
    const handOver = async ({ queryHash }: { queryHash: string }): Promise<void> => {
      const document = load()?.document;
      if (!document || (unchangedSource() === undefined && hashOf(document) !== queryHash)) return;
      handedOver = document;
      documentStore.offer(queryHash, document);
    };
    return {
      didResolveSource: handsOver ? handOver : undefined,
      async parsingDidStart() {
        validation = 'skipped';
        parsed.expect(context, unchangedSource());
      },
      async validationDidStart({ document }) {
        validation = 'run';
        return async (errors) => {
          if (!errors) parsed.markValid(document);
        };
      },
      async didResolveOperation({ document }) {
        operationResolved = true;
        if (validation !== 'cached') lastValidation = validation;
        if (documentStore.isInUse && !serverSkipsValidation()) warnOnce(documentStore, UNUSED_STORE);
        verdict ??= await adapter.check(described(parsed.isValid(document)), { loaded: load() });
        if (!verdict.ok) throw verdict.errors[0];
        if (loaded?.hasSeveralOperations && context.document === document)
          Object.assign(context, { document: verdict.document, operation: verdict.operation });
        setUser(contextValue, adapter.contextKey, verdict);
      },
      async didEncounterErrors({ errors }) {
        // If Apollo found the document invalid, the guard's errors are used, so that they are the same on every server.
        if (!operationResolved && validation !== 'cached') verdict ??= await refusal();
        // A hook can throw only one error. Apollo formats this same array afterwards, so it is changed in place.
        const list = errors as GraphQLError[];
        if (verdict && !verdict.ok) list.splice(0, list.length, ...verdict.errors);
        else if (!operationResolved) list.splice(0, list.length, ...core.sanitize(list));
      },
      async willSendResponse({ response: { http, body } }) {
        if (handsOver && context.queryHash) documentStore.withdraw(context.queryHash);
        if (!verdict) return;
        for (const [name, value] of Object.entries(send(verdict, body))) http.headers.set(name, value);
        // A batch gets status 200, because its other operations may have run and a client must not retry them.
        if (!verdict.ok) http.status = context.requestIsBatched ? 200 : adapter.statusOf(verdict);
      },
    };
  }

  function send(
    verdict: Verdict,
    body: NonNullable<GraphQLRequestContext<Context>['response']['body']>,
  ): Record<string, string> {
    if (body.kind !== 'single') body.initialResult = withExtensions(body.initialResult, verdict);
    else
      body.singleResult = verdict.ok
        ? adapter.finish(verdict, body.singleResult)
        : withExtensions(body.singleResult, verdict);
    return verdict.headers;
  }

  return {
    documentStore,
    async serverWillStart(server) {
      // Only Apollo Server 2 and 3 have this property.
      if (server && 'serverlessFramework' in server) throw tooOld(adapter.name, OLDEST);
      servers++;
      return {
        // Called at start-up, and again whenever a gateway's supergraph changes.
        schemaDidLoadOrUpdate({ apiSchema, coreSupergraphSdl }) {
          if (coreSupergraphSdl) linkSupergraph(apiSchema, coreSupergraphSdl);
          adapter.prepare(apiSchema);
        },
      };
    },
    requestDidStart,
    async unexpectedErrorProcessingRequest({ error }) {
      batches.rethrow(error);
    },
  };
}
