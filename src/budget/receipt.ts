import type { GraphQLResolveInfo } from 'graphql';
import { warnOnce } from '../errors/warn';
import { after, all, ignore, type MaybePromise } from '../maybe-promise';
import { type Charge, giveBack } from './charge';

/** An error of this package's middleware, without its message. */
export interface ExecutionError {
  readonly code: string;
  readonly rule: string;
  readonly coordinate: string | undefined;
}

const MAX_ERRORS = 100;

/**
 * Leads from the resolvers back to the accepted request, by way of their context. A request has one only if it was
 * charged for calls, or if the guard has `onResult`.
 */
export class Receipt {
  /** False once the request is settled. */
  isOpen = true;
  /** Whether the receipt has been put on a context. */
  isInUse = false;
  private knownErrors: Map<string, ExecutionError> | undefined = undefined;
  private refunded: Set<string> | undefined = undefined;

  constructor(
    readonly calls: readonly Charge[],
    private readonly onError: (cause: unknown) => void,
  ) {}

  get errors(): ExecutionError[] {
    return [...(this.knownErrors?.values() ?? [])];
  }

  note({ code, rule, coordinate }: ExecutionError): void {
    this.knownErrors ??= new Map();
    if (this.knownErrors.size < MAX_ERRORS)
      this.knownErrors.set(`${code} ${rule} ${coordinate}`, { code, rule, coordinate });
  }

  refund(coordinate: string, path: string): MaybePromise<void> {
    this.refunded ??= new Set();
    if (this.refunded.has(path)) return;
    this.refunded.add(path);
    const refunds = this.calls.map((charge) =>
      giveBack(charge, Math.min(charge.held, charge.asked.amountOfCall?.(coordinate, path) ?? 0), this.onError),
    );
    return after(all(refunds), ignore);
  }
}

/** Registered symbols, so that the ESM and CommonJS builds share them. A verdict has one receipt, and a context a list. */
export const RECEIPT: unique symbol = Symbol.for('graphql-portcullis.receipt');
const RECEIPTS: unique symbol = Symbol.for('graphql-portcullis.receipts');

/** Bounds the list on a context that is reused for requests which are never settled. */
const MAX_RECEIPTS = 100;

export function receiptOf(verdict: object): Receipt | undefined {
  return (verdict as { [RECEIPT]?: Receipt })[RECEIPT];
}

function openReceipts(context: unknown): readonly Receipt[] {
  return (context as { [RECEIPTS]?: () => readonly Receipt[] } | null | undefined)?.[RECEIPTS]?.() ?? [];
}

/** The context holds its receipts behind a function, so that logging it prints no bucket and no store. */
export function passReceipt(verdict: object, context: object): void {
  const receipt = receiptOf(verdict);
  if (!receipt) return;
  const receipts = [...openReceipts(context).slice(-MAX_RECEIPTS), receipt];
  receipt.isInUse = Reflect.set(context, RECEIPTS, () => receipts.filter(({ isOpen }) => isOpen));
}

/** Records an error of middleware for `onResult`. */
export function noteError(context: unknown, error: ExecutionError): void {
  openReceipts(context).at(-1)?.note(error);
}

/**
 * Gives back this call of the field to its rates in `rateLimitFields`. Call it in the resolver once the password has
 * proved right, so that only failed logins count. A second call does nothing. If it returns a promise, the promise
 * resolves when the store has answered, and never rejects.
 *
 * @example if (await passwordFits(email, password)) refundCall(context, info);
 */
export function refundCall(context: unknown, info: GraphQLResolveInfo): MaybePromise<void> {
  if (typeof info?.path !== 'object') throw new TypeError("refundCall needs the resolver's context and info.");
  const coordinate = `${info.parentType.name}.${info.fieldName}`;
  const skip = (reason: string): void =>
    warnOnce(info.parentType, `refundCall has no effect in ${coordinate}, as ${reason}.`);
  let path = '';
  for (let step: GraphQLResolveInfo['path'] | undefined = info.path; step; step = step.prev) {
    // One success among the items would pay for all the failures.
    if (typeof step.key === 'number') return skip('a field below a list is charged once for all the items');
    path = `.${step.key}${path}`;
  }
  const [receipt, another] = openReceipts(context).filter(({ calls }) => calls.length > 0);
  if (another) return skip('several requests share this context. Make a context for each request');
  if (!receipt)
    return skip(
      'no rate was charged for this context. It needs rateLimitFields, and the context that the guard was given',
    );
  return receipt.refund(coordinate, path);
}
