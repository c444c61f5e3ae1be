import { findingOf, MAX_ERRORS_PER_RULE, type Violation } from '../errors/violation';
import { MAX_NESTING } from '../profile/limits';
import { nestsDeeperThan } from '../profile/nesting';
import type { OperationProfile } from '../profile/operation-profile';
import { acceptsVariables } from '../profile/variable-check';
import type { Inputs } from '../profile/variables';
import { coerceVariables, mistakesProtoVariable, noValues } from '../profile/versions';
import { clip } from '../rules/findings';

/** Undefined when the executor would take these variables. */
export function variableViolations(operation: OperationProfile, inputs: Inputs): readonly Violation[] | undefined {
  if (acceptsVariables(operation, inputs)) return undefined;
  const definitions = operation.node.variableDefinitions ?? [];
  for (const definition of definitions) {
    const name = definition.variable.name.value;
    if (name === '__proto__' && mistakesProtoVariable(operation.document.schema)) {
      const message = 'This version of graphql cannot take a variable named "$__proto__". Rename it.';
      return [{ rule: 'variables', code: 'BAD_USER_INPUT', message, nodes: [definition] }];
    }
    if (!Object.hasOwn(inputs, name) || !nestsDeeperThan(inputs[name], MAX_NESTING)) continue;
    const message = `Variable "$${clip(name)}" is nested more than ${MAX_NESTING} deep.`;
    const vagueMessage = `Variable "$${clip(name)}" is nested too deeply.`;
    return [
      {
        rule: 'fixedLimits',
        code: 'DOCUMENT_TOO_LARGE',
        message,
        vagueMessage,
        nodes: [definition],
        details: { limit: MAX_NESTING },
      },
    ];
  }
  const errors = coerceVariables(operation.document.schema, definitions, inputs, noValues(), MAX_ERRORS_PER_RULE - 1);
  return errors?.map((error) => ({ ...findingOf(error, 'BAD_USER_INPUT'), rule: 'variables' }));
}
