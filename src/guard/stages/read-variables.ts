import type { GraphQLSchema } from 'graphql';
import { clip, shortenStandard } from '../../errors/shorten';
import { type ErrorStyle, MAX_ERRORS_PER_RULE, standardViolation, type Violation } from '../../errors/violation';
import type { DocumentProfile } from '../../profile/document-profile';
import { MAX_NESTING } from '../../profile/limits';
import { nestsDeeperThan } from '../../profile/size/nesting';
import type { Inputs, RejectedVariable } from '../../profile/variables/rejected-variables';
import { noOperation } from '../../rules/core/violations';
import { coerceVariables, noValues } from '../../schema/versions';
import { Findings, NONE } from '../findings';
import type { SoFar } from '../progress';

/** Checks the selected operation's variables against their types. If any is invalid, no later stage runs. */
export function readVariables(soFar: SoFar): Findings | undefined {
  const { operation, request } = soFar;
  const profile = soFar.analyzed.profile as DocumentProfile;
  if (!operation) return new Findings(soFar.isInvalid ? NONE : [noOperation(profile, request.operationName)]);
  if (soFar.mode === 'offline' || (soFar.isSparing && !request.hasSmallVariables())) return undefined;
  if (request.rejected.length === 0) return undefined;
  const violations = describeFaults(profile.schema, request.rejected, request.variables, soFar.config.style);
  if (violations.length === 0) return undefined;
  // If the document is invalid or was not validated, the variable's definition may be at fault, so these errors are
  // left out.
  return Findings.of({ violations: soFar.isInvalid || soFar.blocked ? NONE : violations, isFinal: true });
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
