// Execution limits count the extra copies of a leaf, and long literals, with the object that holds them. Leaves then
// need no wrapper.
import {
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getNamedType,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
} from 'graphql';
import { extraCopies, hasLongLiterals, literalWeight, mayHaveExtraCopies } from '../../analysis/copies';
import { ALWAYS, isOpen } from '../../document/conditions';
import { byResponseKey, collect, SelectionSet } from '../../document/graph';
import { DocumentProfile } from '../../document/profile';
import { Work } from '../../document/work';
import { remember } from '../../memo';
import { possibleTypes } from '../../schema/types';
import { executedVariables } from '../../schema/versions';

/** Holds false for an operation that has no extra copies, as nearly all do. */
const profiles = new WeakMap<OperationDefinitionNode, DocumentProfile | false>();

/** The weights that are known for each list of merged fields, with one level for each field of the list. */
interface Known {
  readonly next: Map<object, Known>;
  weight?: number;
}

export class CopyWeights {
  private readonly known: Known = { next: new Map() };

  private constructor(
    private readonly profile: DocumentProfile,
    private readonly variables: Readonly<Record<string, unknown>>,
  ) {}

  static of(info: GraphQLResolveInfo): CopyWeights | undefined {
    const { schema, operation, fragments } = info;
    const profile =
      profiles.get(operation) ?? remember(profiles, operation, () => profileOf(schema, operation, fragments));
    return profile ? new CopyWeights(profile, executedVariables(info).coerced) : undefined;
  }

  /** The number of extra copies on the root object. */
  atRoot({ operation, parentType }: GraphQLResolveInfo): number {
    return this.copiesIn(parentType, [operation.selectionSet], true);
  }

  /** How many objects each object that this field returns counts as. */
  below({ fieldNodes, returnType }: GraphQLResolveInfo): number {
    const type = getNamedType(returnType);
    let { known } = this;
    for (const key of [type, ...fieldNodes]) known = remember(known.next, key, () => ({ next: new Map() }));
    known.weight ??=
      1 +
      this.copiesIn(
        type,
        fieldNodes.flatMap(({ selectionSet }) => selectionSet ?? []),
      );
    return known.weight;
  }

  /** An object's type is not known yet, so the possible type with the most copies counts. */
  private copiesIn(type: GraphQLNamedType, sets: readonly SelectionSetNode[], isRoot = false): number {
    const work = new Work(Number.POSITIVE_INFINITY);
    const variables = { work, variable: (name: string) => this.variables[name] };
    const sources = sets.map((node) => ({ below: new SelectionSet(this.profile, node, type) }));
    const count = (object?: GraphQLObjectType): number => {
      const conditions = new Map();
      const { selections } = collect(sources, work, { object });
      const included = selections.filter(({ condition }) => isOpen(condition, variables, conditions));
      let weight = extraCopies(included.map((selection) => ({ ...selection, condition: ALWAYS }))).size;
      if (!isRoot) for (const [{ node }] of byResponseKey(included).values()) weight += literalWeight(node);
      return weight;
    };
    return count() === 0 ? 0 : Math.max(0, ...possibleTypes(this.profile.schema, type).map(count));
  }
}

function profileOf(
  schema: GraphQLSchema,
  operation: OperationDefinitionNode,
  fragments: GraphQLResolveInfo['fragments'],
): DocumentProfile | false {
  const profile = new DocumentProfile(schema, {
    kind: Kind.DOCUMENT,
    definitions: [operation, ...Object.values(fragments)],
  });
  return profile.operations.some((one) => mayHaveExtraCopies(one) || hasLongLiterals(one)) && profile;
}
