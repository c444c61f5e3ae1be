import { type ASTNode, type DocumentNode, GraphQLError, Source, type SourceLocation } from 'graphql';
import { causeOf } from '../files/text';

/** An operation to judge: text from a log, a manifest or a Relay artifact, or a document assembled from source files. */
export interface Operation {
  readonly place: Place;
  readonly name: string | undefined;
  readonly query?: string;
  /** Takes the place of `query` where both are there. */
  readonly document?: DocumentNode;
  /** Its nodes know their places in their files. */
  readonly inSource?: boolean;
  readonly operationName?: string | undefined;
  /** Undefined where the variables are not known, which differs from knowing that there are none. */
  readonly variables?: Record<string, unknown> | undefined;
  /** The operation's key in the manifest that lists it. */
  readonly id?: string;
  /** Other texts in which the same operation may be sent. They are judged with it, and not counted. */
  readonly otherForms?: readonly Operation[];
  /** Why the text that is sent may differ a little from this one. A manifest cannot list such an operation. */
  readonly inexact?: string | undefined;
  /** The operation spreads a fragment that no input defines, so its real size is not known. */
  readonly isIncomplete?: boolean;
}

export function formsOf(operation: Operation): Operation[] {
  return [operation, ...(operation.otherForms ?? [])];
}

export interface Place {
  readonly file: string;
  readonly line?: number;
  readonly column?: number;
}

/** A file, line or operation that could not be read. It fails the run. */
export interface Problem extends Place {
  readonly problem: string;
  /** It stands for all the operations of a client that is not supported. */
  readonly isOfClient?: boolean;
}

/** Something that the user should know about how the input was read. It does not change the exit code. */
export interface Note extends Partial<Place> {
  readonly message: string;
  /** Set on the note that says which client was chosen. */
  readonly client?: string;
  /** `check` does not print such a note, because it has nothing to say about the run. */
  readonly isMinor?: boolean;
}

/** GraphQL whose lines are not those of its file, such as a string with `\n` escapes. Its nodes are placed at its start. */
export class PinnedSource extends Source {}

function placeIn(source: Source, { line, column }: SourceLocation): Place {
  const { name: file, locationOffset: start } = source;
  if (source instanceof PinnedSource) return { file, ...start };
  return { file, line: line + start.line - 1, column: line === 1 ? column + start.column - 1 : column };
}

export function placeOf(node: ASTNode | undefined): Place | undefined {
  return node?.loc && placeIn(node.loc.source, node.loc.startToken);
}

/** The problem for an error that reading a file threw, at the position that graphql-js or Babel gave. */
export function problemOf(cause: unknown, file: string): Problem {
  const problem = causeOf(cause);
  if (cause instanceof GraphQLError && cause.source && cause.locations?.[0])
    return { ...placeIn(cause.source, cause.locations[0]), problem };
  const { loc } = cause as { loc?: SourceLocation };
  return { file, ...(loc && { line: loc.line, column: loc.column + 1 }), problem };
}

export function printPlace({ file, line, column }: Place): string {
  return line === undefined ? file : `${file}:${line}:${column ?? 1}`;
}
