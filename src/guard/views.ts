import type { GraphQLSchema } from 'graphql';
import { LRUCache } from 'lru-cache';
import { sha256 } from '../budget/sha256';
import { elementsOf } from '../cost/prices/directives';
import { warnOnce } from '../errors/warn';
import { remember } from '../memo';
import type { Asking, Caller, RequestCheck, Requirement, RuleSpec } from '../rules/core/rule';
import { buildView } from '../schema/views/build-view';
import { hiddenParts } from '../schema/views/hidden-parts';

/** The schema as some callers see it. */
export interface View {
  readonly schema: GraphQLSchema;
  /** False if every query field is hidden. */
  readonly allowsQueries: boolean;
}

/** Coordinates that have the same requirements, and so are denied together. */
interface Group {
  readonly needs: readonly Requirement[];
  readonly coordinates: string[];
}

const NOBODY: Requirement = { metBy: () => false, text: 'nobody' };

const MAX_VIEWS = 256;
/** The most types, fields and arguments in all views together, unless that leaves room for fewer than `MIN_VIEWS`. */
const MAX_ELEMENTS = 400_000;
const MIN_VIEWS = 16;

/** Once the cache is full, new views may take this share of the time, after a first burst. */
const REBUILD_SHARE = 0.05;
const REBUILD_BURST_MS = 1000;

/** The views of one schema under the rules in `hidden`. The constructor throws for what cannot be hidden. */
export class Views {
  /** The request rules that have anything to check in a view. */
  readonly rules: readonly RuleSpec<RequestCheck>[];
  private readonly groups: readonly Group[];
  private readonly cache: LRUCache<number | string, View>;
  /** The time by which the views that replaced others will have been paid for. */
  private paidAt = 0;

  constructor(
    private readonly schema: GraphQLSchema,
    hidden: readonly RuleSpec[],
    requestRules: readonly RuleSpec<RequestCheck>[],
  ) {
    this.groups = groupsOf(schema, hidden);
    this.rules = requestRules.filter(({ check, isHidden }) => !isHidden || check.denialsIn?.(schema).hasMore);
    const fitting = Math.floor(MAX_ELEMENTS / elementsOf(schema).size);
    this.cache = new LRUCache({ max: Math.min(MAX_VIEWS, Math.max(MIN_VIEWS, fitting)) });
  }

  /** Returns the caller's view, and builds it if need be. */
  of(caller: Caller | undefined): View {
    return this.cache.get(keyOf(this.groups, meets, caller)) ?? this.build(caller);
  }

  /**
   * Like `of`, but returns undefined while too many views are being replaced. A client that chooses its token's scopes
   * could otherwise keep the server building.
   */
  forRequest(caller: Caller | undefined): View | undefined {
    const known = this.cache.get(keyOf(this.groups, meets, caller));
    if (known || this.cache.size < this.cache.max) return known ?? this.build(caller);
    const startedAt = performance.now();
    if (this.paidAt > startedAt + REBUILD_BURST_MS / REBUILD_SHARE) return undefined;
    const view = this.build(caller);
    this.paidAt = Math.max(this.paidAt, startedAt) + (performance.now() - startedAt) / REBUILD_SHARE;
    return view;
  }

  private build(caller: Caller | undefined): View {
    const { schema, groups, cache } = this;
    // Each requirement is asked only once here, so that the key is right even if a user's own `hasRole` wavers.
    const met = new Set(groups.filter((group) => meets(group, caller)));
    const denied = new Set(groups.flatMap((group) => (met.has(group) ? [] : group.coordinates)));
    const hidden = hiddenParts(schema, (coordinate) => denied.has(coordinate));
    const view = {
      schema: buildView(schema, hidden, sha256([...denied].join())),
      allowsQueries: !hidden.has(schema.getQueryType()),
    };
    cache.set(
      keyOf(groups, (group) => met.has(group), caller),
      view,
    );
    return view;
  }
}

/** One bit for each group. A number holds 30 of them, and longer keys are strings. */
function keyOf(groups: readonly Group[], isMet: typeof meets, caller: Caller | undefined): number | string {
  let head = '';
  let bits = 1;
  for (const group of groups) {
    if (bits >= 2 ** 29) [head, bits] = [`${head}${bits},`, 1];
    bits = 2 * bits + (isMet(group, caller) ? 1 : 0);
  }
  return head === '' ? bits : head + bits;
}

function meets({ needs }: Group, caller: Caller | undefined): boolean {
  if (!caller) return false;
  // Only `@policy` reads the request, and it cannot be hidden.
  for (const need of needs) if (need.metBy(caller, undefined as unknown as Asking) !== true) return false;
  return true;
}

function groupsOf(schema: GraphQLSchema, specs: readonly RuleSpec[]): Group[] {
  const needsOf = new Map<string, Map<string, Requirement>>();
  for (const { check } of specs) {
    const { parts = [], hasMore } = check.denialsIn?.(schema) ?? {};
    if (parts.length === 0 && hasMore)
      warnOnce(check, `hidden has no effect on ${check.name}, as it denies nothing that a schema can leave out.`);
    for (const [coordinate, needs] of parts) {
      for (const need of needs === 'nobody' ? [NOBODY] : needs) {
        if (need.isCustom)
          throw new Error(
            `hidden: "${coordinate}" requires ${need.text}, which may depend on more than the user. List ${check.name} outside hidden.`,
          );
        remember(needsOf, coordinate, () => new Map()).set(JSON.stringify([need.text, need.details]), need);
      }
    }
  }
  const groups = new Map<string, Group>();
  for (const [coordinate, needs] of needsOf) {
    const key = [...needs.keys()].sort().join();
    remember(groups, key, () => ({ needs: [...needs.values()], coordinates: [] })).coordinates.push(coordinate);
  }
  return [...groups.values()];
}
