import type { ApolloServerPlugin, BaseContext } from '@apollo/server';
import type { Guard } from '../../guard/types';
import type { AnyUser } from '../../rules/core/rule';
import { linkSupergraph } from '../../schema/directives';
import { Adapter } from '../adapter';
import { type AdapterOptions, BATCH_OPTIONS, type BatchOptions, HTTP_OPTIONS, type HttpOptions } from '../options';
import { tooOld } from '../warnings';
import type { ApolloDocumentStore } from './documents';
import { ApolloRequest, BatchLimit, PluginState } from './request';

export interface ApolloOptions<User = AnyUser, Context = AnyUser>
  extends AdapterOptions<User, Context>,
    BatchOptions,
    HttpOptions {}

export interface PortcullisApolloPlugin<Context extends BaseContext> extends ApolloServerPlugin<Context> {
  /**
   * Pass this as Apollo's `documentStore` and set `dangerouslyDisableValidation`, so each query is parsed only once.
   *
   * Apollo then neither parses nor caches documents, and plugins see each request as if its document came from Apollo's
   * cache. Without `dangerouslyDisableValidation`, or if several servers share the plugin, the store hands nothing over
   * and logs a warning.
   */
  readonly documentStore: ApolloDocumentStore;
}

const OLDEST = 'Apollo Server 4.3';

/**
 * Creates a plugin that runs a guard on each request to Apollo Server 4 or 5. It does not cover WebSockets, which need
 * `graphqlWsOptions`.
 *
 * Invalid text is refused before other plugins can mend it, unless a plugin replaces `request.query` before its first
 * `await`, as for a placeholder.
 *
 * @example new ApolloServer({ schema, plugins: [apolloPlugin(guard)] });
 */
export function apolloPlugin<User = AnyUser, Context extends BaseContext = BaseContext>(
  guard: Guard<User>,
  options: ApolloOptions<NoInfer<User>, Context> = {},
): PortcullisApolloPlugin<Context> {
  const adapter = new Adapter('apolloPlugin', guard, options, { ...BATCH_OPTIONS, ...HTTP_OPTIONS });
  const batches = new BatchLimit(adapter);
  const plugin = new PluginState(adapter);
  return {
    documentStore: plugin.documentStore,
    async serverWillStart(server) {
      // Only Apollo Server 2 and 3 have this property.
      if (server && 'serverlessFramework' in server) throw tooOld(adapter.name, OLDEST);
      plugin.servers++;
      return {
        // Called at start-up, and again whenever a gateway's supergraph changes.
        schemaDidLoadOrUpdate({ apiSchema, coreSupergraphSdl }) {
          if (coreSupergraphSdl && adapter.core.hides)
            throw new Error(
              'hidden cannot work in Apollo Gateway, which has its own executor. List its rules without hidden.',
            );
          if (coreSupergraphSdl) linkSupergraph(apiSchema, coreSupergraphSdl);
          adapter.prepare(apiSchema);
        },
      };
    },
    async requestDidStart(context) {
      // Early releases of Apollo Server 4 hide batches from plugins, and cannot be recognized at start-up.
      if (context.requestIsBatched === undefined) throw tooOld(adapter.name, OLDEST);
      const request = new ApolloRequest(plugin, context);
      // Waiting lets the plugins that are listed later rewrite the request first, as long as they do so at once.
      await (context.requestIsBatched ? batches.join(context.response.http, request.describe(false)) : undefined);
      return request.start();
    },
    async unexpectedErrorProcessingRequest({ error }) {
      batches.rethrow(error);
    },
  };
}
