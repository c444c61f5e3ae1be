import {
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getNamedType,
  isNamedType,
  isObjectType,
} from 'graphql';
import { oncePer, remember } from '../memo';

/** A field of one of introspection's own types, such as `__Type.fields`. */
export interface MetaField {
  /** This field's index in each element's `values`. */
  readonly slot: number;
  readonly definition: GraphQLField<unknown, unknown>;
  /** Undefined for a leaf. */
  readonly returns: GraphQLObjectType | undefined;
}

/** A meta field's value for one element: the objects in it, and the bytes of JSON without those objects. */
export interface MetaValue {
  readonly bytes: number;
  readonly objects: readonly Element[];
}

/** A part of a schema that introspection shows: a type, a field, an argument, an enum value or a directive. */
export interface Element {
  readonly source: unknown;
  readonly isNamedType: boolean;
  readonly values: (MetaValue | undefined)[];
}

const NO_OBJECTS: readonly Element[] = [];
const NULL: MetaValue = { bytes: 4, objects: NO_OBJECTS };
const EVERYTHING = { includeDeprecated: true };
const encoder = new TextEncoder();

export const metaFieldsOf = oncePer(
  (type: GraphQLObjectType): ReadonlyMap<string, MetaField> =>
    new Map(
      Object.values(type.getFields()).map((definition, slot) => {
        const returns = getNamedType(definition.type);
        return [definition.name, { slot, definition, returns: isObjectType(returns) ? returns : undefined }];
      }),
    ),
);

/** A schema as introspection shows it. Each value is read once, when a document first selects it. */
export class SchemaElements {
  static readonly of = oncePer((schema: GraphQLSchema) => new SchemaElements(schema));
  private readonly elements = new Map<unknown, Element>();

  private constructor(private readonly schema: GraphQLSchema) {}

  element(source: unknown): Element {
    return remember(this.elements, source, () => ({ source, isNamedType: isNamedType(source), values: [] }));
  }

  value(element: Element, field: MetaField): MetaValue {
    element.values[field.slot] ??= this.read(element.source, field);
    return element.values[field.slot] as MetaValue;
  }

  private read(source: unknown, { definition, returns }: MetaField): MetaValue {
    let value: unknown;
    try {
      value = definition.resolve?.(source, EVERYTHING, undefined, { schema: this.schema } as GraphQLResolveInfo);
    } catch {
      // A default value that graphql-js cannot print is an error in the real response too, so it counts as null.
    }
    if (value === null || value === undefined) return NULL;
    if (!returns) return { bytes: encoder.encode(JSON.stringify(value)).length, objects: NO_OBJECTS };
    if (!Array.isArray(value)) return { bytes: 0, objects: [this.element(value)] };
    return { bytes: 1 + Math.max(1, value.length), objects: value.map((item) => this.element(item)) };
  }
}
