import { type FieldNode, type GraphQLArgument, Kind, type ValueNode } from 'graphql';
import { FieldIndex } from '../analysis/field-index';
import type { Pricing } from '../cost/prices/pricing';
import type { Path } from '../cost/prices/sized-fields';
import { requestedSize, type Slicer } from '../cost/prices/slicers';
import type { Scope } from '../document/conditions';
import type { OperationProfile } from '../document/profile';
import { Work } from '../document/work';
import type { Inputs } from '../inputs/rejected';
import { argumentNode, Variables } from '../inputs/variables';
import { oncePer } from '../memo';
import { isRecord } from '../options/expect';
import { pageSlicers } from '../rules/max-page-size';

const slicedFields = oncePer((pricing: Pricing) =>
  oncePer(
    (schema: OperationProfile['document']['schema']) =>
      new FieldIndex(schema, (_coordinate, type, { name }) => pricing.price(type, name)?.slicing),
  ),
);

/** An operation's variables. If they are not known, each size that one of them gives is `pageSize`, or its default if larger. */
export class SizedVariables extends Variables {
  private readonly selections;
  private readonly slicers = new Map<GraphQLArgument, Set<Slicer>>();

  constructor(
    operation: OperationProfile,
    pricing: Pricing,
    variables: Inputs | undefined,
    private readonly pageSize: number | undefined,
  ) {
    // The command's input comes from its own user, so the work needs no tighter bound than the fixed limits give.
    super(operation, new Work(Number.MAX_SAFE_INTEGER), { variables });
    this.selections = slicedFields(pricing)(operation.document.schema).selections(operation, this.work);
    for (const { value } of variables || pageSize === undefined
      ? []
      : this.selections.flatMap(({ matches }) => matches))
      for (const slicer of [...value.declared, ...value.conventional])
        this.slicers.set(slicer.argument, (this.slicers.get(slicer.argument) ?? new Set<Slicer>()).add(slicer));
  }

  override argument(argument: GraphQLArgument, node: FieldNode, scope: Scope | undefined): unknown {
    let value = super.argument(argument, node, scope);
    for (const slicer of this.slicers.get(argument) ?? []) {
      const written = writtenAt(argumentNode(node, argument.name), slicer.path);
      // A literal object cannot be coerced while one of its required variables is unknown, so its sizes are read here.
      if (written?.kind === Kind.INT) value = withSize(value, slicer.path, Number(written.value));
      if (written?.kind === Kind.VARIABLE)
        value = withSize(value, slicer.path, Math.max(this.pageSize ?? 0, requestedSize(value, slicer) || 0));
    }
    return value;
  }

  /** The page sizes that `maxPageSize` would see, each with its field. */
  pageSizes(): [coordinate: string, size: number][] {
    return this.selections.flatMap(({ node, scope, matches }) =>
      matches.flatMap(({ coordinate, value }) =>
        pageSlicers(value).flatMap((slicer): [string, number][] => {
          const size = requestedSize(this.argument(slicer.argument, node, scope), slicer);
          return size === undefined ? [] : [[coordinate, size]];
        }),
      ),
    );
  }
}

/** The node at the path, or the variable that holds it. */
function writtenAt(node: ValueNode | undefined, [name, ...rest]: Path): ValueNode | undefined {
  if (name === undefined || node?.kind === Kind.VARIABLE) return node;
  return node?.kind === Kind.OBJECT
    ? writtenAt(node.fields.find((field) => field.name.value === name)?.value, rest)
    : undefined;
}

function withSize(value: unknown, [name, ...rest]: Path, size: number): unknown {
  const object = isRecord(value) ? value : {};
  return name === undefined ? size : { ...object, [name]: withSize(object[name], rest, size) };
}
