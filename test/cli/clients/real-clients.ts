import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { require } from '../project';

/** A `fetch` that records each request, and answers with an error so that no cache keeps a result. */
function recorder() {
  const requests = [];
  const fetch = async (_url, { body }) => {
    const { query, variables, operationName } = JSON.parse(body);
    requests.push({ query, variables, operationName });
    return Response.json({ errors: [{ message: 'Recorded.' }] });
  };
  return { requests, fetch };
}

const typeOf = ({ definitions }) => definitions.find(({ operation }) => operation).operation;
const uri = 'http://127.0.0.1/graphql';

function apollo(name) {
  return async (documents, variables = {}) => {
    const { ApolloClient, HttpLink, InMemoryCache } = require(name);
    const { requests, fetch } = recorder();
    const local =
      name === '@apollo/client'
        ? { localState: new (require('@apollo/client/local-state').LocalState)() }
        : { resolvers: {} };
    const link = new HttpLink({ uri, fetch });
    const client = new ApolloClient({ cache: new InMemoryCache(), link, devtools: { enabled: false }, ...local });
    for (const document of documents) {
      const options = { variables, fetchPolicy: 'no-cache' };
      await (typeOf(document) === 'mutation'
        ? client.mutate({ mutation: document, ...options })
        : client.query({ query: document, ...options })
      ).catch(() => {});
    }
    client.stop();
    return requests;
  };
}

function urql(cacheOf) {
  return async (documents, variables = {}) => {
    const { Client, fetchExchange } = require('@urql/core');
    const { requests, fetch } = recorder();
    const exchanges = [cacheOf(), fetchExchange];
    const client = new Client({ url: uri, fetch, exchanges, preferGetMethod: false, fetchSubscriptions: true });
    for (const document of documents) {
      // `toPromise` would wait for a subscription to end.
      const source = client[typeOf(document)](document, variables);
      let subscription: { unsubscribe(): void };
      await new Promise((resolve) => {
        subscription = source.subscribe(resolve);
      });
      subscription.unsubscribe();
    }
    return requests;
  };
}

/** Each sends documents through a real client, and gives the requests that reached `fetch`. */
export const send = {
  'Apollo Client 3': apollo('apollo-client-3/core'),
  'Apollo Client 4': apollo('@apollo/client'),
  urql: urql(() => require('@urql/core').cacheExchange),
  'urql with Graphcache': urql(() => require('@urql/exchange-graphcache').cacheExchange({})),
};

/** Runs a project's module as its bundler would, and gives the values that it exports. */
export function exportsOf(folder, entry, alias = {}) {
  const options = { bundle: true, packages: 'external', format: 'cjs', write: false, logLevel: 'error' } as const;
  const [{ text }] = buildSync({ ...options, entryPoints: [join(folder, entry)] }).outputFiles;
  const module = { exports: {} };
  new Function('module', 'exports', 'require', text)(module, module.exports, (name) => require(alias[name] ?? name));
  return Object.values(module.exports);
}
