import type { DocumentNode } from 'graphql';
import type { Place } from './place';

/** An operation to judge: text as a log or manifest has it, or a document put together from source files. */
export interface Operation {
  readonly place: Place;
  readonly name: string | undefined;
  readonly query?: string;
  readonly document?: DocumentNode;
  /** Its nodes know their places in their files. */
  readonly inSource?: boolean;
  readonly operationName?: string | undefined;
  /** Undefined where they are not known, as against known to be empty. */
  readonly variables?: Record<string, unknown> | undefined;
}
