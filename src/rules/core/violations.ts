import type { FragmentSpreadNode } from 'graphql';
import { introspectionExcess } from '../../analysis/introspection-size';
import type { Excess } from '../../document/limits';
import type { DocumentProfile } from '../../document/profile';
import { clip, shortenOwn } from '../../errors/shorten';
import { type BareViolation, MAX_ERRORS_PER_RULE, type Violation } from '../../errors/violation';
import type { Sink } from './rule';

/** Creates a `report` function that adds a rule's violations to `into`, up to `MAX_ERRORS_PER_RULE` of them. */
export function reporter(rule: string, into: Violation[]): Sink['report'] {
  let room = MAX_ERRORS_PER_RULE;
  return (violation) => {
    if (room-- > 0) into.push({ ...violation, message: shortenOwn(violation.message), rule });
  };
}

export function overLimit(
  code: string,
  noun: string,
  actual: number,
  limit: number,
  nodes?: BareViolation['nodes'],
): BareViolation {
  return {
    code,
    message: `${noun} ${actual} exceeds the maximum of ${limit}.`,
    vagueMessage: `${noun} exceeds the maximum.`,
    nodes,
    details: { limit, actual },
  };
}

/** Creates the violation for a document that exceeds a fixed limit or has a fragment cycle. */
export function tooLarge({
  excess,
  cycle,
}: {
  excess?: Excess | undefined;
  cycle?: FragmentSpreadNode | undefined;
}): Violation {
  const [rule, code] = ['fixedLimits', 'DOCUMENT_TOO_LARGE'];
  if (cycle)
    return { rule, code, message: `Cannot spread fragment "${clip(cycle.name.value)}" within itself.`, nodes: [cycle] };
  if (!excess) return { rule, code, message: 'The document is nested too deeply to parse.' };
  const { message, vagueMessage, details } = overLimit(code, excess.what, excess.actual, excess.limit);
  const advice = excess.advice ? ` ${excess.advice}` : '';
  return { rule, code, message: message + advice, vagueMessage: vagueMessage + advice, details };
}

/** The violation for a request on which a rule ran out of steps. */
export const TOO_MUCH_WORK: Violation = {
  rule: 'fixedLimits',
  code: 'DOCUMENT_TOO_LARGE',
  message: 'The request is too complex to check. Split it, or repeat fewer fragments, aliases and large values.',
};

/** Returns a violation if the response to the document's introspection fields would be too large. */
export function introspectionViolation(profile: DocumentProfile): Violation | undefined {
  const excess = introspectionExcess(profile);
  return excess === 'unknown' ? TOO_MUCH_WORK : excess && tooLarge({ excess });
}

/** Creates the violation that explains why no operation could be selected. */
export function noOperation({ operations }: DocumentProfile, name: string | null | undefined): Violation {
  if (typeof name === 'string') return badRequest(`Unknown operation named ${JSON.stringify(clip(name))}.`);
  if (operations.length === 0) return badRequest('The document holds no operation.');
  return badRequest('The document holds several operations. Choose one with "operationName".');
}

export function badRequest(message: string): Violation {
  return { rule: 'request', code: 'BAD_REQUEST', message };
}
