import type { Template } from './value';

const GENERATED_PATH = /(^|[\\/._-])(generated|gen)([\\/._-])|(^|[\\/])gql[\\/](gql|graphql)\.[jt]s$/;

/** Whether a document seems to be a code generator's copy. Findings and fragments are taken from the original. */
export function isGenerated({ marker, file }: Template): boolean {
  return marker === 'compiled' || GENERATED_PATH.test(file);
}
