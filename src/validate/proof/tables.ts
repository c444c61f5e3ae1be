// What the proof needs to know of a schema. Each part is compiled when a document first reaches it, and then kept.
import {
  doTypesOverlap,
  type GraphQLArgument,
  type GraphQLCompositeType,
  type GraphQLDirective,
  type GraphQLInputField,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  type GraphQLLeafType,
  type GraphQLOutputType,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isCompositeType,
  isInputObjectType,
  isInputType,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
  isRequiredArgument,
} from 'graphql';
import { oncePer, remember } from '../../memo';
import { type Field, fieldOf } from '../../schema/types';

/** An input type. Exactly one of `item`, `object` and `leaf` is set. */
export interface InputType {
  readonly isNonNull: boolean;
  readonly item: InputType | undefined;
  readonly object: GraphQLInputObjectType | undefined;
  readonly leaf: GraphQLLeafType | undefined;
}

/** An argument or an input field. */
export interface Slot {
  readonly type: InputType;
  readonly isRequired: boolean;
}

/** The arguments of a field or a directive, or the fields of an input object. */
export interface Slots {
  readonly byName: ReadonlyMap<string, Slot>;
  readonly required: number;
}

export interface FieldTable {
  readonly type: GraphQLOutputType;
  /**
   * Equal for fields with the same response shape. Undefined for a meta field, whose shape graphql-js never compares.
   */
  readonly shape: string | undefined;
  /** Undefined for a leaf. */
  readonly below: TypeTable | undefined;
  readonly arguments: Slots;
  readonly isIntrospection: boolean;
}

export interface DirectiveTable {
  readonly locations: readonly string[];
  readonly isRepeatable: boolean;
  readonly arguments: Slots;
}

function inputTypeOf(type: GraphQLInputType): InputType {
  const inner = getNullableType(type);
  return {
    isNonNull: isNonNullType(type),
    item: isListType(inner) ? inputTypeOf(inner.ofType) : undefined,
    object: isInputObjectType(inner) ? inner : undefined,
    leaf: isLeafType(inner) ? inner : undefined,
  };
}

function slotsOf(definitions: readonly (GraphQLArgument | GraphQLInputField)[]): Slots {
  const slots = definitions.map((definition): [string, Slot] => [
    definition.name,
    { type: inputTypeOf(definition.type), isRequired: isRequiredArgument(definition as GraphQLArgument) },
  ]);
  return { byName: new Map(slots), required: slots.filter(([, { isRequired }]) => isRequired).length };
}

export const inputFieldsOf = oncePer((type: GraphQLInputObjectType) => slotsOf(Object.values(type.getFields())));

/** An object, an interface or a union. */
export class TypeTable {
  readonly isObject: boolean;
  private readonly fields = new Map<string, FieldTable>();
  private readonly overlapping = new Map<TypeTable, boolean>();

  constructor(
    private readonly tables: Tables,
    readonly type: GraphQLCompositeType,
  ) {
    this.isObject = isObjectType(type);
  }

  field(name: string): FieldTable | undefined {
    return this.fields.get(name) ?? this.compile(fieldOf(this.tables.schema, this.type, name));
  }

  overlaps(other: TypeTable): boolean {
    return (
      other === this ||
      remember(this.overlapping, other, () => doTypesOverlap(this.tables.schema, this.type, other.type))
    );
  }

  /** The cache key is the schema's own string, because a name from a document could keep its whole text in memory. */
  private compile(field: Field | undefined): FieldTable | undefined {
    if (!field) return undefined;
    const named = getNamedType(field.type);
    const below = this.tables.composite(named.name);
    const shape = below ? String(field.type).replace(named.name, '') : String(field.type);
    const table = {
      type: field.type,
      shape: field.name.startsWith('__') ? undefined : shape,
      below,
      arguments: slotsOf(field.args),
      isIntrospection: field.name === '__schema' || field.name === '__type',
    };
    this.fields.set(field.name, table);
    return table;
  }
}

export class Tables {
  private readonly composites = new Map<string, TypeTable>();
  private readonly inputs = new Map<string, InputType>();
  private readonly directives = new Map<string, DirectiveTable | undefined>();

  constructor(readonly schema: GraphQLSchema) {
    // If two directives share a name, graphql-js's rules disagree about which one counts, so it is treated as unknown.
    for (const directive of schema.getDirectives())
      this.directives.set(directive.name, this.directives.has(directive.name) ? undefined : directiveTable(directive));
  }

  composite(name: string): TypeTable | undefined {
    const known = this.composites.get(name);
    if (known) return known;
    const type = this.schema.getType(name);
    return isCompositeType(type) ? remember(this.composites, type.name, () => new TypeTable(this, type)) : undefined;
  }

  input(name: string): InputType | undefined {
    const known = this.inputs.get(name);
    if (known) return known;
    const type = this.schema.getType(name);
    return isInputType(type) ? remember(this.inputs, type.name, () => inputTypeOf(type)) : undefined;
  }

  directive(name: string): DirectiveTable | undefined {
    return this.directives.get(name);
  }
}

function directiveTable({ locations, isRepeatable, args }: GraphQLDirective): DirectiveTable {
  return { locations, isRepeatable, arguments: slotsOf(args) };
}

export const tablesOf = oncePer((schema: GraphQLSchema) => new Tables(schema));
