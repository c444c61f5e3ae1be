import { type DocumentNode, GraphQLError, type GraphQLSchema, Kind, parse } from 'graphql';
import { AnalyzedDocument } from '../../cache/analyzed-document';
import { standardViolation, type Violation } from '../../errors/violation';
import { DocumentProfile } from '../../profile/document-profile';
import { type Excess, MAX_CHARACTERS, MAX_LINES, MAX_NESTING, MAX_TOKENS } from '../../profile/limits';
import { countLines, scan } from '../../profile/text/scan';
import { countUnparsed, NO_COUNTS, type UnparsedCounts } from '../../profile/text/unparsed-counts';
import { badRequest, reporter, tooLarge } from '../../rules/core/violations';
import type { GuardConfig } from '../guard-config';

export type Parser = (text: string) => DocumentNode;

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
): AnalyzedDocument {
  const textBytes = BYTES_PER_ENTRY + 2 * text.length;
  const refuse = (violations: readonly Violation[]): AnalyzedDocument =>
    AnalyzedDocument.refused(violations, text, textBytes);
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
  return new AnalyzedDocument(new DocumentProfile(schema, document, tokens), text, bytes);
}

/** Profiles a document that the server has already parsed. The object may turn out not to be a valid AST. */
export function readDocument(document: DocumentNode, schema: GraphQLSchema, config: GuardConfig): AnalyzedDocument {
  let profile: DocumentProfile;
  let tokens: number;
  try {
    if (document.kind !== Kind.DOCUMENT) throw new TypeError();
    profile = new DocumentProfile(schema, document);
    tokens = profile.tokens;
  } catch {
    return AnalyzedDocument.refused([badRequest('The "document" is not a parsed GraphQL document.')]);
  }
  const excess =
    tokens > MAX_TOKENS
      ? { what: 'Token count', limit: MAX_TOKENS, actual: tokens }
      : lineExcess(document.loc?.endToken?.line ?? 0, tokens);
  if (!excess || profile.oversized) return new AnalyzedDocument(profile);
  return AnalyzedDocument.refused(unparsedViolations(config, { ...NO_COUNTS, tokens }, excess));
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
