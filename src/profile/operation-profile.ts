import {
  type DocumentNode,
  type ExecutableDefinitionNode,
  type GraphQLNamedType,
  Kind,
  type OperationDefinitionNode,
} from 'graphql';
import { rootType } from '../schema/versions';
import type { DocumentFacts } from './document-facts';
import { saturate } from './limits';
import type { SelectionCounts } from './size/selection-counts';
import { standalone } from './standalone';
import { type DeclaredVariable, declareVariables } from './variables/declarations';

/** The standard introspection query fits well within these; a query built to abuse introspection does not. */
const INTROSPECTION_FIELDS = 500;
const INTROSPECTION_DEPTH = 20;
const BYTES_PER_VARIABLE = 600;
const BYTES_PER_DEFINITION = 50;

/** The facts about one operation, or about an unused fragment, which rules check as they do an operation. */
export class OperationProfile<Node extends ExecutableDefinitionNode = ExecutableDefinitionNode> {
  /** This is read on every request, so it has its own property instead of an entry in `facts`. */
  private declared: readonly DeclaredVariable[] | undefined = undefined;
  private facts: Map<object, unknown> | undefined = undefined;

  constructor(
    readonly document: DocumentFacts,
    readonly node: Node,
    readonly counts: SelectionCounts,
  ) {}

  /** Whether its `__schema` and `__type` fields are small enough to count as leaves. */
  get introspectionIsLeaf(): boolean {
    return (
      this.counts.introspectionFields <= INTROSPECTION_FIELDS && this.counts.introspectionDepth <= INTROSPECTION_DEPTH
    );
  }

  get depth(): number {
    return this.introspectionIsLeaf ? this.counts.ordinaryDepth : this.counts.depth;
  }

  get fields(): number {
    return this.introspectionIsLeaf ? this.counts.ordinaryFields : this.counts.fields;
  }

  get complexity(): number {
    return saturate(this.fields * this.depth);
  }

  get rootType(): GraphQLNamedType | undefined {
    const { schema } = this.document;
    const node: ExecutableDefinitionNode = this.node;
    const isOperation = node.kind === Kind.OPERATION_DEFINITION;
    return (
      (isOperation ? rootType(schema, node.operation) : schema.getType(node.typeCondition.name.value)) ?? undefined
    );
  }

  /**
   * The document to execute. It holds no other operation, so that a cache which is keyed by document cannot run one
   * that was not checked.
   */
  executable(this: OperationProfile<OperationDefinitionNode>): DocumentNode {
    return this.document.operations.length === 1 ? this.document.document : this.fact(alone, alone);
  }

  get variables(): readonly DeclaredVariable[] {
    if (!this.declared) {
      this.declared = declareVariables(this.document.schema, this.node.variableDefinitions ?? []);
      this.document.derivedBytes += this.declared.length * BYTES_PER_VARIABLE;
    }
    return this.declared;
  }

  /**
   * Computes a fact once and caches it. `key` identifies the fact, and is usually the function or rule that needs it.
   */
  fact<T, Given = void>(key: object, compute: (operation: this, given: Given) => T, given?: Given): T {
    this.facts ??= new Map();
    let value = this.facts.get(key) as T | undefined;
    if (value === undefined) {
      value = compute(this, given as Given);
      this.facts.set(key, value);
    }
    return value;
  }
}

function alone({ node, document }: OperationProfile<OperationDefinitionNode>): DocumentNode {
  const own = standalone(node, (name) => document.fragment(name));
  document.derivedBytes += own.definitions.length * BYTES_PER_DEFINITION;
  return own;
}
