import {
  type DocumentNode,
  type ExecutableDefinitionNode,
  type FragmentDefinitionNode,
  type FragmentSpreadNode,
  type GraphQLNamedType,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
} from 'graphql';
import { remember } from '../memo';
import { rootType } from '../schema/versions';
import { type FindFragment, SelectionCounts, TextCounts } from './counts';
import { type GraphOwner, SelectionSet } from './graph';
import {
  type Excess,
  MAX_EXPANDED_FIELDS,
  MAX_EXPANDED_SELECTIONS,
  MAX_NAME_LENGTH,
  MAX_NESTED_CHARACTERS,
  MAX_NESTING,
  MAX_SHARED_USES,
  saturate,
} from './limits';
import { standalone } from './standalone';
import { countTokens } from './token-count';
import { stepLimit } from './work';

/**
 * The facts about a document under a schema. The constructor makes one linear pass, which is safe on any parsed
 * document, valid or not. More expensive facts are computed when a rule first needs them.
 */
export class DocumentProfile implements GraphOwner {
  /** The definitions that document rules check: every operation, and every unused fragment. */
  readonly roots: OperationProfile[] = [];
  readonly operations: OperationProfile<OperationDefinitionNode>[] = [];
  readonly fragments: FragmentDefinitionNode[] = [];
  /** The counts of every definition. Each entry comes after the entries that it links to. */
  readonly allCounts: SelectionCounts[] = [];
  /** The spread that closes a fragment cycle. */
  cycle: FragmentSpreadNode | undefined = undefined;
  readonly excess: Excess | undefined;
  /**
   * Whether the document exceeds the fixed limits or has a fragment cycle. If so, only the size counts may be read, and
   * some of them are lower bounds.
   */
  readonly oversized: boolean;
  private readonly soleOperation: OperationProfile<OperationDefinitionNode> | undefined;
  readonly text = new TextCounts();
  /** An estimate of the memory used by facts that were computed on demand. The cache adds it to the entry's size. */
  derivedBytes = 0;
  private graph: Map<FragmentDefinitionNode, SelectionSet> | undefined = undefined;
  private readonly byName = new Map<string, SelectionCounts>();

  constructor(
    readonly schema: GraphQLSchema,
    readonly document: DocumentNode,
    private tokenCount?: number,
  ) {
    const fragmentCounts: SelectionCounts[] = [];
    for (const definition of document.definitions) {
      if (definition.kind === Kind.OPERATION_DEFINITION) {
        this.operations.push(
          new OperationProfile(this, definition, new SelectionCounts(this.text, definition.selectionSet, definition)),
        );
      } else if (definition.kind === Kind.FRAGMENT_DEFINITION) {
        const counts = new SelectionCounts(this.text, definition.selectionSet, definition);
        this.fragments.push(definition);
        fragmentCounts.push(counts);
        // If two fragments have the same name, the executor uses the last.
        this.byName.set(definition.name.value, counts);
      }
    }
    const findFragment: FindFragment = (name) => this.byName.get(name);
    for (const operation of this.operations) {
      this.complete(operation.counts, findFragment);
      this.roots.push(operation);
    }
    for (const counts of fragmentCounts) if (!counts.finished) this.complete(counts, findFragment);
    for (const counts of fragmentCounts) {
      if (!counts.isSpread)
        this.roots.push(new OperationProfile(this, counts.definition as FragmentDefinitionNode, counts));
    }
    this.soleOperation = this.operations.length === 1 ? this.operations[0] : undefined;
    this.excess = findExcess(this.roots, this.text, document.definitions.length);
    this.oversized = this.excess !== undefined || this.cycle !== undefined;
  }

  get tokens(): number {
    this.tokenCount ??= countTokens(this.document);
    return this.tokenCount;
  }

  get hasIntrospection(): boolean {
    return this.operations.some(({ counts }) => counts.firstIntrospection !== undefined);
  }

  fragment(name: string): FragmentDefinitionNode | undefined {
    return this.byName.get(name)?.definition as FragmentDefinitionNode | undefined;
  }

  selectionsOf(fragment: FragmentDefinitionNode): SelectionSet {
    this.graph ??= new Map();
    const { selectionSet, typeCondition } = fragment;
    return remember(
      this.graph,
      fragment,
      () => new SelectionSet(this, selectionSet, this.schema.getType(typeCondition.name.value) ?? undefined),
    );
  }

