import {
  type DocumentNode,
  type FragmentDefinitionNode,
  type FragmentSpreadNode,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
} from 'graphql';
import type { DocumentFacts } from './document-facts';
import type { Excess } from './limits';
import { OperationProfile } from './operation-profile';
import { findExcess } from './size/excess';
import { type FindFragment, SelectionCounts } from './size/selection-counts';
import { TextCounts } from './size/text-counts';
import { countTokens } from './text/token-count';
import { stepLimit } from './work';

/**
 * The facts about a document under a schema. The constructor makes one linear pass, which is safe on any parsed
 * document, valid or not. More expensive facts are computed when a rule first needs them.
 */
export class DocumentProfile implements DocumentFacts {
  /** The definitions that document rules check: every operation, and every unused fragment. */
  readonly roots: OperationProfile[] = [];
  readonly operations: OperationProfile<OperationDefinitionNode>[] = [];
  readonly fragments: FragmentDefinitionNode[] = [];
  readonly allCounts: SelectionCounts[] = [];
  /** The spread that closes a fragment cycle. */
  cycle: FragmentSpreadNode | undefined = undefined;
  readonly excess: Excess | undefined;
  readonly oversized: boolean;
  private readonly soleOperation: OperationProfile<OperationDefinitionNode> | undefined;
  readonly text = new TextCounts();
  derivedBytes = 0;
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

  countsOf(fragment: FragmentDefinitionNode): SelectionCounts {
    return this.byName.get(fragment.name.value) as SelectionCounts;
  }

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
