import type { Span } from '@opentelemetry/api';
import type { ErrorSummary, VerdictSummary } from '../guard/types';

/** What a span has been told so far. */
interface Written {
  count: number;
  errors: readonly ErrorSummary[];
  reported: readonly ErrorSummary[];
}

/**
 * Puts verdicts on spans. The members of a batch share one span, and a later member must not hide a refusal. So the
 * operation's attributes are those of the first verdict, and the rules are those of all.
 */
export class SpanWriter {
  private readonly written = new WeakMap<Span, Written>();

  write(span: Span, summary: VerdictSummary): void {
    const written = this.written.get(span) ?? this.begin(span, summary);
    if (++written.count > 1) span.setAttribute('portcullis.request.count', written.count);
    if (written.count === 1 || (!summary.ok && written.errors.length === 0)) {
      span.setAttribute('portcullis.verdict', summary.ok ? 'accepted' : 'refused');
      span.setAttribute('portcullis.status', summary.status);
    }
    written.errors = addErrors(span, 'portcullis.refusal', written.errors, summary.errors);
    written.reported = addErrors(span, 'portcullis.report', written.reported, summary.reported);
  }

  private begin(span: Span, { operationName, operationType, cost, cached }: VerdictSummary): Written {
    if (operationName !== undefined) span.setAttribute('graphql.operation.name', operationName);
    if (operationType !== undefined) span.setAttribute('graphql.operation.type', operationType);
    if (cost !== undefined) span.setAttribute('portcullis.request.cost', cost);
    span.setAttribute('portcullis.cached', cached);
    const written = { count: 0, errors: [], reported: [] };
    this.written.set(span, written);
    return written;
  }
}

/** A span may last as long as a socket, and must not grow with each of its operations. */
const MAX_ERRORS = 64;

/** Returns the distinct errors that the span now names. */
function addErrors(
  span: Span,
  prefix: string,
  earlier: readonly ErrorSummary[],
  added: readonly ErrorSummary[],
): readonly ErrorSummary[] {
  if (added.length === 0) return earlier;
  const byKey = new Map([...earlier, ...added].map((error) => [`${error.code} ${error.rule}`, { ...error }]));
  const errors = [...byKey.values()].slice(0, MAX_ERRORS);
  span.setAttribute(`${prefix}.rules`, [...new Set(errors.map(({ rule }) => rule))]);
  span.setAttribute(`${prefix}.codes`, [...new Set(errors.map(({ code }) => code))]);
  return errors;
}
