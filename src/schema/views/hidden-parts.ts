import {
  type GraphQLArgument,
  type GraphQLInputField,
  type GraphQLInterfaceType,
  type GraphQLNamedType,
  type GraphQLSchema,
  type GraphQLType,
  getNamedType,
  isInputObjectType,
  isInterfaceType,
  isIntrospectionType,
  isNonNullType,
  isUnionType,
} from 'graphql';
import { type Field, hasFields, possibleTypes } from '../types';
import { hasDefault } from '../versions';

export type Input = GraphQLArgument | GraphQLInputField;

/** The types, fields, arguments, input fields and directives that a view leaves out. */
export type HiddenParts = ReadonlySet<unknown>;

const isRequired = (input: Input): boolean => isNonNullType(input.type) && !hasDefault(input);

/**
 * Finds what a view must leave out: the parts whose coordinates are denied, whatever is empty or invalid without them,
 * and the types that only those parts use.
 */
export function hiddenParts(schema: GraphQLSchema, isDenied: (coordinate: string) => boolean): HiddenParts {
  const types = Object.values(schema.getTypeMap()).filter((type) => !isIntrospectionType(type));
  const hidden = new Set<unknown>();
  for (const type of types) {
    for (const field of hasFields(type) || isInputObjectType(type) ? Object.values(type.getFields()) : []) {
      const coordinate = `${type.name}.${field.name}`;
      if (isDenied(coordinate)) hidden.add(field);
      for (const argument of (field as Field).args ?? [])
        if (isDenied(`${coordinate}(${argument.name}:)`)) hidden.add(argument);
    }
  }
  if (hidden.size === 0) return hidden;

  const roots = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()].flatMap((t) => t ?? []);
  const used = usedTypes(schema, roots, new Set());
  // A type that nothing has ever used is not hidden for that reason.
  const starts = [...roots, ...types.filter((type) => !used.has(type))];
  const settle = (step: () => void): void => {
    for (let size = -1; size !== hidden.size; step()) size = hidden.size;
  };
  // Interfaces come last in each round, so that they lose no field for the sake of a type that is itself hidden.
  settle(() => {
    settle(() => {
      for (const type of types) if (!hidden.has(type) && isUnusable(schema, type, hidden)) hidden.add(type);
    });
    for (const directive of schema.getDirectives()) if (hideInputs(directive.args, hidden)) hidden.add(directive);
    const stillUsed = usedTypes(schema, starts, hidden);
    for (const type of types) if (!stillUsed.has(type)) hidden.add(type);
    for (const type of types) if (isInterfaceType(type) && !hidden.has(type)) fitInterface(schema, type, hidden);
  });
  return hidden;
}

/** Hides the type's members that have lost what they need, and returns whether the type must go too. */
function isUnusable(schema: GraphQLSchema, type: GraphQLNamedType, hidden: Set<unknown>): boolean {
  const areHidden = (parts: readonly unknown[]): boolean => parts.length > 0 && parts.every((part) => hidden.has(part));
  if (isUnionType(type)) return areHidden(type.getTypes());
  if (isInputObjectType(type)) {
    const fields = Object.values(type.getFields());
    return hideInputs(fields, hidden) || areHidden(fields);
  }
  if (!hasFields(type)) return false;
  const fields = Object.values(type.getFields());
  for (const field of fields)
    if (hideInputs(field.args, hidden) || hidden.has(getNamedType(field.type))) hidden.add(field);
  return areHidden(fields) || areHidden(implementersOf(schema, type));
}

/** Hides the inputs whose type is hidden. Returns whether a hidden one is required. */
function hideInputs(inputs: readonly Input[], hidden: Set<unknown>): boolean {
  for (const input of inputs) if (hidden.has(getNamedType(input.type))) hidden.add(input);
  return inputs.some((input) => hidden.has(input) && isRequired(input));
}

function implementersOf(schema: GraphQLSchema, type: GraphQLNamedType) {
  if (!isInterfaceType(type)) return [];
  const { objects, interfaces } = schema.getImplementations(type);
  return [...objects, ...interfaces];
}

/** Hides the fields and arguments of an interface that one of its remaining implementations lacks. */
function fitInterface(schema: GraphQLSchema, type: GraphQLInterfaceType, hidden: Set<unknown>): void {
  const implementers = implementersOf(schema, type).filter((implementer) => !hidden.has(implementer));
  for (const field of Object.values(type.getFields())) {
    const own = implementers.flatMap((implementer) => implementer.getFields()[field.name] ?? []);
    if (own.some((one) => hidden.has(one))) hidden.add(field);
    for (const argument of field.args) {
      const namesakes = own.flatMap(({ args }) => args.filter(({ name }) => name === argument.name));
      if (namesakes.some((one) => hidden.has(one))) hidden.add(argument);
      // An implementation may not require an argument that its interface lacks.
      if (hidden.has(argument) && namesakes.some(isRequired)) hidden.add(field);
    }
  }
}

/** An interface leads to its implementations only if a field returns it, and not because another type implements it. */
function usedTypes(schema: GraphQLSchema, starts: readonly GraphQLNamedType[], hidden: HiddenParts): Set<unknown> {
  const used = new Set<GraphQLNamedType>();
  const returned = new Set<GraphQLNamedType>();
  const use = (type: GraphQLNamedType): unknown => hidden.has(type) || used.add(type);
  const follow = (parts: readonly { readonly type: GraphQLType; readonly args?: readonly Input[] }[]): void => {
    for (const part of parts) {
      if (hidden.has(part)) continue;
      const type = getNamedType(part.type);
      if (!returned.has(type)) [type, ...possibleTypes(schema, type)].forEach(use);
      returned.add(type);
      if (part.args) follow(part.args);
    }
  };
  starts.forEach(use);
  for (const directive of schema.getDirectives()) if (!hidden.has(directive)) follow(directive.args);
  for (const type of used) {
    if (hasFields(type) || isInputObjectType(type)) follow(Object.values(type.getFields()));
    if (hasFields(type)) type.getInterfaces().forEach(use);
    if (isUnionType(type)) type.getTypes().forEach(use);
  }
  return used;
}
