import type { DocumentNode } from 'graphql';
import { LRUCache } from 'lru-cache';
import { sha256 } from '../../budget/sha256';
import { oncePer } from '../../memo';

interface ParsedQuery {
  readonly text: string | undefined;
  /** Whether the document has passed Apollo's validation. */
  isValid: boolean;
}

/**
 * Remembers the documents that Apollo has parsed, which its cache hands to later requests too. Any other document was
 * put there by a plugin or an external store, so it may differ from the request's text and may be invalid.
 */
export class ParsedQueries {
  private readonly byDocument = new WeakMap<DocumentNode, ParsedQuery>();

  /**
   * Call this just before Apollo parses. It intercepts the assignment of the document, because another plugin could
   * replace the document before any hook of ours saw it. `text` is needed for a document without locations.
   */
  expect(context: object, text: string | undefined): void {
    const property = { configurable: true, enumerable: true };
    Object.defineProperty(context, 'document', {
      ...property,
      set: (document: DocumentNode) => {
        Object.defineProperty(context, 'document', { ...property, writable: true, value: document });
        this.byDocument.set(document, { text: document.loc?.source.body ?? text, isValid: false });
      },
    });
  }

  /** Returns undefined unless Apollo parsed the document from a known text. */
  textOf(document: DocumentNode): string | undefined {
    return this.byDocument.get(document)?.text;
  }

  markValid(document: DocumentNode): void {
    const parsed = this.byDocument.get(document);
    if (parsed) parsed.isValid = true;
  }

  isValid(document: DocumentNode): boolean {
    return this.byDocument.get(document)?.isValid === true;
  }
}

/** The part of Apollo's `KeyValueCache` that its `documentStore` option needs. */
export interface ApolloDocumentStore {
  get(key: string): Promise<DocumentNode | undefined>;
  set(key: string, document: DocumentNode): Promise<void>;
  delete(key: string): Promise<void>;
}

/** Apollo's key is a prefix for the schema, followed by the query's SHA-256 in hex. */
const HASH_LENGTH = 64;

/** The hash that Apollo gives the document's text. */
export const hashOf = oncePer((document: DocumentNode): string => sha256(document.loc?.source.body ?? ''));

/** If another plugin ends a request by throwing, its document is never withdrawn. This limits such leftovers. */
const MAX_OFFERS = 100;

/**
 * Gives Apollo the documents that the guard has parsed, so that Apollo neither parses them again nor measures them for
 * its own cache. A document is kept only while its request runs. If none was offered, Apollo parses the query itself.
 */
export class DocumentHandover implements ApolloDocumentStore {
  /** Whether the application has given this store to Apollo. */
  isInUse = false;
  private readonly offered = new LRUCache<string, DocumentNode>({ max: MAX_OFFERS });

  offer(queryHash: string, document: DocumentNode): void {
    this.offered.set(queryHash, document);
  }

  withdraw(queryHash: string): void {
    this.offered.delete(queryHash);
  }

  async get(key: string): Promise<DocumentNode | undefined> {
    this.isInUse = true;
    return this.offered.peek(key.slice(-HASH_LENGTH));
  }

  async set(): Promise<void> {}

  async delete(): Promise<void> {}
}
