import type { ASTNode, Source, SourceLocation } from 'graphql';

export interface Place {
  readonly file: string;
  readonly line?: number;
  readonly column?: number;
}

/** A file or line that could not be used. */
export interface Problem extends Place {
  readonly problem: string;
}

export function placeIn({ name, locationOffset }: Source, { line, column }: SourceLocation): Place {
  return {
    file: name,
    line: line + locationOffset.line - 1,
    column: line === 1 ? column + locationOffset.column - 1 : column,
  };
}

export function placeOf(node: ASTNode | undefined): Place | undefined {
  return node?.loc && placeIn(node.loc.source, node.loc.startToken);
}

export function printPlace({ file, line, column }: Place): string {
  return line === undefined ? file : `${file}:${line}:${column ?? 1}`;
}
