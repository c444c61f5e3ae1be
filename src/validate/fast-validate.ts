import {
  assertValidSchema,
  type DocumentNode,
  GraphQLError,
  type GraphQLSchema,
  OverlappingFieldsCanBeMergedRule,
  specifiedRules,
  type ValidationRule,
  validate,
} from 'graphql';
import { BOUNDS_MERGING, IS_FULLY_SUPPORTED, MERGES_SLOWLY, rulesNamed } from '../schema/versions';
import { proveDocument } from './proof/definitions';
import type { Conflict, Merging } from './proof/merging';
import type { Proof } from './proof/proof';

/** The rules that the proof covers. Any standard rule that a later graphql adds is not listed, so it still runs. */
const PROVED = rulesNamed(`
  ExecutableDefinitions KnownOperationTypes UniqueOperationNames LoneAnonymousOperation SingleFieldSubscriptions
  KnownTypeNames FragmentsOnCompositeTypes VariablesAreInputTypes ScalarLeafs FieldsOnCorrectType UniqueFragmentNames
  KnownFragmentNames NoUnusedFragments PossibleFragmentSpreads NoFragmentCycles UniqueVariableNames NoUndefinedVariables
  NoUnusedVariables KnownDirectives UniqueDirectivesPerLocation DeferStreamDirectiveOnRootField
  DeferStreamDirectiveOnValidOperations DeferStreamDirectiveLabel StreamDirectiveOnListField KnownArgumentNames
  UniqueArgumentNames ValuesOfCorrectType ProvidedRequiredArguments VariablesInAllowedPosition
  OverlappingFieldsCanBeMerged UniqueInputFieldNames`);

/** These can refuse only a document that has `__schema` or `__type`. */
const ABOUT_INTROSPECTION = rulesNamed('MaxIntrospectionDepth');

const isKnown = (rule: ValidationRule): boolean => PROVED.has(rule) || ABOUT_INTROSPECTION.has(rule);

/** Up to this many comparisons, graphql-js is quick to check field merging and to describe every conflict. */
const MAX_PAIRS = MERGES_SLOWLY ? 2_000 : 15_000;

/** graphql-js may make this many times more comparisons if the alternative is to refuse a possibly valid document. */
const PATIENCE = 8;

/** What remains after the proof. graphql-js must run `rules`, and `errors` are appended to the errors that it finds. */
export interface Remainder {
  readonly rules: readonly ValidationRule[];
  readonly errors: readonly GraphQLError[];
}

/** Proves as many of `rules` as it can, and returns the rest. Throws for an invalid schema, as `validate` does. */
export function remainderOf(
  schema: GraphQLSchema,
  document: DocumentNode,
  rules: readonly ValidationRule[],
): Remainder {
  assertValidSchema(schema);
  const found = IS_FULLY_SUPPORTED && rules.some((rule) => PROVED.has(rule)) && attemptProof(schema, document, true);
  if (!found) return { rules, errors: [] };
  const { proof, merging } = found;
  if (holds(found)) {
    const isProved = (rule: ValidationRule) =>
      PROVED.has(rule) || (!proof.hasIntrospection && ABOUT_INTROSPECTION.has(rule));
    return { rules: rules.filter((rule) => !isProved(rule)), errors: [] };
  }
  if (proof.changesMerging || !rules.includes(OverlappingFieldsCanBeMergedRule) || isLeftToGraphql(proof, merging))
    return { rules, errors: [] };
  return { rules: rules.filter((rule) => rule !== OverlappingFieldsCanBeMergedRule), errors: mergingErrors(merging) };
}

/**
 * Predicts whether a server's own validation will accept a document. Custom scalars are not called, so that they do not
 * parse their literals twice. `'likely'` means valid except for those literals and the depth of introspection, which
 * are not checked.
 */
export function forecastOf(schema: GraphQLSchema, document: DocumentNode): 'valid' | 'likely' | 'doubtful' {
  const found = specifiedRules.every(isKnown) && attemptProof(schema, document, false);
  if (!found || !holds(found)) return 'doubtful';
  return found.proof.hasUnreadScalars || found.proof.hasIntrospection ? 'likely' : 'valid';
}

