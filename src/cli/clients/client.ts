import type { DocumentNode, FragmentDefinitionNode, GraphQLSchema, OperationDefinitionNode } from 'graphql';
import type { LocalSchema } from './local-schema';

export const CLIENT_NAMES = ['apollo', 'urql', 'relay', 'none'] as const;

export type ClientName = (typeof CLIENT_NAMES)[number];

export interface Schemas {
  /** Undefined for `manifest`, which can do without a schema. */
  readonly server: GraphQLSchema | undefined;
  readonly local: LocalSchema;
}

/** An operation as it stands in the source. */
export interface Written {
  readonly operation: OperationDefinitionNode;
  readonly findFragment: (name: string) => FragmentDefinitionNode | undefined;
}

/**
 * What a client sends for an operation: a document with the operation first, and then its fragments. The result is
 * empty if nothing is sent. It has several documents, the largest first, if the client's set-up decides.
 */
export type Client = (written: Written, schemas: Schemas) => DocumentNode[];
