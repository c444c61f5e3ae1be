import { SIGNED_IN } from '../auth/caller';
import { passOrigin } from '../auth/headers';
import { TOKEN_PROBLEM, tokenProblemOf } from '../auth/tokens/auth-failure';
import { passReceipt } from '../budget/receipt';
import type { Verdict } from '../guard/types';
import { attempt, type MaybePromise } from '../maybe-promise';
import { hiddenSlot } from '../memo';
import { isPlainObject, isRecord } from '../options/expect';

/** The user that this package put on a context. An application may hand the same context to the next caller. */
const assigned = hiddenSlot<unknown>();

/** Runs `read` to its end while the context lacks the user that this package put there, if `isHidden` says so. */
export function withoutAssigned<T>(
  context: unknown,
  key: string | false,
  isHidden: (user: object) => boolean,
  read: () => MaybePromise<T>,
): MaybePromise<T> {
  if (!isRecord(context) || key === false) return read();
  const user = assigned.get(context) as object | undefined;
  if (!user || context[key] !== user || !isHidden(user)) return read();
  context[key] = undefined;
  const restore = (): void => {
    context[key] ??= user;
  };
  return attempt(
    read,
    (found) => {
      restore();
      return found;
    },
    (cause) => {
      restore();
      throw cause;
    },
  );
}

/** Sets the user on a context that belongs to one request, even if the context's class has a getter of that name. */
export function setUser(context: object, key: string | false, verdict: Verdict): void {
  passOrigin(verdict, context);
  passReceipt(verdict, context);
  const problem = tokenProblemOf(verdict);
  if (problem || TOKEN_PROBLEM in context) Object.assign(context, { [TOKEN_PROBLEM]: problem });
  const user = verdict.ok ? verdict.user : undefined;
  if (key !== 'user' && (user || SIGNED_IN in context)) Object.assign(context, { [SIGNED_IN]: user !== undefined });
  const fields = context as Record<string, unknown>;
  if (!verdict.ok || key === false) return;
  const earlier = assigned.get(context);
  if (earlier && !user && fields[key] === earlier) delete fields[key];
  if (!user || fields[key] === user) return;
  assigned.set(context, user);
  if (!(key in context)) fields[key] = user;
  else Object.defineProperty(context, key, { value: user, writable: true, enumerable: true, configurable: true });
}

/** Returns a copy of the context with the user added. The original is not changed, as it may serve many requests. */
export function contextWithUser(context: unknown, key: string | false, verdict: Verdict): Record<string, unknown> {
  const own: Record<string | symbol, unknown> = { ...(isRecord(context) ? context : {}) };
  setUser(own, key, verdict);
  return !isRecord(context) || isPlainObject(context) ? own : backedBy(own, context);
}

/** A copy of a class instance would lack its private fields, so its getters and methods run on the original. */
function backedBy(own: Record<string | symbol, unknown>, context: object): Record<string, unknown> {
  return new Proxy(own, {
    getPrototypeOf: () => Object.getPrototypeOf(context),
    has: (target, key) => key in target || key in context,
    get(target, key) {
      if (Object.hasOwn(target, key)) return target[key];
      const value = Reflect.get(context, key);
      const isMethod = typeof value === 'function' && key !== 'constructor' && Object.keys(value).length === 0;
      return isMethod ? value.bind(context) : value;
    },
  });
}
