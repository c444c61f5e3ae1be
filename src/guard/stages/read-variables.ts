import { type FieldNode, type GraphQLSchema, Kind, type OperationDefinitionNode } from 'graphql';
import { nonNullUses } from '../../analysis/null-uses';
import { reachOf } from '../../analysis/reach';
import { MAX_NESTING, nestsDeeperThan } from '../../document/limits';
import type { DocumentProfile, OperationProfile } from '../../document/profile';
import { clip, shortenStandard } from '../../errors/shorten';
import { type ErrorStyle, MAX_ERRORS_PER_RULE, standardViolation, type Violation } from '../../errors/violation';
import { declaredBy } from '../../inputs/declare';
import type { Inputs, RejectedVariable } from '../../inputs/rejected';
import { noOperation } from '../../rules/core/violations';
import { coerceVariables, IS_17, noValues } from '../../schema/versions';
import type { SoFar } from '../request';
import { Findings, NONE } from '../request';

/** Checks the selected operation's variables against their types. If any is invalid, no later stage runs. */
export function readVariables(soFar: SoFar): Findings | undefined {
  const { operation, request } = soFar;
  const profile = soFar.analyzed.profile as DocumentProfile;
  if (!operation) return new Findings(soFar.isInvalid ? NONE : [noOperation(profile, request.operationName)]);
  if (soFar.mode === 'offline' || (soFar.isSparing && !request.hasSmallVariables())) return undefined;
  let violations: readonly Violation[] =
    request.rejected.length > 0
      ? describeFaults(profile.schema, request.rejected, request.variables, soFar.config.style)
      : NONE;
  if (violations.length === 0 && !soFar.isInvalid && !soFar.blocked) violations = misplacedNulls(soFar, operation);
  if (violations.length === 0) return undefined;
  // If the document is invalid or was not validated, the variable's definition may be at fault, so these errors are
  // left out.
  return Findings.of({ violations: soFar.isInvalid || soFar.blocked ? NONE : violations, isFinal: true });
}

/**
 * Finds variables that are null in a non-null place that will run. graphql-js would fail there once for every object,
 * and graphql-jit would pass the null on.
 */
function misplacedNulls(soFar: SoFar, operation: OperationProfile<OperationDefinitionNode>): readonly Violation[] {
  const { variables } = soFar.request;
  let found: readonly Violation[] = NONE;
  let skipped: ReadonlySet<FieldNode | undefined> | undefined;
  for (const { name, definition } of declaredBy(operation)) {
    const value = variables[name];
    const isNull =
      value === undefined
        ? definition.defaultValue?.kind === Kind.NULL || isReadAsNull(variables, name)
        : value === null;
    const uses = isNull ? operation.fact(nonNullUses, nonNullUses).get(name) : undefined;
    if (!uses) continue;
    skipped ??= skippedFields(soFar);
    if ([...uses].every((field) => skipped?.has(field))) continue;
    const message = `Variable "$${clip(name)}" must not be null, because it is used where a value is required.`;
    found = [...found, { rule: 'variables', code: 'BAD_USER_INPUT', message, nodes: [definition] }];
    if (found.length === MAX_ERRORS_PER_RULE) break;
  }
  return found;
}

/** graphql 16 reads an explicit `undefined` as null. */
function isReadAsNull(variables: Inputs, name: string): boolean {
  return !IS_17 && Object.hasOwn(variables, name);
}

/** The fields that `@skip` and `@include` leave out wherever they appear, or none if that takes too many steps to tell. */
function skippedFields({ state, isSparing }: SoFar): ReadonlySet<FieldNode> {
  if (!state) return new Set();
  const { operation, work } = state;
  work.restart(operation.document.stepLimit(isSparing));
  try {
    const reached = reachOf(operation, work);
    const skipped = new Set(reached.map(({ node }) => node));
    for (const { node, condition } of reached) if (state.includes(condition)) skipped.delete(node);
    return skipped;
  } catch (cause) {
    if (!work.exhausted) throw cause;
    return new Set();
  }
}

/** Returns no violations if graphql-js accepts the variables that the quick check rejected. */
function describeFaults(
  schema: GraphQLSchema,
  rejected: readonly RejectedVariable[],
  inputs: Inputs,
  style: ErrorStyle,
): Violation[] {
  const violations: Violation[] = [];
  for (const one of rejected) {
    const excess = brokenLimit(one, inputs);
    if (excess) return [excess];
    const room = MAX_ERRORS_PER_RULE - violations.length;
    if (room > 0) violations.push(...misfits(schema, one, inputs, room, style.hideSuggestions).slice(0, room));
  }
  return violations;
}

function brokenLimit({ variable, fault, isSmall }: RejectedVariable, inputs: Inputs): Violation | undefined {
  const subject = `Variable "$${clip(variable.name)}"`;
  const place = { rule: 'fixedLimits', code: 'DOCUMENT_TOO_LARGE', nodes: [variable.definition] };
  if (fault === 'wrapping') {
    const message = `${subject} has too many single values where its type has lists. Send them as lists.`;
    return { ...place, message };
  }
  if (fault !== 'nesting' && !(isSmall && nestsDeeperThan(inputs[variable.name], MAX_NESTING))) return undefined;
  return {
    ...place,
    message: `${subject} is nested more than ${MAX_NESTING} deep.`,
    vagueMessage: `${subject} is nested too deeply.`,
    details: { limit: MAX_NESTING },
  };
}

function misfits(
  schema: GraphQLSchema,
  rejected: RejectedVariable,
  inputs: Inputs,
  room: number,
  hideSuggestions: boolean,
): Violation[] {
  const { variable, fault, path, isSmall } = rejected;
  const { name, definition } = variable;
  const place = { rule: 'variables', code: 'BAD_USER_INPUT', nodes: [definition] };
  if (typeof fault === 'object' && 'ambiguity' in fault)
    return [{ ...place, message: `Variable "$${clip(name)}" ${fault.ambiguity}` }];
  if (!isSmall && typeof fault === 'object' && 'problem' in fault) {
    const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`)).join('');
    const message = `Variable "$${name}" got an invalid value${steps && ` at "${name}${steps}"`}; ${fault.problem}`;
    return [{ ...place, message: shortenStandard(message) }];
  }
  // The locations are removed, or graphql-js would scan the text to find the line of each error.
  const unlocated = { ...definition, type: { ...definition.type, loc: undefined }, loc: undefined };
  return (coerceVariables(schema, [unlocated], inputs, noValues(), room, hideSuggestions) ?? []).map((error) => ({
    ...standardViolation(error, 'BAD_USER_INPUT', place.rule),
    nodes: place.nodes,
    place: undefined,
  }));
}
