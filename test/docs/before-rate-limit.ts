// The set-up that "After: rate-limit" on the migration page replaces.
import { applyMiddleware } from 'graphql-middleware';
import { createRateLimitRule } from 'graphql-rate-limit';
import { shield } from 'graphql-shield';
import { shop } from './shop';

const limit = createRateLimitRule({ identifyContext: ({ user }) => user?.id });
export const schema = applyMiddleware(shop(), shield({ Mutation: { review: limit({ max: 2, window: '1h' }) } }));
