import { type GraphQLError, specifiedRules } from 'graphql';
import { withoutStackTraces } from '../errors/stackless';
import { standardViolation, type Violation } from '../errors/violation';
import type { DocumentProfile } from '../profile/document-profile';
import { CAN_HIDE_SUGGESTIONS } from '../schema/versions';
import { remainderOf } from './fast-validate';
import { hasLongStrings, withShortStrings } from './long-strings';
import { runValidationRules, type ValidationOptions } from './run-rules';
import { affordableSuggestions } from './suggestions';

const MAX_ERRORS = 100;

/** graphql-js finds an error's line by scanning the text, before 16.15 once for each node of the error. */
const MAX_SCANNED_LENGTH = 2000;

/** A document of this size is quick to validate whatever it holds. */
const SMALL_DOCUMENT = 2000;

/** Up to this many tokens times characters, a server cannot spend long on locating errors. */
const MAX_LOCATING_STEPS = 5_000_000;
const CHARACTERS_PER_LINE = 10;

/** `'affordable'` gives suggestions unless that would take too long, and `'all'` is for trusted input. */
export type Suggestions = 'none' | 'affordable' | 'all';

/** What the specification's rules find. Errors are worded by graphql-js, at a cost that is bounded here. */
export function standardViolations(profile: DocumentProfile, suggestions: Suggestions, isFast: boolean): Violation[] {
  const { schema } = profile;
  const { rules, errors } = isFast
    ? remainderOf(schema, profile.document, specifiedRules)
    : { rules: specifiedRules, errors: [] };
  const run = (): readonly GraphQLError[] => {
    const document = hasLongStrings(profile) ? withShortStrings(profile) : profile.document;
    return [...runValidationRules({ schema, document }, rules, optionsFor(profile, suggestions)), ...errors];
  };
  if (rules.length === 0 && errors.length === 0) return [];
  const source = profile.document.loc?.source;
  const text = source?.body ?? '';
  // The text is hidden while the rules run. The nodes' tokens know their lines, and `toError` reads those.
  const isHidden = source !== undefined && text.length > MAX_SCANNED_LENGTH && Reflect.set(source, 'body', '');
  try {
    // Only the errors' messages and places are kept.
    return withoutStackTraces(run).map((error) => {
      const violation = standardViolation(error, 'GRAPHQL_VALIDATION_FAILED', 'validate');
      return isHidden ? { ...violation, place: undefined } : violation;
    });
  } finally {
    if (isHidden) source.body = text;
  }
}

function optionsFor(profile: DocumentProfile, suggestions: Suggestions): ValidationOptions {
  if (suggestions === 'all') return { maxErrors: MAX_ERRORS };
  if (suggestions === 'none' && CAN_HIDE_SUGGESTIONS) return { maxErrors: MAX_ERRORS, hideSuggestions: true };
  const affordable = affordableSuggestions(profile);
  if (affordable >= MAX_ERRORS) return { maxErrors: MAX_ERRORS };
  return CAN_HIDE_SUGGESTIONS
    ? { maxErrors: MAX_ERRORS, hideSuggestions: true }
    : { maxErrors: Math.max(1, affordable) };
}

/** Whether validating fits the allowance of a request that is refused already. */
export function isQuickToValidate({ tokens, roots }: DocumentProfile): boolean {
  return tokens <= SMALL_DOCUMENT && roots.reduce((sum, { counts }) => sum + counts.selections, 0) <= SMALL_DOCUMENT;
}

/** Whether a server's own validation, which has none of the bounds above, could take long to word its errors. */
export function mayBeSlowToRefuse(profile: DocumentProfile): boolean {
  const { loc } = profile.document;
  const scan = (loc?.end ?? 0) / CHARACTERS_PER_LINE + (loc?.endToken.line ?? 0) * CHARACTERS_PER_LINE;
  return (
    profile.tokens * scan > MAX_LOCATING_STEPS || hasLongStrings(profile) || affordableSuggestions(profile) < MAX_ERRORS
  );
}
