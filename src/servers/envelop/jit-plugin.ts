// Replaces the `useGraphQlJit` plugin of @envelop/graphql-jit (tried with version 11) by one that uses JIT only where
// `mayCompile` allows it. Envelop has no other way to turn another plugin off for one request.
import { buildSchema, type DocumentNode, type ExecutionArgs, type GraphQLSchema, parse } from 'graphql';
import { after, attempt, type MaybePromise } from '../../maybe-promise';
import { oncePer } from '../../memo';
import { mayCompile } from '../jit';

type Run = (args: ExecutionArgs) => unknown;
type Hook = (event: Record<string, unknown>) => unknown;

/** graphql-jit's plugin adds this method to each result. */
export function isFromJit(result: unknown): boolean {
  return typeof (result as { stringify?: unknown } | undefined)?.stringify === 'function';
}

/** Changes `plugins` in place. Returns whether any plugin may be JIT. */
export function restrainJit(plugins: object[], hasRequestRules: boolean): boolean {
  const found = plugins.filter(mayBeJit);
  for (const plugin of found)
    plugins[plugins.indexOf(plugin)] = restrained(plugin as Record<string, Hook>, hasRequestRules);
  return found.length > 0;
}

/**
 * Plugins have no names, so this looks for the plugin's shape, which survives a minifier: two hooks, which replace the
 * executor without reading the one before. `isJit` then makes sure.
 */
function mayBeJit(plugin: object): boolean {
  return (
    Object.keys(plugin).join() === 'onExecute,onSubscribe' &&
    /^[^{]*\{\s*args\b[^,{]*,\s*setExecuteFn\b[^,}]*\}/.test(String((plugin as Record<string, Hook>).onExecute))
  );
}

function isJit(run: Run): MaybePromise<boolean> {
  const args = { schema: buildSchema('type Query { a: Int }'), document: parse('{ __typename }'), contextValue: {} };
  return attempt(
    () => run(args),
    isFromJit,
    () => false,
  );
}

/**
 * The plugin caches by document whatever the schema is, and may cache by a text that another plugin has since rewritten.
 * A copy of the document for each schema has no text, and is a key of its own.
 */
const copyOf = oncePer((_: GraphQLSchema) => oncePer((document: DocumentNode): DocumentNode => ({ ...document })));

function restrained(plugin: Record<string, Hook>, hasRequestRules: boolean): Record<string, Hook> {
  let confirmed: MaybePromise<boolean> | undefined;
  const choose = (compiled: Run, plain: Run, args: ExecutionArgs): unknown => {
    confirmed ??= isJit(compiled);
    return after(confirmed, (yes) => {
      if (!yes) return compiled(args);
      const { schema, document, variableValues } = args;
      if (!mayCompile(schema, document, variableValues ?? {}, hasRequestRules)) return plain(args);
      return compiled({ ...args, document: copyOf(schema)(document) });
    });
  };
  const hook =
    (name: string, setter: string, getter: string): Hook =>
    (event) =>
      plugin[name]?.({
        ...event,
        [setter]: (compiled: Run) =>
          (event[setter] as (run: Run) => void)((args) => choose(compiled, event[getter] as Run, args)),
      });
  return {
    onExecute: hook('onExecute', 'setExecuteFn', 'executeFn'),
    onSubscribe: hook('onSubscribe', 'setSubscribeFn', 'subscribeFn'),
  };
}
