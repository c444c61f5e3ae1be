import { isRecord } from '../../options/expect';
import { Packages } from '../files/packages';

/** The first of these that a package lists is its server: the adapter's entry, its export, and the line that uses it. */
const SERVERS: readonly (readonly [listed: string, entry: string, name: string, use: string])[] = [
  [
    '@nestjs/apollo',
    'apollo',
    'apolloPlugin',
    'GraphQLModule.forRoot({ driver: ApolloDriver, plugins: [apolloPlugin(guard)] });',
  ],
  ['@apollo/server', 'apollo', 'apolloPlugin', 'new ApolloServer({ schema, plugins: [apolloPlugin(guard)] });'],
  ['graphql-yoga', 'envelop', 'usePortcullis', 'createYoga({ schema, plugins: [usePortcullis(guard)] });'],
  [
    'mercurius',
    'mercurius',
    'mercuriusPortcullis',
    'await app.register(mercuriusPortcullis, { guard }); // after mercurius',
  ],
  [
    '@envelop/core',
    'envelop',
    'usePortcullis',
    'envelop({ plugins: [useEngine(graphql), useSchema(schema), usePortcullis(guard)] });',
  ],
  ['graphql-http', 'http', 'graphqlHttpOptions', 'createHandler(graphqlHttpOptions(guard, { schema }));'],
];
const OTHER = [
  '',
  'http',
  'createHandler',
  'http.createServer(createHandler({ guard })); // needs node:http, and the package graphql-http',
] as const;

/** The code that puts the config to use, in the first server that one of the packages lists. */
export function serverLines(
  folders: readonly string[],
  config: string,
): { server: string | undefined; lines: string[] } {
  const packages = new Packages();
  const listed = (key: string) =>
    folders.flatMap((folder) => {
      const names = packages.at(folder)?.json[key];
      return SERVERS.filter(([name]) => isRecord(names) && name in names);
    });
  const [server, entry, name, use] = listed('dependencies')[0] ?? listed('devDependencies')[0] ?? OTHER;
  const lines = [
    "import { readFileSync } from 'node:fs';",
    "import { createGuard, fromConfig } from 'graphql-portcullis';",
    `import { ${name} } from 'graphql-portcullis/${entry}';`,
    '',
    '// The guard and the server need one schema. makeExecutableSchema makes it from typeDefs and resolvers.',
    `const guard = createGuard({ schema, rules: fromConfig(JSON.parse(readFileSync('${config}', 'utf8'))) });`,
    use,
    '// If the server signs users in, or is behind a proxy, see docs/guides/first-limits.md in the package.',
  ];
  return { server: server || undefined, lines };
}
