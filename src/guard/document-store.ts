import { assertValidSchema, type DocumentNode, type GraphQLSchema, parse } from 'graphql';
import type { AnalyzedDocument } from '../cache/analyzed-document';
import { DocumentCache } from '../cache/document-cache';
import { MAX_CHARACTERS } from '../profile/limits';
import { assertOwnSchema } from '../schema/types';
import type { GuardConfig } from './guard-config';
import { type Parser, readDocument, readText } from './stages/read-document';

/** A guard's documents for one schema. The constructor throws if the rules do not fit that schema. */
export class DocumentStore {
  readonly cache: DocumentCache<AnalyzedDocument> | undefined;
  /** An entry here lives for as long as the server keeps its document. */
  private readonly byDocument = new WeakMap<DocumentNode, AnalyzedDocument>();

  constructor(
    private readonly config: GuardConfig,
    readonly schema: GraphQLSchema,
    private readonly counts: { hits: number; misses: number },
  ) {
    assertOwnSchema(schema);
    assertValidSchema(schema);
    config.prepare(schema);
    const { cache = {} } = config.options;
    this.cache = cache === false ? undefined : new DocumentCache(cache);
  }

  forText(text: string, parser?: Parser): AnalyzedDocument {
    const known = text.length <= MAX_CHARACTERS ? this.cache?.get(text) : undefined;
    // Servers that share a guard may parse the same text differently, and some execute their own parse of it.
    const hasCustomParser = parser !== undefined && parser !== parse;
    if (known?.hasCustomParser === hasCustomParser) return this.hit(known);
    const analyzed = readText(text, this.schema, this.config, parser);
    analyzed.hasCustomParser = hasCustomParser;
    this.counts.misses++;
    // A server that supplies its parser also caches the result, and will later pass the document without its text.
    if (parser && analyzed.profile && this.cache) this.byDocument.set(analyzed.profile.document, analyzed);
    return analyzed;
  }

  forDocument(document: DocumentNode): AnalyzedDocument {
    const known = this.byDocument.get(document);
    if (known) return this.hit(known);
    const analyzed = readDocument(document, this.schema, this.config);
    this.counts.misses++;
    if (this.cache) this.byDocument.set(document, analyzed);
    return analyzed;
  }

  /** Stores the document in the cache. Call it after the verdict too, because checking a request can grow the entry. */
  keep(analyzed: AnalyzedDocument, accepted: boolean): void {
    if (analyzed.acceptedBytes === analyzed.bytes) return;
    if (analyzed.text !== undefined && analyzed.text.length <= MAX_CHARACTERS)
      this.cache?.keep(analyzed.text, analyzed, accepted);
  }

  private hit(analyzed: AnalyzedDocument): AnalyzedDocument {
    this.counts.hits++;
    return analyzed;
  }
}
