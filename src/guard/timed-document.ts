import type { Violation } from '../errors/violation';
import { DocumentHandle } from './loaded-document';
import type { GuardRequest } from './types';

/** Used when the guard has `onVerdict`. It times the validation that an adapter requests before `check`. */
export class TimedDocumentHandle extends DocumentHandle {
  override mustBeCheckedFirst(serverValidates?: boolean): boolean {
    return this.timed(() => super.mustBeCheckedFirst(serverValidates));
  }

  override validate(params?: Pick<GuardRequest, 'operationName'>): readonly Violation[] {
    return this.timed(() => super.validate(params));
  }

  private timed<T>(work: () => T): T {
    // The total is read first so that time is not counted twice, because one timed method calls the other.
    const { spentMs } = this;
    const startedAt = performance.now();
    const result = work();
    this.spentMs = spentMs + performance.now() - startedAt;
    return result;
  }
}
