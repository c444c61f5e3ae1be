import {
  type GraphQLInputType,
  type GraphQLNamedType,
  type GraphQLSchema,
  isInputType,
  isNonNullType,
  Kind,
  type TypeNode,
  typeFromAST,
  type ValueNode,
  type VariableDefinitionNode,
} from 'graphql';
import type { OperationProfile } from '../document/profile';
import { oncePer } from '../memo';
import { listLevels } from '../schema/types';
import { type Accepts, acceptorOf } from './accept';

/** A variable that an operation declares, with a compiled check for its type. */
export interface DeclaredVariable {
  /** The name as an interned string, which makes property look-ups fastest. */
  readonly name: string;
  /** Whether `Object.prototype` has a property of this name. */
  readonly isInherited: boolean;
  readonly accepts: Accepts;
  readonly optional: boolean;
  /** The number of lists that coercion creates around single values in the default, beyond the two that are free. */
  readonly defaultWraps: number;
  readonly definition: VariableDefinitionNode;
  /** Undefined where the schema has no such input type. */
  readonly type: GraphQLInputType | undefined;
}

const unusable: Accepts = (_value, _room, scan) => scan.fail({ problem: 'It cannot be used as it is declared.' });

interface CompiledType {
  readonly type: GraphQLInputType | undefined;
  readonly accepts: Accepts;
}

/** The compiled types for each named type, indexed by `wrappersOf`. */
const commonTypes = oncePer((_: GraphQLNamedType): (CompiledType | undefined)[] => []);

/** A type is cached only if `wrappersOf` is below this. That covers every type with at most one list, up to `[T!]!`. */
const COMMON_WRAPPERS = 24;

/** Encodes a type's list and non-null wrappers as the digits of a base-3 number. */
function wrappersOf(node: TypeNode): number {
  return node.kind === Kind.NAMED_TYPE ? 0 : 3 * wrappersOf(node.type) + (node.kind === Kind.LIST_TYPE ? 2 : 1);
}

function compiledType(schema: GraphQLSchema, node: TypeNode): CompiledType {
  let inner = node;
  while (inner.kind !== Kind.NAMED_TYPE) inner = inner.type;
  const named = schema.getType(inner.name.value);
  const wrappers = wrappersOf(node);
  const cached = named && wrappers < COMMON_WRAPPERS ? commonTypes(named) : undefined;
  const known = cached?.[wrappers];
  if (known) return known;
  const type = typeFromAST(schema, node);
  const compiled = isInputType(type) ? { type, accepts: acceptorOf(type) } : { type: undefined, accepts: unusable };
  if (cached) cached[wrappers] = compiled;
  return compiled;
}

const BYTES_PER_VARIABLE = 600;

/** The variables that an operation declares. */
export function declaredBy(operation: OperationProfile): readonly DeclaredVariable[] {
  return operation.fact(declare, declare);
}

function declare({ document, node }: OperationProfile): DeclaredVariable[] {
  const definitions = node.variableDefinitions ?? [];
  document.derivedBytes += definitions.length * BYTES_PER_VARIABLE;
  // Declaring a name many times is invalid, and must not cause its value to be read many times. The executor uses the
  // last declaration.
  const byName: Record<string, VariableDefinitionNode> = Object.create(null);
  for (const definition of definitions) byName[definition.variable.name.value] = definition;
  return Object.keys(byName).map((name) => {
    const definition = byName[name] as VariableDefinitionNode;
    const { defaultValue } = definition;
    const { type, accepts } = compiledType(document.schema, definition.type);
    return {
      name,
      isInherited: name in Object.prototype,
      accepts,
      optional: type !== undefined && (!isNonNullType(type) || defaultValue !== undefined),
      defaultWraps: type && defaultValue ? wrapsIn(defaultValue, listLevels(type)) : 0,
      definition,
      type,
    };
  });
}

/** Counts the lists that coercion creates in a default value. Two for each value are free, as for a client's values. */
function wrapsIn(value: ValueNode, levels: number): number {
  if (levels <= 2) return 0;
  if (value.kind !== Kind.LIST) return levels - 2;
  return value.values.reduce((sum, item) => sum + wrapsIn(item, levels - 1), 0);
}
