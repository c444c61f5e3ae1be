import { isIntrospectionField } from '../document/counts';
import { measureSelections } from '../document/graph';
import type { DocumentProfile, OperationProfile } from '../document/profile';
import { oncePer } from '../memo';
import { listLevels } from '../schema/types';

const depths = (introspectionIsLeaf: boolean) =>
  measureSelections(Math.max, ({ node: { name }, within }, below) => {
    if (introspectionIsLeaf && isIntrospectionField(name.value)) return 0;
    const type = within.definition(name.value)?.type;
    return (type && listLevels(type) > 0 ? 1 : 0) + below();
  });

/** The operations of a document share the depths of its fragments. */
const depthsIn = oncePer((_: DocumentProfile) => ({ full: depths(false), leaf: depths(true) }));

/** Returns the largest number of list-typed fields on one path. */
export function listDepth({ document, introspectionIsLeaf, selections }: OperationProfile): number {
  return depthsIn(document)[introspectionIsLeaf ? 'leaf' : 'full'](selections);
}
