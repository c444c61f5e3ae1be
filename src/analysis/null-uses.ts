import {
  type ASTNode,
  type FieldNode,
  isNonNullType,
  Kind,
  type OperationDefinitionNode,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import type { OperationProfile } from '../document/profile';
import { declaredBy } from '../inputs/declare';
import { remember } from '../memo';

const BYTES_PER_USE = 100;

/**
 * Lists where each nullable variable stands in a non-null place, which validation allows if there is a default. A use
 * is the field that has to run for the variable to be read, or undefined at the top of a definition.
 */
export function nonNullUses(
  operation: OperationProfile<OperationDefinitionNode>,
): ReadonlyMap<string, ReadonlySet<FieldNode | undefined>> {
  const nullable = new Set(declaredBy(operation).flatMap(({ name, type }) => (isNonNullType(type) ? [] : name)));
  const uses = new Map<string, Set<FieldNode | undefined>>();
  const types = new TypeInfo(operation.document.schema);
  const visitor = visitWithTypeInfo(types, {
    VariableDefinition: () => false,
    Variable({ name }, _key, _parent, _path, ancestors) {
      if (!nullable.has(name.value) || !isNonNullType(types.getInputType())) return;
      const around = ancestors.filter((node): node is ASTNode => 'kind' in node);
      // A field's directive is read even if the field is then skipped.
      const owner = around.findLast(
        (node, index) => node.kind === Kind.FIELD && around[index + 1]?.kind !== Kind.DIRECTIVE,
      );
      remember(uses, name.value, () => new Set()).add(owner as FieldNode | undefined);
      operation.document.derivedBytes += BYTES_PER_USE;
    },
  });
  visit(operation.executable(), visitor);
  return uses;
}
