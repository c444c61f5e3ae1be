// What a team would install in place of the full set, as a Yoga plugin. Each part is in the quickest form that we know.
import { createSecretKey } from 'node:crypto';
import { createRequire } from 'node:module';
import { maxAliasesRule } from '@escape.tech/graphql-armor-max-aliases';
import { maxDepthRule } from '@escape.tech/graphql-armor-max-depth';
import { maxDirectivesRule } from '@escape.tech/graphql-armor-max-directives';
import { GraphQLError } from 'graphql';
import jsonwebtoken from 'jsonwebtoken';
import { RateLimiterMemory } from 'rate-limiter-flexible';
import { secret } from './full-set.js';

// This package is loaded with `require`, because its ESM build would load a second copy of graphql.
const { getComplexity, simpleEstimator } = createRequire(import.meta.url)('graphql-query-complexity');

const refusal = (message, status) => ({ errors: [new GraphQLError(message, { extensions: { http: { status } } })] });

export function peerStack() {
  // Yoga caches the results of these rules. Armor's cost rule is left out, because graphql-query-complexity does its job.
  // Armor counts each fragment as a level, so its depth limit must be higher to accept the same operations.
  const rules = [maxDepthRule({ n: 100 }), maxAliasesRule({ n: 100 }), maxDirectivesRule({ n: 200 })];
  const key = createSecretKey(Buffer.from(secret));
  const estimators = [simpleEstimator()];
  const limiter = new RateLimiterMemory({ points: 1e15, duration: 100 });
  return {
    onValidate: ({ addValidationRule }) => void rules.map(addValidationRule),
    async onExecute({ args, setResultAndStopExecution: refuse }) {
      const { schema, document: query, operationName, variableValues: variables, contextValue } = args;
      const token = contextValue.request.headers.get('authorization')?.slice('Bearer '.length);
      if (!token) return refuse(refusal('Sign in.', 401));
      const user = jsonwebtoken.verify(token, key, { algorithms: ['HS256'] });
      // One check for the whole request is less than the full set does, and less than any library for fields would take.
      if (!user.roles.includes('staff')) return refuse(refusal('Staff only.', 403));
      contextValue.user = user;
      const cost = getComplexity({ schema, query, operationName, variables, estimators });
      if (cost > 1e12) return refuse(refusal('Too expensive.', 400));
      await limiter.consume(user.sub, cost);
    },
  };
}
