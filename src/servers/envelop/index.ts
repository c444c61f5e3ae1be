import { type DocumentNode, type GraphQLSchema, getOperationAST, parse, specifiedRules, validate } from 'graphql';
import type { LoadedDocument } from '../../guard/guard-core';
import type { Guard, Refusal } from '../../guard/types';
import { after, type MaybePromise } from '../../maybe-promise';
import { hiddenSlot, remember } from '../../memo';
import { isRecord } from '../../options/expect';
import type { AnyUser } from '../../rules/core/rule';
import { Adapter } from '../adapter';
import { Admission } from '../admission';
import { Connection, conclude } from '../connection';
import { setUser } from '../context';
import {
  type AdapterOptions,
  BATCH_OPTIONS,
  type BatchOptions,
  HTTP_OPTIONS,
  type HttpOptions,
  SOCKET_OPTIONS,
  type SocketOptions,
} from '../options';
import type { Operation } from '../request';
import { isStream } from '../stream';
import { warnOfUnknownJit } from '../warnings';
import {
  type EnvelopContext,
  type Exchange,
  refusalResult,
  requestOf,
  upgradeOf,
  whenAnswered,
  withHttp,
} from './exchange';
import { objectionTo, withDefaultsWritten, withTypeNamesAliased } from './executor';
import { isFromJit, restrainJit } from './jit-plugin';
import type { Hooks, Params, ResultEvent, RunEvent } from './plugin-types';
import { yogaHooks } from './yoga-hooks';

/** The context that Yoga always provides. With plain Envelop, or for more properties, type the callback's parameter. */
export interface YogaContext extends AnyUser {
  readonly request: Request;
}

export interface EnvelopOptions<User = AnyUser, Context = YogaContext>
  extends AdapterOptions<User, Context>,
    BatchOptions,
    HttpOptions,
    SocketOptions {}

/** An Envelop and Yoga plugin. The type omits most hooks, so that it fits any version of either library. */
export type PortcullisPlugin = { readonly onSchemaChange: (event: { readonly schema: GraphQLSchema }) => void };

/**
 * Creates a plugin that runs a guard on each request to GraphQL Yoga or any Envelop server. List it first among the
 * plugins.
 *
 * - Yoga's executor ignores graphql 17's experimental fragment arguments, so a document that has them is refused.
 * - With the response cache, a client may use the alias `__responseCacheTypeName` only for `__typename`.
 * - With `useGraphQlJit`, compiled queries are cached by document and schema, and that plugin's `cache` is not used.
 * - Without Yoga, `parse` throws only the first error, and `validate` returns only errors about the document.
 * - If graphql-ws runs operations through Envelop, pass its `ctx` into the initial context. Also catch what `parse`
 *   throws and return it as `[error]`, or the socket will close. `graphqlWsOptions` needs neither step.
 *
 * @example createYoga({ schema, plugins: [usePortcullis(guard)] });
 */
