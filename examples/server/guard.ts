import { randomBytes } from 'node:crypto';
import {
  authDirectives,
  type BudgetStore,
  checkArguments,
  createGuard,
  hidden,
  maxCost,
  maxPageSize,
  presets,
  rateBudget,
  rateLimitFields,
  requireAuth,
  requireRoles,
  validators,
} from 'graphql-portcullis';
import { jwtAuth } from 'graphql-portcullis/jwt';
import { redisStore } from 'graphql-portcullis/redis';
import { Redis } from 'ioredis';
import jsonwebtoken from 'jsonwebtoken';
import { schema } from './schema';

// New at every start, so that the tokens which this example prints are worth nothing elsewhere.
const secret = randomBytes(32);

export function tokenFor(sub: string, roles: string[]): string {
  return jsonwebtoken.sign({ sub, roles }, secret, { expiresIn: '2h' });
}

function sharedStore(url: string): BudgetStore {
  return redisStore(new Redis(url).on('error', (error) => console.error(`Redis: ${error.message}`)));
}

const store = process.env.REDIS_URL ? sharedStore(process.env.REDIS_URL) : undefined;

export const guard = createGuard({
  schema,
  authenticate: jwtAuth({ secret, algorithms: ['HS256'], requiredClaims: ['sub'] }),
  rules: [
    presets.recommended({ maxDepth: 6, maxAliases: 3, introspection: true }),
    authDirectives(),
    requireAuth('mutation'),
    hidden(requireRoles({ 'Mutation.deleteReview': ['admin'] })),
    checkArguments({
      'Mutation.addReview': {
        stars: [validators.range({ min: 1, max: 5 })],
        text: [validators.length({ min: 1, max: 500 })],
      },
    }),
    rateLimitFields({ 'Query.search': { max: 2, perSeconds: 60 } }, { store }),
    maxPageSize(100, { min: 1 }),
    maxCost(1_000),
    rateBudget({ capacity: 2_000, refillPerSecond: 20, store }),
  ],
  // The summary holds no header, token, variable or message, so it can be logged whole.
  onVerdict(_verdict, _request, summary) {
    if (!summary.ok) console.log(`refused ${JSON.stringify(summary)}`);
  },
});
