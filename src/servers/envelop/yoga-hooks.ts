import type { ExecutionResult } from 'graphql';
import { headerRecord } from '../../auth/headers';
import type { Verdict } from '../../guard/types';
import { after, attempt, type MaybePromise } from '../../maybe-promise';
import { hiddenSlot, type Table } from '../../memo';
import type { Adapter } from '../adapter';
import { isStream } from '../stream';
import { isAtLeast, tooOld } from '../warnings';
import { type Exchange, refusalResult, requestOf, withHttp } from './exchange';
import type { Yoga, YogaHooks } from './plugin-types';

/** The hooks that only Yoga has. They limit batches and check every result, including those from a response cache. */
export function yogaHooks(adapter: Adapter, exchanges: Table<object, Exchange>): YogaHooks {
  const { core } = adapter;
  /** For batches and streams, whose results have no `extensions` for Yoga to read headers from. */
  const headersOf = hiddenSlot<Record<string, string>>();
  const streams = hiddenSlot<AsyncIterable<unknown>>();
  let yoga: Yoga;

  /** For a result that did not come through `onExecute`: a cached response, or a refusal at validation. */
  function checkLate(exchange: Exchange, context: object, request: Request): MaybePromise<Verdict> {
    const { params } = exchange;
    const { query, variables, operationName } = params ?? {};
    const operation = { query, variables, operationName, context };
    return attempt(
      () => {
        const { schema, parse, contextFactory } = yoga.getEnveloped(Object.assign(context, { request, params }));
        // Other plugins may rewrite the document, or look it up by a placeholder, so the text goes through their hooks.
        const document = !exchange.loaded && typeof query === 'string' && parse(query);
        if (document && document !== exchange.loaded?.document) exchange.loaded = core.load(document, schema);
        return after(adapter.readsContext ? contextFactory() : context, () => schema);
      },
      (schema) => {
        const { loaded, invalid } = exchange;
        const known = loaded?.schema === schema ? loaded : undefined;
        return adapter.check(requestOf({ ...operation, schema, document: known?.document }), {
          loaded: known,
          dry: invalid,
        });
      },
      // `onParse` records its refusal before it throws.
      (cause) => exchange.verdict ?? core.fail(cause, requestOf(operation, request), exchange.loaded),
    );
  }

  return {
    onYogaInit(event) {
      yoga = event.yoga;
      // Older versions of Yoga do not pass these hooks the context, which is needed to check a cached result.
      if (!isAtLeast(yoga.version, 5, 10)) throw tooOld(adapter.name, 'GraphQL Yoga 5.10');
      // Under node:http, Yoga adds `req` to the context itself. So an address is missing only on a Fetch runtime.
      adapter.servesFetch = true;
    },
    onRequestParse: ({ request }) => ({
      onRequestParseDone({ requestParserResult }) {
        if (!Array.isArray(requestParserResult)) return;
        const violation = adapter.batchViolation(requestParserResult.length);
        if (!violation) return void headersOf.set(request, {});
        const refusal = core.refuse([violation], { headers: headerRecord(request.headers) });
        const [error] = refusal.errors;
        Object.assign(error?.extensions ?? {}, { http: { status: adapter.statusOf(refusal) } });
        throw error;
      },
    }),
    onExecutionResult({ result, setResult, context, request }) {
      const exchange = exchanges.get(context);
      if (!exchange || !result) return;
      if (!isStream(result)) exchange.admission?.release();
      else streams.set(request, result);
      const hasData = isStream(result) || (result.data !== undefined && result.data !== null);
      // Another plugin has refused the request, for example for an unknown persisted query.
      if (!exchange.verdict && !exchange.invalid && !hasData) return;
      return after(exchange.verdict ?? checkLate(exchange, context, request), (verdict) => {
        if (!verdict.ok) setResult(refusalResult(verdict, adapter.statusOf(verdict), exchange));
        else if (!isStream(result)) setResult(accepted(verdict, result));
        if (isStream(result) || headersOf.get(request))
          headersOf.set(request, { ...headersOf.get(request), ...verdict.headers });
      });
    },
    onResponse({ request, response }) {
      // Yoga neither reads nor ends a stream if the client does not accept one.
      if (response.status === 406) void streams.get(request)?.[Symbol.asyncIterator]().return?.();
    },
    onResultProcess({ result, request }) {
      // Nor does it read a stream in a batch.
      for (const one of Array.isArray(result) ? result.filter(isStream) : [])
        void one[Symbol.asyncIterator]().return?.();
      const headers = headersOf.get(request);
      if (headers && (Array.isArray(result) || isStream(result)))
        Object.assign(result, { extensions: { http: { headers } } });
    },
  };

  function accepted(verdict: Verdict & { ok: true }, result: ExecutionResult): ExecutionResult {
    return withHttp(adapter.finish(verdict, result), verdict.headers);
  }
}
