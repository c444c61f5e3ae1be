import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSchema } from 'graphql';

/** A folder of other people's data, which the tests use in addition where it is named. */
export const SHARED = process.env.PORTCULLIS_SHARED;
export const CORPORA = SHARED ? ['saleor', 'github'] : [];

export const sharedPath = (...parts) => join(SHARED ?? '', ...parts);
export const sharedJson = (...parts) => JSON.parse(readFileSync(sharedPath(...parts), 'utf8'));

export function corpus(name) {
  const overlapping = ['corpus', name, 'operations-overlap-only.json'];
  return {
    schema: buildSchema(readFileSync(sharedPath('corpus', name, 'schema.graphql'), 'utf8'), { assumeValid: true }),
    operations: sharedJson('corpus', name, 'operations.json'),
    /** These break OverlappingFieldsCanBeMergedRule, and nothing else. */
    overlapping: existsSync(sharedPath(...overlapping)) ? sharedJson(...overlapping) : [],
  };
}
