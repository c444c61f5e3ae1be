import type { Violation } from '../errors/violation';
import type { DocumentProfile } from '../profile/document-profile';
import type { DocumentCheck } from '../rules/core/rule';
import type { Cached } from './document-cache';

/** The result of the document rules that apply to every caller. */
export interface DocumentRuleResult {
  readonly violations: readonly Violation[];
  /** Whether standard validation must not run on the document. */
  readonly blocked: boolean;
}

const NONE: readonly Violation[] = [];
const BYTES_PER_VIOLATION = 500;
const BYTES_PER_NODE = 60;

/** A document, with the results of the stages that depend only on the document. Nothing here depends on a caller. */
export class AnalyzedDocument implements Cached {
  acceptedBytes = 0;
  /** Whether `onVerdict` has been called for a request with this document. */
  isSummarized = false;
  /** Whether a server's own parser made the document, which may then differ from what the text says. */
  hasCustomParser = false;
  /** `limits`, `validation` and `byRule` are each undefined until their stage has run. */
  limits: DocumentRuleResult | undefined = undefined;
  validation: readonly Violation[] | undefined = undefined;
  byRule: Map<DocumentCheck, readonly Violation[]> | undefined = undefined;
  /** Whether the guard must validate the document before a server does, because it may be invalid or slow to refuse. */
  mustValidateFirst: boolean | undefined = undefined;

  constructor(
    /** Undefined if the text was refused without being parsed. */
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

  /** Adds the size of these violations to the entry's size. Call it for violations that will be stored here. */
  weigh(violations: readonly Violation[]): readonly Violation[] {
    for (const { message, nodes } of violations) {
      this.ownBytes += BYTES_PER_VIOLATION + 2 * message.length + BYTES_PER_NODE * (nodes?.length ?? 0);
    }
    return violations.length === 0 ? NONE : violations;
  }
}
