import * as graphql from 'graphql';
import * as portcullis from 'graphql-portcullis';
import { expect, it } from 'vitest';
import job from './job.cjs';

it('works in vitest', () => {
  expect(job(graphql, portcullis)).toBe('MAX_DEPTH_LIMIT,INTROSPECTION_DISABLED UNAUTHENTICATED true');
});
