import {
  type GraphQLInputType,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isInputObjectType,
  isListType,
} from 'graphql';
import { suggest } from '../../options/suggest';
import { resolveTarget, type Target } from '../../schema/targets';
import { type Field, fieldOf } from '../../schema/types';

/** Throws unless the argument path exists on at least one of the fields that the target covers. */
export function assertPath(schema: GraphQLSchema, rule: string, target: Target, path: readonly string[]): void {
  const problems = (resolveTarget(schema, target) ?? []).map((coordinate) => {
    const [type, name] = coordinate.split('.') as [string, string];
    return pathProblem(fieldOf(schema, schema.getType(type) ?? undefined, name) as Field, path);
  });
  if (problems.length > 0 && !problems.includes(undefined)) {
    throw new Error(`${rule}: "${target}" has no argument "${path.join('.')}".${problems[0]}`);
  }
}

/** Returns undefined if the field has the argument path. Otherwise returns a hint, which may be an empty string. */
export function pathProblem(field: Field, path: readonly string[]): string | undefined {
  let inputs: readonly { name: string; type: GraphQLInputType }[] = field.args;
  let type: GraphQLInputType | undefined;
  for (const step of path) {
    if (step === '*' && isListType(getNullableType(type))) continue;
    type = inputs.find(({ name }) => name === step)?.type;
    if (!type)
      return suggest(
        step,
        inputs.map(({ name }) => name),
      );
    const named = getNamedType(type);
    inputs = isInputObjectType(named) ? Object.values(named.getFields()) : [];
  }
  return undefined;
}
