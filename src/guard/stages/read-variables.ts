import type { GraphQLSchema, OperationDefinitionNode } from 'graphql';
import { misplacedNulls } from '../../analysis/null-uses';
import { MAX_NESTING, nestsDeeperThan } from '../../document/limits';
import type { DocumentProfile } from '../../document/profile';
import { clip, shortenStandard } from '../../errors/shorten';
import { type ErrorStyle, MAX_ERRORS_PER_RULE, standardViolation, type Violation } from '../../errors/violation';
import type { Inputs, RejectedVariable } from '../../inputs/rejected';
import { noOperation } from '../../rules/core/violations';
import { coerceVariables, noValues, rootType } from '../../schema/versions';
import { fullSchemaOf } from '../../schema/views/full-schema';
import { type GuardedRequest, NONE } from '../request';

/** Checks the selected operation's variables against their types. If any is invalid, no later stage runs. */
export function readVariables(request: GuardedRequest): void {
  const { operation, variables, isInvalid } = request;
  const profile = request.document.profile as DocumentProfile;
  if (!operation && !isInvalid) request.refuse([noOperation(profile, request.operationName)]);
  if (operation && !isInvalid && !request.blocked) refuseUnsupported(request, operation.node);
  if (!operation || request.mode === 'offline' || !request.mayReadVariables) return;
  let violations: readonly Violation[] =
    request.rejected.length > 0
      ? describeFaults(profile.schema, request.rejected, variables, request.config.style)
      : NONE;
  // If the document is invalid or was not validated, the variable's definition may be at fault, so these errors are
  // left out.
  const isValid = !isInvalid && !request.blocked;
  if (violations.length === 0 && isValid) violations = misplacedNulls(operation, variables);
  request.hasEnded = violations.length > 0;
  if (isValid) request.refuse(violations);
}

/**
 * graphql 16 validates nothing in an operation whose root type the schema lacks. In a view, that holds for the
 * operations that are not selected too, as a server that validates them against the full schema would give it away.
 */
function refuseUnsupported(request: GuardedRequest, selected: OperationDefinitionNode): void {
  const { schema, profile, hasSeveralOperations } = request.document;
  const isUnsupported = ({ operation }: OperationDefinitionNode): boolean => !rootType(schema, operation);
  const node =
    hasSeveralOperations && fullSchemaOf(schema) !== schema
      ? profile?.operations.find((one) => isUnsupported(one.node))?.node
      : isUnsupported(selected) && selected;
  if (!node) return;
  const message = `The ${node.operation} operation is not supported by the schema.`;
  request.refuse([{ rule: 'validate', code: 'GRAPHQL_VALIDATION_FAILED', message, nodes: [node] }]);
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
