import { type DefinitionNode, isTypeDefinitionNode, Kind } from 'graphql';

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
