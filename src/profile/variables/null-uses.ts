import {
  type FieldNode,
  isNonNullType,
  Kind,
  type OperationDefinitionNode,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import { remember } from '../../memo';
import type { OperationProfile } from '../operation-profile';

const BYTES_PER_USE = 100;

/**
 * Lists where each nullable variable stands in a non-null place, which validation allows if there is a default. A use
 * is the field whose argument it is, or undefined in a directive.
 */
export function nonNullUses(
  operation: OperationProfile<OperationDefinitionNode>,
): ReadonlyMap<string, ReadonlySet<FieldNode | undefined>> {
  const nullable = new Set(operation.variables.flatMap(({ name, type }) => (isNonNullType(type) ? [] : name)));
  const uses = new Map<string, Set<FieldNode | undefined>>();
  const types = new TypeInfo(operation.document.schema);
  let owner: FieldNode | undefined;
  const visitor = visitWithTypeInfo(types, {
    enter(node) {
      if (node.kind === Kind.VARIABLE_DEFINITION) return false;
      if (node.kind === Kind.FIELD) owner = node;
      if (node.kind === Kind.DIRECTIVE || node.kind === Kind.FRAGMENT_SPREAD) owner = undefined;
      if (node.kind !== Kind.VARIABLE || !nullable.has(node.name.value) || !isNonNullType(types.getInputType())) return;
      remember(uses, node.name.value, () => new Set()).add(owner);
      operation.document.derivedBytes += BYTES_PER_USE;
    },
  });
  visit(operation.executable(), visitor);
  return uses;
}
