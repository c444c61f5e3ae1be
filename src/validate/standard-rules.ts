import {
  type DocumentNode,
  GraphQLError,
  type GraphQLType,
  getNamedType,
  getNullableType,
  isInputObjectType,
  isListType,
  isScalarType,
  specifiedRules,
  TypeInfo,
  type ValidationRule,
  validate,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import type { DocumentProfile } from '../document/profile';
import { standardViolation, type Violation, withoutStackTraces } from '../errors/violation';
import { remember } from '../memo';
import { isBuiltInScalar } from '../schema/types';
import { CAN_HIDE_SUGGESTIONS } from '../schema/versions';
import { remainderOf } from './fast-validate';
import { affordableSuggestions } from './suggestions';

const MAX_ERRORS = 100;

/** graphql-js finds an error's line by scanning the text. Before 16.15 it scans once for each node of the error. */
const MAX_SCANNED_LENGTH = 2000;

/** A document of this size is quick to validate whatever it holds. */
const SMALL_DOCUMENT = 2000;

/** While tokens times the work of scanning the text stays below this, a server is quick to locate its errors. */
const MAX_LOCATING_STEPS = 5_000_000;
const CHARACTERS_PER_LINE = 10;

/** `'affordable'` gives suggestions unless that would take too long, and `'all'` is for trusted input. */
export type Suggestions = 'none' | 'affordable' | 'all';

/** Runs standard validation. graphql-js writes the error messages, and this function limits how long that takes. */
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
  // A long text is hidden while the rules run, so that graphql-js cannot scan it. `toError` later gets the line numbers
  // from the nodes' tokens.
  const isHidden = source !== undefined && text.length > MAX_SCANNED_LENGTH && Reflect.set(source, 'body', '');
  try {
    // Stack traces are skipped, because only the errors' messages and locations are kept.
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

/** Whether validation fits within the allowance of a request that is already refused. */
export function isQuickToValidate({ tokens, roots }: DocumentProfile): boolean {
  return tokens <= SMALL_DOCUMENT && roots.reduce((sum, { counts }) => sum + counts.selections, 0) <= SMALL_DOCUMENT;
}

/** Whether a server's own validation, which has none of the limits above, could be slow to build its errors. */
export function mayBeSlowToRefuse(profile: DocumentProfile): boolean {
  const { loc } = profile.document;
  const scan = (loc?.end ?? 0) / CHARACTERS_PER_LINE + (loc?.endToken.line ?? 0) * CHARACTERS_PER_LINE;
  return (
    profile.tokens * scan > MAX_LOCATING_STEPS || hasLongStrings(profile) || affordableSuggestions(profile) < MAX_ERRORS
  );
}

export interface ValidationOptions {
  readonly maxErrors: number;
  readonly hideSuggestions?: boolean;
}

/**
 * Runs graphql-js's `validate` with rules from outside this package, and returns a thrown `GraphQLError` as an error.
 */
export function runValidationRules(
  { schema, document }: Pick<DocumentProfile, 'schema' | 'document'>,
  rules: readonly ValidationRule[],
  options: ValidationOptions,
): readonly GraphQLError[] {
  try {
    return validate(schema, document, rules, options);
  } catch (cause) {
    // Some rules refuse by throwing: GraphQL Armor's, and graphql 16's for a subscription whose root field has a
    // condition on a variable.
    if (!(cause instanceof GraphQLError)) throw cause;
    return [cause];
  }
}

/** graphql-js prints a string to quote or compare it, which takes half a microsecond for each escaped character. */
const MAX_PRINTED_CHARACTERS = 20_000;
const KEPT = 20;

function hasLongStrings({ text }: DocumentProfile): boolean {
  return text.stringCharacters > MAX_PRINTED_CHARACTERS;
}

/**
 * Returns a copy of the document in which each long string is truncated and numbered. Equal strings get the same
 * number, so the copy is valid exactly when the original is. Built-in types ignore a string's contents, and strings
 * that a custom scalar will read are not truncated.
 */
function withShortStrings({ schema, document }: DocumentProfile): DocumentNode {
  const numbers = new Map<string, number>();
  const typeInfo = new TypeInfo(schema);
  /** For each enclosing list or object: `'kept'` if a custom scalar reads it, or `'cut'` if it has the wrong type. */
  const open: ('kept' | 'cut' | undefined)[] = [];
  const nesting = (typeOf: () => GraphQLType | null | undefined, fits: (type: unknown) => boolean) => ({
    enter() {
      const type = typeOf();
      open.push(open.at(-1) ?? (fits(type) ? undefined : isCustomScalar(type) ? 'kept' : 'cut'));
    },
    leave: () => void open.pop(),
  });
  return visit(
    document,
    visitWithTypeInfo(typeInfo, {
      // When a list is entered, `TypeInfo` has already moved to the item type, so the list's type is the parent type.
      ListValue: nesting(() => getNullableType(typeInfo.getParentInputType()), isListType),
      ObjectValue: nesting(() => getNamedType(typeInfo.getInputType()), isInputObjectType),
      StringValue: {
        leave(node) {
          if (
            node.value.length <= KEPT ||
            (open.at(-1) ? open.at(-1) === 'kept' : isCustomScalar(typeInfo.getInputType()))
          )
            return undefined;
          return {
            ...node,
            value: `${node.value.slice(0, KEPT)}…${remember(numbers, node.value, () => numbers.size)}`,
          };
        },
      },
    }),
  );
}

function isCustomScalar(type: GraphQLType | null | undefined): boolean {
  const named = getNamedType(type);
  return isScalarType(named) && !isBuiltInScalar(named);
}
