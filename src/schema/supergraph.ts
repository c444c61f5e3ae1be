import type { GraphQLSchema } from 'graphql';

/** A `Symbol.for` key, so that an adapter from the ESM build can work with a guard from the CommonJS build. */
const SUPERGRAPH: unique symbol = Symbol.for('graphql-portcullis.supergraph');

/**
 * Attaches the supergraph's SDL to a gateway's schema. That schema has lost the subgraphs' directives, but they can
 * still be read from the supergraph.
 */
export function linkSupergraph(schema: GraphQLSchema, sdl: string): void {
  Object.defineProperty(schema, SUPERGRAPH, { value: sdl, configurable: true });
}

export function supergraphOf(schema: GraphQLSchema): string | undefined {
  return (schema as { [SUPERGRAPH]?: string })[SUPERGRAPH];
}
