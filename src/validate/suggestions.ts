import {
  type ArgumentNode,
  type DirectiveNode,
  type GraphQLArgument,
  type GraphQLInputType,
  type GraphQLNamedType,
  type GraphQLSchema,
  getNamedType,
  isEnumType,
  isInputObjectType,
  Kind,
  type SelectionSetNode,
  type TypeNode,
  type ValueNode,
} from 'graphql';
import type { DocumentProfile } from '../document/profile';
import { oncePer } from '../memo';
import { fieldOf, hasFields, possibleTypes } from '../schema/types';

/** The pairs of characters that graphql-js may compare for one document's suggestions. They take about 10 ms. */
const MAX_COMPARISONS = 1_000_000;

/** graphql-js does not compare a name with candidates that are much shorter, so longer names add no more work. */
const LONGEST_COMPARED = 50;
const SHORTEST_COMPARED = 8;

const countKeys = oncePer((names: object) => Object.keys(names).length);

/**
 * To make a suggestion, graphql-js compares an unknown name with every name that would be valid in its place. This
 * returns how many unknown names can get suggestions within `MAX_COMPARISONS`, or Infinity if all of them can.
 */
export function affordableSuggestions({ schema, document }: DocumentProfile): number {
  const walk = new UnknownNames(schema);
  for (const definition of document.definitions) {
    // Type definitions are invalid in a request, but graphql-js still makes suggestions for the names in them.
    if (definition.kind !== Kind.OPERATION_DEFINITION && definition.kind !== Kind.FRAGMENT_DEFINITION) return 0;
    for (const { type, defaultValue, directives } of definition.variableDefinitions ?? []) {
      const named = walk.type(type);
      if (named && defaultValue) walk.value(defaultValue, named as GraphQLInputType);
      walk.directives(directives);
    }
    walk.directives(definition.directives);
    const isOperation = definition.kind === Kind.OPERATION_DEFINITION;
    const parent = isOperation ? schema.getRootType(definition.operation) : walk.type(definition.typeCondition);
    walk.selections(definition.selectionSet, parent ?? undefined);
  }
  return walk.comparisons > MAX_COMPARISONS ? walk.affordable : Number.POSITIVE_INFINITY;
}

class UnknownNames {
  comparisons = 0;
  affordable = 0;

  constructor(private readonly schema: GraphQLSchema) {}

  type(node: TypeNode): GraphQLNamedType | undefined {
    if (node.kind !== Kind.NAMED_TYPE) return this.type(node.type);
    return this.schema.getType(node.name.value) ?? this.unknown(node.name.value, countKeys(this.schema.getTypeMap()));
  }

  selections(set: SelectionSetNode, parent: GraphQLNamedType | undefined): void {
    for (const node of set.selections) {
      if (node.directives?.length) this.directives(node.directives);
      if (node.kind === Kind.INLINE_FRAGMENT) {
        this.selections(node.selectionSet, node.typeCondition ? this.type(node.typeCondition) : parent);
      } else if (node.kind === Kind.FIELD) {
        const field =
          parent && (fieldOf(this.schema, parent, node.name.value) ?? this.unknownField(node.name.value, parent));
        if (field && node.arguments?.length) this.arguments(node.arguments, field.args);
        if (node.selectionSet) this.selections(node.selectionSet, getNamedType(field?.type));
      }
    }
  }

  directives(nodes: readonly DirectiveNode[] | undefined): void {
    for (const node of nodes ?? []) {
      const directive = this.schema.getDirective(node.name.value);
      if (directive && node.arguments) this.arguments(node.arguments, directive.args);
    }
  }

  value(node: ValueNode, type: GraphQLInputType): void {
    if (node.kind === Kind.VARIABLE) return;
    if (node.kind === Kind.LIST) for (const item of node.values) this.value(item, type);
    const named = getNamedType(type);
    if (node.kind === Kind.OBJECT && isInputObjectType(named)) {
      const fields = named.getFields();
      for (const { name, value } of node.fields) {
        const field = fields[name.value] ?? this.unknown(name.value, countKeys(fields));
        if (field) this.value(value, field.type);
      }
    } else if (isEnumType(named) && node.kind !== Kind.NULL && node.kind !== Kind.LIST) {
      if (node.kind === Kind.ENUM && named.getValue(node.value)) return;
      this.unknown('value' in node ? String(node.value) : ' '.repeat(LONGEST_COMPARED), named.getValues().length);
    }
  }

  private arguments(nodes: readonly ArgumentNode[], definitions: readonly GraphQLArgument[]): void {
    for (const { name, value } of nodes) {
      const argument =
        definitions.find((one) => one.name === name.value) ?? this.unknown(name.value, definitions.length);
      if (argument) this.value(value, argument.type);
    }
  }

  /** On an abstract type, graphql-js also ranks the possible types that have such a field. */
  private unknownField(name: string, parent: GraphQLNamedType): undefined {
    const fields = hasFields(parent) ? countKeys(parent.getFields()) : 0;
    return this.unknown(name, fields + possibleTypes(this.schema, parent).length * SHORTEST_COMPARED);
  }

  private unknown(name: string, candidates: number): undefined {
    this.comparisons += candidates * Math.min(LONGEST_COMPARED, Math.max(SHORTEST_COMPARED, name.length)) ** 2;
    if (this.comparisons <= MAX_COMPARISONS) this.affordable++;
  }
}
