import { type GraphQLNamedType, type GraphQLObjectType, type GraphQLSchema, getNamedType } from 'graphql';
import { oncePer, remember } from '../memo';
import { fieldOf, possibleTypes } from './types';

const setsOf = oncePer((_: GraphQLSchema) => ({
  byMembers: new Map<string, TypeSet>(),
  byType: new Map<GraphQLNamedType | undefined, TypeSet>(),
}));

/**
 * The object types that a value can have at some position in an operation. Equal sets are the same object, so each
 * result of `narrow` and `field` is computed once per schema. Only names that exist in the schema are cached, so
 * clients cannot make these caches grow.
 */
export class TypeSet {
  private readonly narrowed = new Map<GraphQLNamedType | undefined, TypeSet>();
  private fieldNames: ReadonlySet<string> | undefined = undefined;
  private readonly below = new Map<string, TypeSet>();

  private constructor(
    private readonly schema: GraphQLSchema,
    readonly types: readonly GraphQLObjectType[],
  ) {}

  static of(schema: GraphQLSchema, type: GraphQLNamedType | undefined): TypeSet {
    return remember(setsOf(schema).byType, type, () => TypeSet.intern(schema, possibleTypes(schema, type)));
  }

  private static intern(schema: GraphQLSchema, types: readonly GraphQLObjectType[]): TypeSet {
    const key = types
      .map(({ name }) => name)
      .sort()
      .join();
    return remember(setsOf(schema).byMembers, key, () => new TypeSet(schema, types));
  }

  /** Returns the members of this set that a fragment on `type` applies to. */
  narrow(type: GraphQLNamedType | undefined): TypeSet {
    return remember(this.narrowed, type, () => {
      const allowed = new Set(possibleTypes(this.schema, type));
      return TypeSet.intern(
        this.schema,
        this.types.filter((member) => allowed.has(member)),
      );
    });
  }

  /**
   * Returns the object types that the field `name` can return. Each member's own definition of the field is used,
   * because it may have a narrower type than the interface declares.
   */
  field(name: string): TypeSet {
    const known = this.below.get(name);
    if (known) return known;
    if (!this.hasField(name)) return TypeSet.of(this.schema, undefined);
    const returned = new Set(this.types.flatMap((type) => getNamedType(fieldOf(this.schema, type, name)?.type) ?? []));
    const set = TypeSet.intern(this.schema, [
      ...new Set([...returned].flatMap((type) => possibleTypes(this.schema, type))),
    ]);
    this.below.set(name, set);
    return set;
  }

  /** Whether any member has the field. Unknown names are not cached, so this answer must not ask every member. */
  hasField(name: string): boolean {
    if (this.types.length === 1 || name.startsWith('__'))
      return this.types.some((type) => fieldOf(this.schema, type, name));
    this.fieldNames ??= new Set(this.types.flatMap((type) => Object.keys(type.getFields())));
    return this.fieldNames.has(name);
  }
}
