import { type GraphQLObjectType, type GraphQLSchema, isObjectType } from 'graphql';
import { remember } from '../../memo';
import type { Denials, Requirement } from '../../rules/core/rule';
import { ACCESS_TARGETS, namesIntrospection, resolveTargets, type Targeted } from '../../schema/targets';
import type { TypeSet } from '../../schema/type-sets';
import type { Field } from '../../schema/types';
import { type Entities, protectedEntities } from './entities';
import { type InputShape, InputShapes } from './input-shapes';
import type { Protection } from './requirement';

/** The requirements of one access rule, resolved against one schema. */
export interface AccessRequirements {
  /** Keyed by the coordinate of an object type's field, of an argument of such a field, or of an input field. */
  readonly byCoordinate: ReadonlyMap<string, readonly Requirement[]>;
  /** Keyed by the name of a type that is protected as a whole. */
  readonly byType?: ReadonlyMap<string, readonly Requirement[]>;
  /** The targets that match only introspection fields. `withAccessRules` cannot enforce these. */
  readonly introspectionTargets?: readonly string[];
  /** Whether a protected field is exempt when it is selected through an interface. */
  readonly isOpenBelowInterface?: (type: GraphQLObjectType, field: Field) => boolean;
}

/** Everything that one rule protects on one field. */
export interface FieldAccess {
  readonly field: Protection | undefined;
  /** The arguments that are protected, or that can hold a protected input field. */
  readonly arguments: InputShape | undefined;
  /** Set only on Federation's `_entities` field. */
  readonly entities: Entities | undefined;
}

/**
 * One access rule, compiled for one schema. The guard and `withAccessRules` both take what they enforce from this table
 * alone.
 */
export class AccessTable {
  private readonly inputs: InputShapes;

  /** Throws if one of the protections cannot be enforced. */
  constructor(
    private readonly schema: GraphQLSchema,
    rule: string,
    readonly requirements: AccessRequirements,
  ) {
    this.inputs = new InputShapes(schema, rule, requirements.byCoordinate);
  }

  /** Returns what the rule protects on the field, or undefined if it protects nothing there. */
  at(type: GraphQLObjectType, field: Field): FieldAccess | undefined {
    const coordinate = `${type.name}.${field.name}`;
    const needs = this.requirements.byCoordinate.get(coordinate);
    const args = this.inputs.ofArguments(coordinate, field.args);
    const entities = protectedEntities(this.schema, type, field, this.requirements.byType);
    if (!needs && !args && !entities) return undefined;
    return { field: needs && { kind: 'Field', coordinate, needs }, arguments: args, entities };
  }

  /** A view cannot leave out introspection's fields, a field that is open below an interface, or an entity's name. */
  denials(): Denials {
    const { byCoordinate, isOpenBelowInterface } = this.requirements;
    const parts = [...byCoordinate].filter(([coordinate]) => {
      const [typeName, name] = coordinate.split('.') as [string, string];
      const type = this.schema.getType(typeName);
      const field = isObjectType(type) ? type.getFields()[name] : undefined;
      return !namesIntrospection([coordinate]) && !(field && isOpenBelowInterface?.(type as GraphQLObjectType, field));
    });
    const hasEntities =
      Boolean(this.requirements.byType?.size) && this.schema.getQueryType()?.getFields()._entities !== undefined;
    return { parts, hasMore: parts.length < byCoordinate.size || hasEntities };
  }

  isExempt({ types }: TypeSet, type: GraphQLObjectType, field: Field): boolean {
    return types.length > 1 && this.requirements.isOpenBelowInterface?.(type, field) === true;
  }
}

/**
 * Resolves a rule's targets against the schema, and throws for a target that matches nothing. `'Type.*'` also protects
 * the type as a whole.
 */
export function targetRequirements(
  schema: GraphQLSchema,
  rule: string,
  entries: readonly Targeted<Requirement>[],
): AccessRequirements {
  const byType = new Map<string, Requirement[]>();
  for (const { target, value } of entries) {
    if (target.endsWith('.*')) remember(byType, target.slice(0, -2), () => []).push(value);
  }
  return {
    byCoordinate: resolveTargets(schema, rule, entries, ACCESS_TARGETS),
    byType,
    introspectionTargets: entries
      .map(({ target }) => target)
      .filter((target) => namesIntrospection(ACCESS_TARGETS.resolve(schema, target))),
  };
}
