import type { Violation } from '../errors/violation';
import { DocumentHandle } from './loaded-document';
import type { GuardRequest } from './types';

/** For a guard with `onVerdict`. An adapter has a new document validated before the check, and that time counts too. */
export class TimedDocumentHandle extends DocumentHandle {
  override mustBeCheckedFirst(serverValidates?: boolean): boolean {
    return this.timed(() => super.mustBeCheckedFirst(serverValidates));
  }

  override validate(params?: Pick<GuardRequest, 'operationName'>): readonly Violation[] {
    return this.timed(() => super.validate(params));
  }

  private timed<T>(work: () => T): T {
    // Read first, because one timed method calls the other.
    const { spentMs } = this;
    const startedAt = performance.now();
    const result = work();
    this.spentMs = spentMs + performance.now() - startedAt;
    return result;
  }
}
