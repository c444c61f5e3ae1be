import type { DocumentNode, FragmentDefinitionNode, GraphQLSchema } from 'graphql';
import type { SelectionCounts } from './size/selection-counts';
import type { TextCounts } from './size/text-counts';

/** The facts about a document that its operations can read. */
export interface DocumentFacts {
  readonly schema: GraphQLSchema;
  readonly document: DocumentNode;
  readonly fragments: readonly FragmentDefinitionNode[];
  readonly operations: readonly unknown[];
  readonly text: TextCounts;
  readonly tokens: number;
  /** The counts of every definition. Each entry comes after the entries that it links to. */
  readonly allCounts: readonly SelectionCounts[];
  /**
   * Whether the document exceeds the fixed limits or has a fragment cycle. If so, only the size counts may be read, and
   * some of them are lower bounds.
   */
  readonly oversized: boolean;
  /** An estimate of the memory used by facts that were computed on demand. The cache adds it to the entry's size. */
  derivedBytes: number;
  fragment(name: string): FragmentDefinitionNode | undefined;
  /** A fragment's counts with its spreads expanded. They are too low if the document has a fragment cycle. */
  countsOf(fragment: FragmentDefinitionNode): SelectionCounts;
  /** How many steps one rule may take on this document. */
  stepLimit(isRefused: boolean): number;
}
