import type { Client } from '../client';
import { remoteDocument, withoutClientDirectives, withoutEmptyParts } from '../local-parts';
import { directiveOf } from '../nodes';
import { withFragmentArguments, withoutConstantConditions } from './fragment-arguments';
import { withGeneratedFields } from './generated-fields';

/**
 * An estimate of the text that Relay's compiler writes, for an operation that has no artifact. The compiler is a native
 * program that needs the project's config and writes into its folders, so it is not run. The tests compare with it.
 */
export const relay: Client = ({ operation, findFragment }, schemas) => {
  // Such a query only describes a write to the store.
  if (directiveOf(operation, 'updatable')) return [];
  const applied = withoutConstantConditions(withFragmentArguments(remoteDocument(operation, findFragment, schemas)));
  const completed = schemas.server ? withGeneratedFields(applied, schemas.server) : applied;
  return withoutEmptyParts(withoutClientDirectives(completed), 'remove');
};
