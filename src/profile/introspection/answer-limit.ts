import { type GraphQLSchema, getIntrospectionQuery, parse } from 'graphql';
import { oncePer } from '../../memo';
import { DocumentProfile } from '../document-profile';
import { CEILING, type Excess } from '../limits';
import type { OperationProfile } from '../operation-profile';
import { Work } from '../work';
import { AnswerSize } from './answer-size';

const MIN_BYTES = 1_000_000;
const TIMES_THE_STANDARD = 5;

/** Computing the size may take the usual step limit, plus the steps for this many standard introspection queries. */
const STANDARD_QUERIES_OF_WORK = 2;

/** A standard validation rule expands every fragment inside introspection, so expanded selections count as work. */
const STEPS_PER_EXPANDED_SELECTION = 4;

const standardAnswer = oncePer((schema: GraphQLSchema) => {
  const profile = new DocumentProfile(schema, parse(getIntrospectionQuery()));
  const work = new Work(CEILING);
  const bytes = new AnswerSize(profile, work).of(profile.operations[0] as OperationProfile);
  return { bytes, steps: CEILING - work.left };
});

/**
 * Checks the fixed limit on the size of an introspection response. The limit is needed because introspection is priced
 * as a leaf, but can repeat the whole schema any number of times. Returns `'unknown'` if computing the size took too
 * many steps.
 */
export const introspectionExcess = (profile: DocumentProfile): Excess | 'unknown' | undefined =>
  profile.hasIntrospection ? measured(profile).excess : undefined;

const measured = oncePer((profile: DocumentProfile): { excess: Excess | 'unknown' | undefined } => {
  const standard = standardAnswer(profile.schema);
  const work = new Work(profile.stepLimit(false) + STANDARD_QUERIES_OF_WORK * standard.steps);
  const size = new AnswerSize(profile, work);
  const limit = Math.max(MIN_BYTES, TIMES_THE_STANDARD * standard.bytes);
  try {
    for (const operation of profile.operations) {
      if (!operation.counts.firstIntrospection) continue;
      work.spend(STEPS_PER_EXPANDED_SELECTION * operation.counts.selections);
      const actual = size.of(operation);
      const advice = 'Ask for less of the schema at once.';
      if (actual > limit) return { excess: { what: 'Introspection answer size', limit, actual, advice } };
    }
  } catch (cause) {
    if (!work.exhausted) throw cause;
    return { excess: 'unknown' };
  }
  return { excess: undefined };
});
