import {
  type ASTNode,
  isNonNullType,
  Kind,
  type OperationDefinitionNode,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from 'graphql';
import type { SelectionSet } from '../document/graph';
import type { OperationProfile } from '../document/profile';
import { clip } from '../errors/shorten';
import { MAX_ERRORS_PER_RULE, type Violation } from '../errors/violation';
import { declaredBy } from '../inputs/declare';
import type { Inputs } from '../inputs/rejected';
import { remember } from '../memo';
import { IS_17, takesArguments } from '../schema/versions';

type Operation = OperationProfile<OperationDefinitionNode>;

const NONE: readonly Violation[] = [];
const BYTES_PER_USE = 100;

/**
 * Finds variables that are null in a non-null place that will run, which validation allows if there is a default.
 * graphql-js would fail there once for every object, and graphql-jit would pass the null on. The document must be valid.
 */
export function misplacedNulls(operation: Operation, variables: Inputs): readonly Violation[] {
  let found = NONE;
  let read: ReadonlySet<ASTNode> | undefined;
  for (const { name, definition } of declaredBy(operation)) {
    const value = variables[name];
    // graphql 16 reads an explicit `undefined` as null.
    const isNull =
      value === undefined
        ? definition.defaultValue?.kind === Kind.NULL || (!IS_17 && Object.hasOwn(variables, name))
        : value === null;
    const uses = isNull ? operation.fact(nonNullUses, nonNullUses).get(name) : undefined;
    if (!uses) continue;
    read ??= nodesRead(operation, variables);
    if (![...uses].some((node) => read?.has(node))) continue;
    const message = `Variable "$${clip(name)}" must not be null, because it is used where a value is required.`;
    found = [...found, { rule: 'variables', code: 'BAD_USER_INPUT', message, nodes: [definition] }];
    if (found.length === MAX_ERRORS_PER_RULE) break;
  }
  return found;
}

/** For each nullable variable in a non-null place, the fields, spreads and selection sets with which it is read. */
function nonNullUses(operation: Operation): ReadonlyMap<string, ReadonlySet<ASTNode>> {
  const nullable = new Set(declaredBy(operation).flatMap(({ name, type }) => (isNonNullType(type) ? [] : name)));
  const uses = new Map<string, Set<ASTNode>>();
  const types = new TypeInfo(operation.document.schema);
  const visitor = visitWithTypeInfo(types, {
    VariableDefinition: () => false,
    Variable({ name }, _key, _parent, _path, ancestors) {
      if (!nullable.has(name.value) || !isNonNullType(types.getInputType())) return;
      // `@skip` is read first, so it is read even if `@include` then leaves the selection out.
      const isSkip = types.getDirective()?.name === 'skip';
      const owner = ancestors.findLast((node) => (isSkip ? 'selections' : 'directives') in node) as ASTNode | undefined;
      const { selectionSet } = operation.node;
      const reader = owner && 'selectionSet' in owner && owner.kind !== Kind.FIELD ? owner.selectionSet : owner;
      remember(uses, name.value, () => new Set()).add(reader ?? selectionSet);
      operation.document.derivedBytes += BYTES_PER_USE;
    },
  });
  visit(operation.executable(), visitor);
  return uses;
}

/** The fields, spreads and selection sets that `@skip` and `@include` leave in. */
function nodesRead(operation: Operation, variables: Inputs): ReadonlySet<ASTNode> {
  const values = new Map(
    declaredBy(operation).map(({ name, definition: { defaultValue } }) => [
      name,
      Object.hasOwn(variables, name)
        ? variables[name]
        : defaultValue?.kind === Kind.BOOLEAN
          ? defaultValue.value
          : null,
    ]),
  );
  // A fragment's own variables may hide the operation's, and then no variable is taken to leave anything out.
  if (operation.document.fragments.some(takesArguments)) values.clear();
  const read = new Set<ASTNode>();
  const enter = (set: SelectionSet | undefined): void => {
    if (!set || read.has(set.node)) return;
    read.add(set.node);
    for (const selection of set.selections) {
      const tests = selection.directives ? selection.directives.tests : [];
      if (!tests?.every(({ variable, closesOn }) => values.get(variable) !== closesOn)) continue;
      const node = selection.isField ? selection.node : selection.spread?.node;
      if (node) read.add(node);
      enter(selection.below);
    }
  };
  enter(operation.selections);
  return read;
}
