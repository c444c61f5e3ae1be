import { useGraphQlJit } from '@envelop/graphql-jit';
import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { apolloPlugin } from '../../src/servers/apollo';
import { usePortcullis } from '../../src/servers/envelop';
import { createHandler } from '../../src/servers/http';
import { IS_17 } from './fixture';
import { apollo, mercurius, serve, yoga } from './servers';

const onYoga = (plugins) => (schema, guard, options) =>
  yoga({ schema, maskedErrors: false, plugins: plugins(guard ? [usePortcullis(guard, options)] : []) });

/** Each executor behind a real server. Those with `compiles` use graphql-jit. Only `createHandler` needs a guard. */
export const EXECUTORS = [
  {
    name: 'graphql-js in createHandler',
    needsGuard: true,
    start: (schema, guard, options) =>
      serve(
        createHandler({
          schema,
          guard,
          context: ({ headers: { 'x-session': role } }) => ({ session: role && { sub: role, roles: [role] } }),
          ...options,
        }),
      ),
  },
  {
    name: 'graphql-js in Apollo Server',
    only16: true,
    start: (schema, guard, options) =>
      apollo({
        schema,
        includeStacktraceInErrorResponses: false,
        plugins: guard ? [apolloPlugin(guard, options)] : [],
      }),
  },
  { name: "Yoga's executor", start: onYoga((guard) => guard) },
  { name: "Yoga's executor with @defer", defers: true, start: onYoga((guard) => [...guard, useDeferStream()]) },
  { name: 'graphql-jit after the guard', compiles: true, start: onYoga((guard) => [...guard, useGraphQlJit()]) },
  {
    name: 'graphql-jit before the guard, with a cache by text',
    compiles: true,
    start: onYoga((guard) => [useGraphQlJit({}, { cache: new Map() }), ...guard]),
  },
  {
    name: 'graphql-jit in Mercurius',
    only16: true,
    compiles: true,
    start: (schema, guard, options) => mercurius({ schema }, guard && { guard, ...options }),
  },
].filter(({ only16 }) => !(only16 && IS_17));
