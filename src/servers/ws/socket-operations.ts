import { type DocumentNode, type ExecutionArgs, type GraphQLSchema, subscribe } from 'graphql';
import { internalError, toError } from '../../errors/violation';
import { after, attempt, type MaybePromise } from '../../maybe-promise';
import { anything, type Expectation } from '../../options/expect';
import { badRequest } from '../../rules/core/violations';
import { Adapter } from '../adapter';
import { Admission } from '../admission';
import { type Connection, conclude, type Outcome } from '../connection';
import { contextWithUser } from '../context';
import { SOCKET_OPTIONS } from '../options';
import type { Operation } from '../request';
import { isStream } from '../stream';

/**
 * Everything that an operation needs to run. Each operation gets its own `contextValue` object, which is the key for
 * looking up its admission later.
 */
export interface Prepared {
  readonly admission: Admission;
  readonly schema: GraphQLSchema;
  readonly contextValue: object;
  /** Undefined if the operation was refused. */
  readonly document: DocumentNode | undefined;
}

export type SchemaOption = GraphQLSchema | (() => GraphQLSchema);

const OPTIONS: Readonly<Record<string, Expectation>> = { ...SOCKET_OPTIONS, schema: anything, context: anything };

const NO_FIELD = badRequest('A subscription must select exactly one field.');
const NOT_STARTED = {
  ...internalError('guard'),
  message: 'The subscription could not start because of a server error.',
};

/** The steps that both WebSocket protocols share. None of them throws, because an exception would close the socket. */
export class SocketOperations {
  readonly adapter: Adapter;
  private readonly admissions = new WeakMap<object, Admission>();
  private readonly schema: () => GraphQLSchema;

  constructor(name: string, guard: unknown, options: { readonly schema?: SchemaOption | undefined }) {
    this.adapter = new Adapter(name, guard, options, OPTIONS);
    this.schema = this.adapter.schemaFrom(options.schema);
  }

  prepare(connection: Connection, readOperation: () => Operation, makeContext: () => unknown): MaybePromise<Prepared> {
    let schema: GraphQLSchema;
    return attempt(
      () => {
        schema = this.schema();
        return after(makeContext(), (context) => ({ ...readOperation(), schema, context }));
      },
      (operation) =>
        after(connection.admit(operation), (admission) => {
          const { verdict } = admission;
          const contextValue = contextWithUser(operation.context, this.adapter.contextKey, verdict);
          this.admissions.set(contextValue, admission);
          return { admission, schema, contextValue, document: verdict.ok ? verdict.document : undefined };
        }),
      (cause): Prepared => {
        const admission = new Admission(this.adapter, {}).decide(this.adapter.core.fail(cause, {}));
        const contextValue = {};
        this.admissions.set(contextValue, admission);
        return { admission, schema, contextValue, document: undefined };
      },
    );
  }

  /** Returns an error result where graphql-js would throw, or would quote what a resolver returned. */
  readonly subscribe = (args: ExecutionArgs): MaybePromise<Outcome> => {
    const fail = (cause: unknown): Outcome => {
      this.adapter.core.reportError(cause);
      return { errors: [toError(NOT_STARTED)] };
    };
    return attempt(
      () => subscribe(args),
      (outcome): Outcome => {
        const error = isStream(outcome) ? undefined : outcome.errors?.[0];
        return error?.message.startsWith('Subscription field must return Async Iterable') ? fail(error) : outcome;
      },
      // graphql 16 trips over its own empty list of fields if `@skip` removes the only one.
      (cause) => (cause instanceof TypeError ? { errors: [toError(NO_FIELD)] } : fail(cause)),
    );
  };

  admissionOf(contextValue: unknown): Admission | undefined {
    return this.admissions.get(contextValue as object);
  }

  conclude(contextValue: unknown, outcome: Outcome): Outcome {
    const admission = this.admissionOf(contextValue);
    return admission ? conclude(this.adapter, admission, outcome) : outcome;
  }
}
