import {
  type DefinitionNode,
  type DocumentNode,
  type FragmentDefinitionNode,
  type GraphQLSchema,
  isTypeDefinitionNode,
  Kind,
  type OperationDefinitionNode,
} from 'graphql';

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

/** Types and fields that the client's own files add to the schema. The server never hears of them. */
export class LocalSchema {
  private readonly types = new Set<string>();
  /** By coordinate. The value is the fragment that a Relay resolver reads, which is fetched in the field's place. */
  private readonly fields = new Map<string, string | undefined>();

  get isEmpty(): boolean {
    return this.types.size + this.fields.size === 0;
  }

  add(node: DefinitionNode): void {
    if (isTypeDefinitionNode(node)) this.types.add(node.name.value);
    if (node.kind !== Kind.OBJECT_TYPE_EXTENSION && node.kind !== Kind.INTERFACE_TYPE_EXTENSION) return;
    for (const field of node.fields ?? []) this.fields.set(`${node.name.value}.${field.name.value}`, undefined);
  }

  /** Relay resolvers are declared in doc comments. */
  addResolvers(code: string): void {
    if (!/@(RelayResolver|relayField|relayType)\b/.test(code)) return;
    for (const [comment] of code.matchAll(/\/\*\*[\s\S]*?\*\//g)) {
      const tag = (names: string): string | undefined => new RegExp(`@(?:${names})[ \\t]+([\\w.]+)`).exec(comment)?.[1];
      const name = tag('fieldName')
        ? `${tag('onType|onInterface')}.${tag('fieldName')}`
        : tag('RelayResolver|relayField|relayType');
      if (name?.includes('.')) this.fields.set(name, tag('rootFragment'));
      else if (name) this.types.add(name);
    }
  }

  hasType(name: string): boolean {
    return this.types.has(name);
  }

  hasField(coordinate: string): boolean {
    return this.fields.has(coordinate);
  }

  rootFragmentOf(coordinate: string): string | undefined {
    return this.fields.get(coordinate);
  }
}
