import { assertValidSchema, type DocumentNode, GraphQLError, type GraphQLSchema, Kind, parse } from 'graphql';
import { DocumentCache } from '../cache/document-cache';
import { type Excess, MAX_CHARACTERS, MAX_LINES, MAX_NESTING, MAX_TOKENS } from '../document/limits';
import { DocumentProfile } from '../document/profile';
import { countLines, countUnparsed, NO_COUNTS, scan, type UnparsedCounts } from '../document/scan';
import { standardViolation, type Violation } from '../errors/violation';
import { badRequest, reporter, tooLarge } from '../rules/core/violations';
import { assertOwnSchema } from '../schema/types';
import { CachedDocument } from './cached-document';
import type { GuardConfig } from './guard-config';
import type { Parser } from './guard-core';

/** A guard's documents for one schema. The constructor throws if the rules do not fit that schema. */
export class DocumentStore {
  readonly cache: DocumentCache<CachedDocument> | undefined;
  /** An entry here lives for as long as the server keeps its document. */
  private readonly byDocument = new WeakMap<DocumentNode, CachedDocument>();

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

  forText(text: string, parser?: Parser): CachedDocument {
    const known = text.length <= MAX_CHARACTERS ? this.cache?.get(text) : undefined;
    // Servers that share a guard may parse the same text differently, and some execute their own parse of it.
    const hasCustomParser = parser !== undefined && parser !== parse;
    if (known?.hasCustomParser === hasCustomParser) return this.hit(known);
    const cached = readText(text, this.schema, this.config, parser);
    cached.hasCustomParser = hasCustomParser;
    this.counts.misses++;
    // A server that supplies its parser also caches the result, and will later pass the document without its text.
    if (parser && cached.profile && this.cache) this.byDocument.set(cached.profile.document, cached);
    return cached;
  }

  forDocument(document: DocumentNode): CachedDocument {
    const known = this.byDocument.get(document);
    if (known) return this.hit(known);
    const cached = readDocument(document, this.schema, this.config);
    this.counts.misses++;
    if (this.cache) this.byDocument.set(document, cached);
    return cached;
  }

  /** Stores the document in the cache. Call it after the verdict too, because checking a request can grow the entry. */
  keep(cached: CachedDocument, accepted: boolean): void {
    if (cached.acceptedBytes === cached.bytes) return;
    if (cached.text !== undefined && cached.text.length <= MAX_CHARACTERS)
      this.cache?.keep(cached.text, cached, accepted);
  }

  private hit(cached: CachedDocument): CachedDocument {
    this.counts.hits++;
    return cached;
  }
}

/** The memory for a token, its nodes and their locations. It was measured on one-letter fields, the densest case. */
const BYTES_PER_TOKEN = 480;
const BYTES_PER_COMMENT = 130;
const BYTES_PER_ENTRY = 2000;

/** Checks the text's length and nesting, then parses it and builds its profile. */
export function readText(
  text: string,
  schema: GraphQLSchema,
  config: GuardConfig,
  parser: Parser = parse,
): CachedDocument {
  const textBytes = BYTES_PER_ENTRY + 2 * text.length;
  const refuse = (violations: readonly Violation[]): CachedDocument =>
    new CachedDocument(config, schema, undefined, text, textBytes).refuse(violations);
  const head = text.slice(0, MAX_CHARACTERS);
  const { tokens, comments, nesting } = scan(head);
  const excess =
    [
      { what: 'Character count', limit: MAX_CHARACTERS, actual: text.length },
      { what: 'Nesting', limit: MAX_NESTING, actual: nesting },
      { what: 'Token count', limit: MAX_TOKENS, actual: tokens },
    ].find(({ limit, actual }) => actual > limit) ??
    (text.length >= MAX_LINES ? lineExcess(countLines(text), tokens) : undefined);
  if (excess) return refuse(unparsedViolations(config, { ...countUnparsed(head), tokens }, excess));
  if (tokens > config.maxTokens) return refuse(unparsedViolations(config, { ...NO_COUNTS, tokens }, undefined));

  let document: DocumentNode;
  try {
    document = parser(text);
  } catch (cause) {
    if (!(cause instanceof GraphQLError)) throw cause;
    return refuse([standardViolation(cause, 'GRAPHQL_PARSE_FAILED', 'parse')]);
  }
  const bytes = textBytes + BYTES_PER_TOKEN * tokens + BYTES_PER_COMMENT * comments;
  return new CachedDocument(config, schema, new DocumentProfile(schema, document, tokens), text, bytes);
}

/** Profiles a document that the server has already parsed. The object may turn out not to be a valid AST. */
function readDocument(document: DocumentNode, schema: GraphQLSchema, config: GuardConfig): CachedDocument {
  let profile: DocumentProfile;
  let tokens: number;
  try {
    if (document.kind !== Kind.DOCUMENT) throw new TypeError();
    profile = new DocumentProfile(schema, document);
    tokens = profile.tokens;
  } catch {
    return new CachedDocument(config, schema, undefined).refuse([
      badRequest('The "document" is not a parsed GraphQL document.'),
    ]);
  }
  const excess =
    tokens > MAX_TOKENS
      ? { what: 'Token count', limit: MAX_TOKENS, actual: tokens }
      : lineExcess(document.loc?.endToken?.line ?? 0, tokens);
  if (!excess || profile.oversized) return new CachedDocument(config, schema, profile);
  return new CachedDocument(config, schema, undefined).refuse(
    unparsedViolations(config, { ...NO_COUNTS, tokens }, excess),
  );
}

/** Even lines without tokens take time: the parser keeps each comment, and a server scans all lines for each error. */
function lineExcess(actual: number, tokens: number): Excess | undefined {
  const limit = Math.max(MAX_LINES, tokens);
  return actual > limit ? { what: 'Line count', limit, actual } : undefined;
}

/** If the text also breaks a configured limit, that limit's error is returned instead of the fixed limit's. */
function unparsedViolations(config: GuardConfig, sizes: UnparsedCounts, excess: Excess | undefined): Violation[] {
  const violations: Violation[] = [];
  for (const { check } of config.early) check.checkUnparsed?.(sizes, reporter(check.name, violations));
  return violations.length > 0 ? violations : [tooLarge({ excess })];
}
