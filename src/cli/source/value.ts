/**
 * What can be known about a JavaScript expression without running it. Only these small values are kept of a source
 * file, so that its syntax tree can be freed.
 */
export type Value =
  | Template
  | { readonly kind: 'constant'; readonly value: number | boolean | null }
  | { readonly kind: 'object'; readonly members: Map<string, Value>; readonly spreads: readonly Value[] }
  | { readonly kind: 'list'; readonly items: readonly Value[] }
  | { readonly kind: 'joined'; readonly list: Value; readonly separator: string; readonly dropsFalsy: boolean }
  | { readonly kind: 'either'; readonly options: readonly Value[]; readonly condition?: Condition | undefined }
  | {
      readonly kind: 'operation';
      readonly operator: Operator;
      readonly left: Value;
      readonly right: Value;
      readonly condition?: Condition | undefined;
    }
  | { readonly kind: 'name'; readonly name: string; readonly scope: Scope }
  | { readonly kind: 'member'; readonly of: Value; readonly key: string }
  | { readonly kind: 'module'; readonly specifier: string; readonly importer: string }
  | { readonly kind: 'unknown' };

export const UNKNOWN: Value = { kind: 'unknown' };

/** `+` is not among these, because a sum is kept as a template. */
export const OPERATORS = ['&&', '||', '??', '-', '*', '/', '%', '**'] as const;

export type Operator = (typeof OPERATORS)[number];

/** The test of a `?:`, or the left side of an `&&`. Tests with the same key turn out the same. */
export interface Condition {
  readonly key: string;
  readonly isNegated: boolean;
}

/** A string, a template literal, a concatenation or a whole `.graphql` file. */
export interface Template {
  readonly kind: 'template';
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly parts: readonly (string | Hole)[];
  /** Whether positions in the text are positions in the file. Escapes and concatenation shift them. */
  readonly keepsPositions: boolean;
  /**
   * What says that this is GraphQL: a tag or a call such as `gql`, a comment such as `#graphql`, the file's extension,
   * or its being a compiled `DocumentNode`. Undefined for any other string.
   */
  readonly marker?: 'tag' | 'comment' | 'file' | 'compiled' | undefined;
  /** The module that the tag was imported from. */
  readonly tagModule?: string | undefined;
  /** It stands in a call such as `cache.writeQuery`, so it is never sent. */
  readonly isCacheOnly?: boolean;
  /** Documents that supply fragments from outside the text: `#import` lines, or the second argument in gql.tada. */
  readonly imports?: readonly Value[];
}

/** A `${}` in a template. */
export interface Hole {
  readonly value: Value;
  /** The source code, from `${` to `}`. */
  readonly code: string;
}

export interface Scope {
  readonly parent: Scope | undefined;
  readonly bindings: Map<string, Value>;
}

/** The scope that declares a name, seen from an inner scope. */
export function scopeOf(name: string, scope: Scope | undefined): Scope | undefined {
  return !scope || scope.bindings.has(name) ? scope : scopeOf(name, scope.parent);
}

export function memberOf(of: Value, key: string): Value {
  return { kind: 'member', of, key };
}
