import type { Violation } from '../errors/violation';
import type { DocumentProfile } from '../profile/document-profile';
import type { DocumentCheck } from '../rules/core/rule';
import type { Cached } from './document-cache';

/** What the document rules that hold for everyone say of a document. */
export interface DocumentRuleResult {
  readonly violations: readonly Violation[];
  /** The document must not reach the standard rules. */
  readonly blocked: boolean;
}

const NONE: readonly Violation[] = [];
const BYTES_PER_VIOLATION = 500;
const BYTES_PER_NODE = 60;

/** A document, and what the stages about the document have found. Nothing in it depends on a caller. */
export class AnalyzedDocument implements Cached {
  acceptedBytes = 0;
  /** Whether `onVerdict` has been told of a request for this document. */
  isSummarized = false;
  /** Each of these is undefined until its stage has run. */
  limits: DocumentRuleResult | undefined = undefined;
  validation: readonly Violation[] | undefined = undefined;
  byRule: Map<DocumentCheck, readonly Violation[]> | undefined = undefined;
  /** Whether the guard must validate the document before a server does, because it may be invalid or slow to refuse. */
  mustValidateFirst: boolean | undefined = undefined;

  constructor(
    /** Undefined when the text was refused unparsed. */
    readonly profile: DocumentProfile | undefined,
    readonly text?: string,
    private ownBytes = 0,
  ) {}

  static refused(violations: readonly Violation[], text?: string, bytes?: number): AnalyzedDocument {
    const analyzed = new AnalyzedDocument(undefined, text, bytes);
    analyzed.limits = { violations: analyzed.weigh(violations), blocked: true };
    return analyzed;
  }

  get bytes(): number {
    return this.ownBytes + (this.profile?.derivedBytes ?? 0);
  }

  /** Adds violations that are about to be kept here to the document's size. */
  weigh(violations: readonly Violation[]): readonly Violation[] {
    for (const { message, nodes } of violations) {
      this.ownBytes += BYTES_PER_VIOLATION + 2 * message.length + BYTES_PER_NODE * (nodes?.length ?? 0);
    }
    return violations.length === 0 ? NONE : violations;
  }
}
