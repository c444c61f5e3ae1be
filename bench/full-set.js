import jsonwebtoken from 'jsonwebtoken';
import { createGuard, maxCost, presets, rateBudget, requireAuth, requireRoles } from '../dist/index.mjs';
import { jwtAuth } from '../dist/jwt.mjs';

export const secret = 'the secret of a benchmark, and of nothing else';

export const bearer = (sub, roles = ['staff']) =>
  `Bearer ${jsonwebtoken.sign({ sub, roles }, secret, { expiresIn: '1h' })}`;

/**
 * A guard with the recommended limits, JWTs, roles on every root field and `email`, a cost limit and a memory budget.
 */
export function fullGuard(schema) {
  return createGuard({
    schema,
    authenticate: jwtAuth({ secret, algorithms: ['HS256'] }),
    rules: [
      presets.recommended(),
      requireAuth('mutation'),
      requireRoles({ query: ['staff'], mutation: ['staff'], email: ['staff', 'admin'] }),
      maxCost(1e12),
      rateBudget({ capacity: 1e15, refillPerSecond: 1e13 }),
    ],
  });
}
