import { standalone } from '../../document/standalone';
import type { Client } from './client';
import { remoteDocument, withoutClientDirectives, withoutEmptyParts } from './local-parts';
import { withFragmentArguments } from './relay/fragment-arguments';

/** A client that adds nothing. What no server could answer is still removed, whichever client it was written for. */
export const none: Client = ({ operation, findFragment }, schemas) => {
  const written = standalone(operation, findFragment);
  const remote = remoteDocument(operation, findFragment, schemas);
  const isUnchanged = withoutClientDirectives(remote, schemas.server).definitions.every(
    (node, index) => node === written.definitions[index],
  );
  // Unused variables are kept here, because the server would refuse the operation for them.
  if (isUnchanged) return [written];
  const applied = withFragmentArguments(remote);
  return withoutEmptyParts(withoutClientDirectives(applied, schemas.server), 'keep');
};
