import type { LoadedDocument } from '../../guard/guard-core';
import type { Verdict } from '../../guard/types';
import { remember } from '../../memo';
import type { Admission } from '../admission';
import type { Operation } from '../request';

/** One call of `app.graphql`. */
export interface Call {
  readonly operation: Operation;
  readonly loaded: LoadedDocument | undefined;
  /** A copy of the variables that only this call has, by which a hook can recognise the call. */
  readonly variables: object;
  verdict: Verdict | undefined;
  /** Set for a call that came over a socket. */
  admission?: Admission;
}

/** The calls that are on their way to the `preExecution` hook. Several calls may share one context. */
export class PendingCalls {
  private readonly byContext = new WeakMap<object, Map<object, Call>>();

  add(context: object, call: Call): void {
    remember(this.byContext, context, () => new Map()).set(call.variables, call);
  }

  remove(context: object, call: Call): void {
    const calls = this.byContext.get(context);
    calls?.delete(call.variables);
    if (calls?.size === 0) this.byContext.delete(context);
  }

  /** If an earlier hook may have replaced the variables, a context's only call is found without them. */
  take(context: object, variables: object, mayBeReplaced: boolean): Call | undefined {
    const calls = this.byContext.get(context);
    const call =
      calls?.get(variables) ?? (mayBeReplaced && calls?.size === 1 ? calls.values().next().value : undefined);
    if (call) this.remove(context, call);
    return call;
  }
}