export function usePortcullis<User = AnyUser, Context = YogaContext>(
  guard: Guard<User>,
  options: EnvelopOptions<NoInfer<User>, Context> = {},
): PortcullisPlugin {
  const adapter = new Adapter('usePortcullis', guard, options, {
    ...BATCH_OPTIONS,
    ...HTTP_OPTIONS,
    ...SOCKET_OPTIONS,
  });
  const { core } = adapter;
  const exchanges = hiddenSlot<Exchange>();
  const connections = new WeakMap<object, Connection>();
  const exchangeOf = (context: unknown): Exchange =>
    typeof context === 'object' && context !== null ? remember(exchanges, context, () => ({})) : {};
  let currentSchema: GraphQLSchema | undefined;
  let mayWarnOfJit = false;

  const loadedFor = ({ loaded }: Exchange, document: unknown, schema: GraphQLSchema): LoadedDocument | undefined =>
    loaded?.document === document && loaded?.schema === schema ? loaded : undefined;

  function admit(
    operation: Operation,
    exchange: Exchange,
    loaded: LoadedDocument | undefined,
  ): MaybePromise<Admission> {
    const { anywhere, onYoga } = Array.isArray(operation.document?.definitions) ? objectionTo(operation.document) : {};
    const objection = anywhere ?? (adapter.servesFetch ? onYoga : undefined);
    if (objection)
      return new Admission(adapter, options).decide(core.refuse([objection], requestOf(operation), loaded));
    const upgrade = upgradeOf(operation.context, exchange);
    if (upgrade) {
      const { extra, connectionParams } = operation.context as EnvelopContext;
      const connection = remember(connections, upgrade, () => new Connection(adapter, options, upgrade, extra?.socket));
      connection.params = connectionParams;
      return connection.admit(operation, loaded);
    }
    const request = requestOf(operation);
    const admission = new Admission(adapter, options);
    const { document, operationName } = operation;
    const isSubscription = loaded
      ? loaded.operationType(operationName) === 'subscription'
      : Array.isArray(document?.definitions) && getOperationAST(document, operationName)?.operation === 'subscription';
    if (isSubscription) whenAnswered(operation.context, () => admission.end());
    return after(
      adapter.check(request, { loaded, onUser: isSubscription ? admission.onUser : undefined }),
      (verdict) => {
        if (isSubscription && verdict.ok)
          Object.assign(admission, { request, token: verdict.user && core.findToken(request) });
        return admission.decide(verdict);
      },
    );
  }

  function run<Done>(
    { args, setResultAndStopExecution }: RunEvent,
    hook: (done: (event: ResultEvent) => void) => Done,
  ): MaybePromise<Done | undefined> {
    const { schema, document, operationName, contextValue: context } = args;
    const variables = withDefaultsWritten(args);
    // `onSchemaChange` is too early for this, because it also reports schemas that another plugin goes on to replace.
    adapter.noteExecutedSchema(schema);
    const exchange = exchangeOf(context);
    const operation = { schema, document, operationName, variables, context };
    return after(admit(operation, exchange, loadedFor(exchange, document, schema)), (admission) => {
      let { verdict } = admission;
      // The document fits the caller's view, but other plugins' validation rules have not seen it.
      if (verdict.ok && exchange.skippedRules) {
        admission.release();
        verdict = core.refuse(exchange.skippedRules, requestOf(operation));
      }
      exchange.verdict = verdict;
      exchange.admission = admission;
      const overHttp = upgradeOf(context, exchange) === undefined;
      if (!verdict.ok) {
        return void setResultAndStopExecution(
          overHttp ? refusalResult(verdict, adapter.statusOf(verdict), exchange) : { errors: verdict.errors },
        );
      }
      args.schema = verdict.schema;
      args.document = withTypeNamesAliased(verdict.document);
      args.variableValues = variables;
      if (isRecord(context)) setUser(context, adapter.contextKey, verdict);
      return hook(({ result, setResult }) => {
        if (mayWarnOfJit && isFromJit(result)) {
          mayWarnOfJit = false;
          warnOfUnknownJit();
        }
        // Under Yoga the result is finished later, in `onExecutionResult`, so that a response cache cannot store one
        // caller's budget.
        if (exchange.params && !isStream(result)) return;
        const outcome = conclude(adapter, admission, result);
        setResult(isStream(outcome) || !overHttp ? outcome : withHttp(outcome, admission.verdict.headers));
      });
    });
  }

  const onSchemaChange: Hooks['onSchemaChange'] = ({ schema }) => {
    currentSchema = schema;
    core.prepare(schema);
  };

  const hooks: Hooks = {
    onSchemaChange,
    onPluginInit({ plugins }) {
      // These hooks go last. `onParams` then sees the text that a persisted-operations plugin supplies. `onSchemaChange`
      // is repeated because Envelop may skip one of the first plugins when a schema is chosen for each request.
      // `onPluginInit` sees the plugins that other plugins have added.
      plugins.push({
        onSchemaChange,
        onPluginInit() {
          mayWarnOfJit = !restrainJit(plugins, core.hasRequestRules);
        },
        onParams: ({ context, params }: { context: object; params: Params }) => void exchanges.set(context, { params }),
      });
    },
    onParse({ context, params: { source, options: parseOptions }, parseFn, setParseFn }) {
      const query = typeof source === 'string' ? source : source?.body;
      const isStandard = parseFn === parse && source === query && !parseOptions;
      const parser = isStandard ? parse : () => parseFn(source, parseOptions);
      const loaded = typeof query === 'string' ? core.load(query, currentSchema, parser) : undefined;
      const exchange = exchangeOf(context);
      exchange.loaded = loaded;
      const document = loaded?.document;
      if (document) {
        noteOperation(exchange);
        return void setParseFn(() => document);
      }
      // The error is thrown from a hook, so that Yoga's parser cache keeps neither the error nor the text.
      const refuse = (): never => {
        const verdict = core.check(requestOf({ query, schema: currentSchema, context }), { loaded }) as Refusal;
        exchange.verdict = verdict;
        throw verdict.errors[0];
      };
      if (!loaded?.hasSyntaxError) return refuse();
      // The text may be a placeholder for a document that another plugin supplies, as with persisted operations.
      setParseFn(() => null);
      return ({ result }) => {
        if (!result || result instanceof Error) refuse();
        exchange.loaded = core.load(result as DocumentNode, currentSchema);
        noteOperation(exchange);
      };
    },

    onValidate({ context, params: { schema, documentAST: document }, validateFn, setValidationFn }) {
      const exchange = exchangeOf(context);
      const loaded = loadedFor(exchange, document, schema) ?? core.load(document, schema);
      exchange.loaded = loaded;
      if (!loaded) return;
      // If the request selects no operation, the guard refuses it here, before graphql-ws does with its own message.
      const params = upgradeOf(context, exchange) && (context as EnvelopContext).params;
      // Under `hidden`, errors about a document depend on the caller, who is not known before execution.
      exchange.skippedRules = core.hides ? loaded.blockers() : undefined;
      if (exchange.skippedRules) return setValidationFn(() => []);
      const found = loaded.validate(params);
      if (found.length > 0) {
        exchange.invalid = true;
        const errors = exchange.params
          ? core.errorsOf(found)
          : core.refuse(found, requestOf({ document, operationName: params?.operationName, schema, context }), loaded)
              .errors;
        return setValidationFn(() => errors);
      }
      setValidationFn((givenSchema, givenDocument, rules, ...rest) => {
        // Another plugin may validate something else, such as a schema without its private fields. It needs every rule.
        if (validateFn !== validate || givenSchema !== schema || givenDocument !== document)
          return core.sanitize(validateFn(givenSchema, givenDocument, rules, ...rest));
        // The guard has run the standard rules, or will when it knows the caller. Other plugins' rules remain.
        const others = rules?.filter((rule) => !specifiedRules.includes(rule)) ?? [];
        return others.length === 0 ? [] : core.sanitize(validateFn(schema, document, others, ...rest));
      });
    },
    onExecute: (event) => run(event, (onExecuteDone) => ({ onExecuteDone })),
    onSubscribe: (event) => run(event, (onSubscribeResult) => ({ onSubscribeResult })),
  };
  return Object.assign(hooks, yogaHooks(adapter, exchanges));
}

/** If a request selects no operation, Yoga refuses it before validation. Marking it lets the guard's error be sent. */
function noteOperation(exchange: Exchange): void {
  if (exchange.params && !exchange.loaded?.operationType(exchange.params.operationName)) exchange.invalid = true;
}
