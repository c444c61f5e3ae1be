import type { GuardRequest } from '../../guard/types';
import { ignore } from '../../maybe-promise';
import type { Adapter } from '../adapter';

/** Limits the batch size by counting operations, because Apollo has no hook for a batch and does not give its size. */
export class BatchLimit {
  /** Keyed by the response head, which all operations in a batch share. */
  private readonly sizes = new WeakMap<object, number>();
  private readonly refusals = new WeakSet<object>();

  constructor(private readonly adapter: Adapter) {}

  /**
   * Lets an operation continue if its batch is within the limit. Otherwise the first operation throws, which ends the
   * whole batch with one error. The promises of the other operations never settle, so they do no more work.
   */
  async join(head: object, request: GuardRequest): Promise<void> {
    const place = (this.sizes.get(head) ?? 0) + 1;
    this.sizes.set(head, place);
    // Apollo starts all operations of a batch synchronously, so the size is known after one microtask.
    await undefined;
    const violation = this.adapter.batchViolation(this.sizes.get(head) as number);
    if (!violation) return;
    if (place > 1) return new Promise(ignore);
    const refusal = this.adapter.core.refuse([violation], request);
    const [error] = refusal.errors;
    Object.assign(error?.extensions ?? {}, { http: { status: this.adapter.statusOf(refusal) } });
    this.refusals.add(error as object);
    throw error;
  }

  /** Apollo turns an error from `requestDidStart` into a 500, unless `unexpectedErrorProcessingRequest` rethrows it. */
  rethrow(error: Error): void {
    if (this.refusals.has(error)) throw error;
  }
}