function holds({ proof, merging }: ReturnType<typeof proveDocument>): boolean {
  return proof.doubts.size === 0 && !merging.conflict && !merging.isExhausted;
}

/** Whether graphql-js should check field merging. It does if the proof of merging failed and the work is affordable. */
function isLeftToGraphql(proof: Proof, { conflict, isExhausted, pairs }: Merging): boolean {
  // graphql-js's rule does not know the types below `__schema` and `__type`, so in an invalid document it may find more.
  if (!conflict && !isExhausted && !proof.hasIntrospection) return false;
  // Older releases compare the fields of an inline fragment again for each one around it.
  const repeats = BOUNDS_MERGING ? 1 : Math.max(1, proof.inlineNesting - 1);
  if (!isExhausted) return pairs * repeats <= MAX_PAIRS;
  return BOUNDS_MERGING || pairsAtMost(proof) * repeats <= MAX_PAIRS * PATIENCE;
}

/**
 * Returns undefined if the input is not a parsed document, or is so deep that the stack overflows. graphql-js then
 * reports the problem.
 */
function attemptProof(
  schema: GraphQLSchema,
  document: DocumentNode,
  readsScalars: boolean,
): ReturnType<typeof proveDocument> | undefined {
  try {
    return proveDocument(schema, document, readsScalars);
  } catch {
    return undefined;
  }
}

/** An upper bound on graphql-js's comparisons: every pair of fields with one response key, and every fragment pair. */
function pairsAtMost({ levels, fragments }: Proof): number {
  const counts = new Map<string, number>();
  for (const { key } of levels.flatMap(({ fields }) => fields)) counts.set(key, (counts.get(key) ?? 0) + 1);
  return [...counts.values(), fragments.size].reduce((sum, count) => sum + count ** 2 / 2, 0);
}

function mergingErrors({ conflict, isExhausted }: Merging): GraphQLError[] {
  if (conflict) return [conflictError(conflict)];
  return isExhausted
    ? [
        new GraphQLError(
          'Validation aborted. The fields take too many steps to merge. Split the document, or use aliases.',
        ),
      ]
    : [];
}

function conflictError({ key, reason, nodes }: Conflict): GraphQLError {
  const fix = 'Use different aliases on the fields to fetch both if this was intentional.';
  return new GraphQLError(`Fields "${key}" conflict because ${reason}. ${fix}`, { nodes });
}

/**
 * A drop-in replacement for graphql-js's `validate` that is many times faster. It proves in one pass that a document
 * meets the standard rules. If the proof fails, graphql-js validates the document and gives the errors, except for
 * field conflicts that would take it too long to find. Other rules always run.
 *
 * The proof fails for a document that has an error, or a `@skip` or `@include` on a subscription's root field. On
 * graphql 17 it also fails for `@defer`, `@stream` and fragment arguments. It can run out of steps when fields on an
 * interface and on its types multiply at each depth. Any standard rule that a later graphql adds always runs. Before
 * graphql 16.6, this function only calls `validate`.
 *
 * Field merging compares each field with one representative of its group, as in the algorithm that XING published.
 * Where only the first conflict is reported, it comes after the other errors, and from graphql 16.7 two fields that
 * both repeat an argument always count as a conflict.
 *
 * The parts of the schema are compiled on first use, and kept for as long as the schema object lives.
 *
 * @example fastValidate(schema, parse(query), [...specifiedRules, ...presets.recommended()])
 */
export function fastValidate(
  schema: GraphQLSchema,
  document: DocumentNode,
  rules: readonly ValidationRule[] = specifiedRules,
  options?: Parameters<typeof validate>[3],
  ...rest: readonly unknown[]
): readonly GraphQLError[] {
  // graphql 16 accepts a `TypeInfo` here. It may resolve fields differently from the schema, so the proof is skipped.
  if (rest[0] !== undefined) return Reflect.apply(validate, undefined, [schema, document, rules, options, ...rest]);
  const remainder = remainderOf(schema, document, rules);
  const errors = remainder.rules.length > 0 ? validate(schema, document, remainder.rules, options) : [];
  // Even with `maxErrors: 0`, an invalid document must get an error.
  return errors.length >= Math.max(1, options?.maxErrors ?? 100) ? errors : [...errors, ...remainder.errors];
}
