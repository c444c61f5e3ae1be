// Libraries under which resolver middleware cannot work, or is easily left out.
import { buildSchema, versionInfo } from 'graphql';
import { describe, expect, it } from 'vitest';
import { createGuard, requireAuth } from '../../src';
import { withAccessRules, withExecutionLimits, withMiddleware } from '../../src/middleware';
import { apolloPlugin } from '../../src/servers/apollo';
import { codes, IS_17, quiet } from '../support/fixture';
import { post } from '../support/http';
import { apollo } from '../support/servers';

// Grafast needs graphql 16.9 or a later 16.
it.skipIf(IS_17 || versionInfo.minor < 9).each([
  ['withAccessRules', (schema) => withAccessRules(schema, requireAuth('secret'))],
  ['withExecutionLimits', (schema) => withExecutionLimits(schema, { maxObjects: 1 })],
  ['withMiddleware', (schema) => withMiddleware(schema, { secret: [] })],
])('%s throws for a Grafast schema, such as that of PostGraphile 5', async (_, wrap) => {
  process.env.GRAPHILE_ENV ??= 'production';
  const { constant, makeGrafastSchema } = await import('grafast');
  const typeDefs = 'type Query { secret: Int }';
  expect(() =>
    wrap(makeGrafastSchema({ typeDefs, objects: { Query: { plans: { secret: () => constant(1) } } } })),
  ).toThrow(/Grafast.*createGuard/);
  expect(() => wrap(buildSchema(typeDefs))).not.toThrow();
});

describe.skipIf(IS_17)('GraphQL Modules on Apollo Server', () => {
  const protect = (schema) => withAccessRules(schema, requireAuth('secret'));
  async function start(options, guardSchema) {
    const { createApplication, createModule, gql } = await import('graphql-modules');
    const warn = quiet('warn');
    const typeDefs = gql`type Query { secret: String }`;
    const app = createApplication({
      modules: [createModule({ id: 'm', typeDefs, resolvers: { Query: { secret: () => 's' } } })],
      ...options,
    });
    const guard = createGuard({ schema: guardSchema(app.schema), rules: [] });
    const gateway = {
      load: async () => ({ executor: app.createApolloExecutor() }),
      onSchemaLoadOrUpdate(listener) {
        listener({ apiSchema: app.schema });
        return () => {};
      },
      async stop() {},
    };
    const response = await post(await apollo({ gateway, plugins: [apolloPlugin(guard)] }), { query: '{secret}' });
    return [codes(response), warn.mock.calls];
  }

  it.each([
    ['the guard has the wrapped schema', protect],
    ['the wrapped schema is not used at all', (schema) => void protect(schema)],
  ])('gets a warning that names schemaBuilder when %s', async (_, guardSchema) => {
    expect(await start({}, guardSchema)).toEqual([[], [[expect.stringContaining('schemaBuilder')]]]);
  });

  it('runs middleware that is applied in schemaBuilder', async () => {
    const { makeExecutableSchema } = await import('@graphql-tools/schema');
    const schemaBuilder = (parts) => protect(makeExecutableSchema(parts));
    expect(await start({ schemaBuilder }, (schema) => schema)).toEqual([['UNAUTHENTICATED'], []]);
  });
});