  /** A fragment's counts with its spreads expanded. They are too low if the document has a fragment cycle. */
  countsOf(fragment: FragmentDefinitionNode): SelectionCounts {
    return this.byName.get(fragment.name.value) as SelectionCounts;
  }

  /** How many steps one rule may take on this document. */
  stepLimit(isRefused: boolean): number {
    return stepLimit(this.text, isRefused || this.oversized);
  }

  /** The operation that the executor would run. */
  select(name: string | null | undefined): OperationProfile<OperationDefinitionNode> | undefined {
    if (name === undefined || name === null) return this.soleOperation;
    const { operations } = this;
    for (let index = operations.length - 1; index >= 0; index--) {
      if (operations[index]?.node.name?.value === name) return operations[index];
    }
    return undefined;
  }

  /**
   * Finishes the counts of `root` and of everything that it links to, depth first. It uses an explicit stack, because a
   * long chain of fragments would overflow the call stack.
   */
  private complete(root: SelectionCounts, findFragment: FindFragment): void {
    const stack = [root];
    for (let counts: SelectionCounts | undefined = root; counts; counts = stack[stack.length - 1]) {
      if (counts.cursor === -1) counts.count(findFragment);
      const link = counts.cursor < counts.links.length ? counts.links[counts.cursor] : undefined;
      if (!link) {
        counts.finished = true;
        this.allCounts.push(counts);
        stack.pop();
      } else if (link.to.cursor === -1) {
        stack.push(link.to);
      } else {
        if (link.to.finished) counts.absorb(link);
        else this.cycle ??= link.spread;
        link.to.isSpread = true;
        counts.cursor++;
      }
    }
  }
}

/** The first fixed limit that a parsed document breaks. */
function findExcess(roots: readonly OperationProfile[], text: TextCounts, definitions: number): Excess | undefined {
  let nesting = text.valueNesting;
  let fields = 0;
  let selections = 0;
  for (const { counts } of roots) {
    nesting = Math.max(nesting, counts.nesting);
    fields = Math.max(fields, counts.fields);
    selections = saturate(selections + counts.selections);
  }
  return (
    over('Nesting', nesting, MAX_NESTING) ??
    over('Expanded field count', fields, MAX_EXPANDED_FIELDS) ??
    over('Expanded selection count', selections, MAX_EXPANDED_SELECTIONS) ??
    over('Name length', text.longestName, MAX_NAME_LENGTH) ??
    over('Nested value size', text.nestedCharacters, MAX_NESTED_CHARACTERS, 'Send large values as variables.') ??
    over('Shared use count', sharedUses(roots, definitions), MAX_SHARED_USES, 'Send only the operation that is to run.')
  );
}

function over(what: string, actual: number, limit: number, advice?: string): Excess | undefined {
  return actual > limit ? { what, limit, actual, advice } : undefined;
}

/**
 * Counts the uses that `MAX_SHARED_USES` limits. A subscription adds more, because a standard rule also collects its
 * fields and lists all definitions.
 */
function sharedUses(roots: readonly OperationProfile[], definitions: number): number {
  let sum = 0;
  let largest = 0;
  for (const { node, counts } of roots) {
    if (node.kind !== Kind.OPERATION_DEFINITION) continue;
    const uses =
      counts.uses + (node.operation === 'subscription' ? counts.selections + Math.floor(definitions / 10) : 0);
    sum += uses;
    largest = Math.max(largest, uses);
  }
  return saturate(sum - largest);
}

/** The standard introspection query fits well within these; a query built to abuse introspection does not. */
const INTROSPECTION_FIELDS = 500;
const INTROSPECTION_DEPTH = 20;
const BYTES_PER_DEFINITION = 50;

/** The facts about one operation, or about an unused fragment, which rules check as they do an operation. */
export class OperationProfile<Node extends ExecutableDefinitionNode = ExecutableDefinitionNode> {
  private facts: Map<object, unknown> | undefined = undefined;

  constructor(
    readonly document: DocumentProfile,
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

  /** The root of the operation's selection graph. */
  get selections(): SelectionSet {
    return this.fact(rootSelections, rootSelections);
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

function rootSelections({ document, node, rootType }: OperationProfile): SelectionSet {
  return new SelectionSet(document, node.selectionSet, rootType);
}
