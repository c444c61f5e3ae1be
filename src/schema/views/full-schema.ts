// A view is a schema without the parts that are hidden from a caller. These functions lead from it to what it lacks.

import type { GraphQLSchema } from 'graphql';
import type { Field } from '../types';

/** `Symbol.for` keys, so that rules from the ESM build can work on a view from the CommonJS build. */
export const FULL_SCHEMA: unique symbol = Symbol.for('graphql-portcullis.full-schema');
export const VIEW_ID: unique symbol = Symbol.for('graphql-portcullis.view-id');
export const ADD_DEFAULTS: unique symbol = Symbol.for('graphql-portcullis.add-defaults');

/**
 * Returns the schema from which a view was made, or else the schema itself. Rules read their targets and directives from
 * this one, so that hiding an interface does not take its rules away from the types that implement it.
 */
export function fullSchemaOf(schema: GraphQLSchema): GraphQLSchema {
  return (schema as { [FULL_SCHEMA]?: GraphQLSchema })[FULL_SCHEMA] ?? schema;
}

/** Names a view by what it denies, so that every process gives it the same id. */
export function idOf(view: GraphQLSchema): string | undefined {
  return (view as { [VIEW_ID]?: string })[VIEW_ID];
}

type Values = Record<string, unknown>;

/** Adds the defaults of a field's hidden arguments and input fields, on which its resolver may rely. */
export function withHiddenDefaults(field: Field, args: Values): Values {
  return (field as { [ADD_DEFAULTS]?: (args: Values) => Values })[ADD_DEFAULTS]?.(args) ?? args;
}

/** The same for the value of one argument. */
export function withDefaultsBelow(field: Field, name: string, value: unknown): unknown {
  return ADD_DEFAULTS in field ? withHiddenDefaults(field, { [name]: value })[name] : value;
}
