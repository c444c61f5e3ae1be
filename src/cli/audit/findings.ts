import { extendSchema, type GraphQLSchema, getNamedType, isLeafType, type OperationTypeNode, parse } from 'graphql';
import { ACCESS_CODES } from '../../errors/codes';
import { isRecord } from '../../options/expect';
import type { AnyUser } from '../../rules/core/rule';
import { directiveUses, federationNames } from '../../schema/directives';
import { ON_UNKNOWN_TARGET } from '../../schema/targets';
import { OPERATION_TYPES } from '../../schema/versions';
import { readJson } from '../files/text';
import type { Settings } from '../input/rules';
import { OfflineGuard } from '../offline-guard';
import { type ListSizeRow, listSizes, type OptionalSize, optionalSizes } from './list-sizes';

const [QUERY, MUTATION, SUBSCRIPTION] = OPERATION_TYPES;
const CLOSING_CODES: readonly string[] = [...ACCESS_CODES, 'FIELD_BLOCKED'];

/** What fails an audit. */
export interface Findings {
  readonly openToAnonymous: readonly string[];
  readonly unboundedLists: readonly string[];
  readonly unknownTargets: readonly { readonly rule: string; readonly target: string; readonly message: string }[];
}

export interface Audit extends Findings {
  readonly openToAnyUser: readonly string[];
  readonly exposesSchema: readonly string[];
  readonly optionalSizes: readonly OptionalSize[];
  readonly sizedLists: readonly ListSizeRow[];
}

export class Auditor {
  readonly schema: GraphQLSchema;
  private readonly guard: OfflineGuard;
  private readonly unknownTargets: Findings['unknownTargets'][number][] = [];

  constructor(
    schema: GraphQLSchema,
    readonly settings: Settings,
  ) {
    this.schema = Object.assign(withServiceField(schema), {
      [ON_UNKNOWN_TARGET]: (rule: string, target: string, message: string) =>
        this.unknownTargets.push({ rule, target, message }),
    });
    this.guard = new OfflineGuard(this.schema, settings);
  }

  async audit(): Promise<Audit> {
    const { schema, guard, settings } = this;
    const lists = listSizes(schema, guard.pricing);
    const sizedLists = lists.filter(({ source }) => source !== 'default');
    const openQueries = schema.getQueryType()?.getFields()._service ? await this.openRootFields([QUERY]) : [];
    return {
      openToAnonymous: await this.openRootFields([MUTATION, SUBSCRIPTION]),
      openToAnyUser: await this.openRootFields(OPERATION_TYPES, { id: 'audit' }),
      exposesSchema: openQueries.filter((coordinate) => coordinate.endsWith('._service')),
      unboundedLists: lists.filter(({ source }) => source === 'default').map(({ coordinate }) => coordinate),
      optionalSizes: await optionalSizes(schema, settings, guard.pricing, sizedLists),
      sizedLists,
      unknownTargets: [...this.unknownTargets],
    };
  }

  /** Asks the rules themselves, so that directives, `when` and custom rules count too. */
  async openRootFields(operations: readonly OperationTypeNode[], user?: AnyUser): Promise<string[]> {
    const { schema, guard } = this;
    const open: string[] = [];
    for (const operation of operations) {
      const root = schema.getRootType(operation);
      for (const { name, type } of Object.values(root?.getFields() ?? {})) {
        const query = `${operation} { ${name} ${isLeafType(getNamedType(type)) ? '' : '{ __typename }'} }`;
        const { violations } = await guard.examine({ query, name: undefined }, true, user);
        if (!violations.some(({ code }) => CLOSING_CODES.includes(code))) open.push(`${root?.name}.${name}`);
      }
    }
    return open;
  }
}

/** Leaves out what an earlier `audit --json` has already found. */
export async function newFindings(found: Findings, baseline: string): Promise<Findings> {
  const known = await readJson(baseline);
  const isListOf = (key: keyof Findings, fits: (item: unknown) => boolean): boolean =>
    isRecord(known) && Array.isArray(known[key]) && known[key].every(fits);
  const isName = (item: unknown): boolean => typeof item === 'string';
  const isTarget = (item: unknown): boolean => isRecord(item) && isName(item.rule) && isName(item.target);
  if (
    !isListOf('openToAnonymous', isName) ||
    !isListOf('unboundedLists', isName) ||
    !isListOf('unknownTargets', isTarget)
  )
    throw new Error(
      `${baseline}: It is not what audit --json prints. Write it again: portcullis audit --json > ${baseline}`,
    );
  const { openToAnonymous, unboundedLists, unknownTargets } = known as Findings;
  return {
    openToAnonymous: found.openToAnonymous.filter((one) => !openToAnonymous.includes(one)),
    unboundedLists: found.unboundedLists.filter((one) => !unboundedLists.includes(one)),
    unknownTargets: found.unknownTargets.filter(
      (one) => !unknownTargets.some(({ rule, target }) => rule === one.rule && target === one.target),
    ),
  };
}

/** A subgraph's SDL lacks the `_service` field that its library adds, but rules may name that field. */
function withServiceField(schema: GraphQLSchema): GraphQLSchema {
  const query = schema.getQueryType();
  const isSubgraph =
    Object.values(schema.getTypeMap()).some((type) => directiveUses(type, federationNames(schema, 'key')).length > 0) ||
    directiveUses(schema, ['link']).some(({ url }) => String(url).includes('/federation/'));
  if (!query || !isSubgraph || query.getFields()._service) return schema;
  const type = schema.getType('_Service') ? '' : 'type _Service { sdl: String }';
  return extendSchema(schema, parse(`${type} extend type ${query.name} { _service: _Service! }`), {
    assumeValid: true,
    assumeValidSDL: true,
  });
}
