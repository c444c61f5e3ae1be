import type { DocumentNode } from 'graphql';
import type { Place } from './place';

/** An operation to judge: text from a log, a manifest or a Relay artifact, or a document assembled from source files. */
export interface Operation {
  readonly place: Place;
  readonly name: string | undefined;
  readonly query?: string;
  /** Takes the place of `query` where both are there. */
  readonly document?: DocumentNode;
  /** Its nodes know their places in their files. */
  readonly inSource?: boolean;
  readonly operationName?: string | undefined;
  /** Undefined where the variables are not known, which differs from knowing that there are none. */
  readonly variables?: Record<string, unknown> | undefined;
  /** The operation's key in the manifest that lists it. */
  readonly id?: string;
  /** Other texts in which the same operation may be sent. They are judged with it, and not counted. */
  readonly otherForms?: readonly Operation[];
  /** Why the text that is sent may differ a little from this one. A manifest cannot list such an operation. */
  readonly inexact?: string | undefined;
  /** The operation spreads a fragment that no input defines, so its real size is not known. */
  readonly isIncomplete?: boolean;
}

export function formsOf(operation: Operation): Operation[] {
  return [operation, ...(operation.otherForms ?? [])];
}
