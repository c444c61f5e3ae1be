export { type AuthDirectivesOptions, authDirectiveDefinitions, authDirectives } from './auth/access/auth-directives';
export { requireAuth, requireAuthExcept } from './auth/access/require-auth';
export { requirePermissions, requireRoles } from './auth/access/require-rights';
export { mergeRoles, type RightsMap, rolePresets } from './auth/access/rights';
export { hasPermission, hasRole, type Identity } from './auth/caller';
export type { RequestHeaders } from './auth/headers';
export { bearerToken, cookieToken, firstToken, headerToken, type TokenSource } from './auth/tokens/token-sources';
export { type RateBudgetOptions, rateBudget } from './budget/rate-budget';
export { type FieldRate, type RateLimitFieldsOptions, rateLimitFields } from './budget/rate-limit-fields';
export { refundCall } from './budget/receipt';
export { type Config, fromConfig } from './config/from-config';
export { type CostOptions, costDirectives, type ListSize } from './cost/options';
export type { ErrorCode } from './errors/codes';
export { sanitizeError } from './errors/sanitize';
export { createGuard } from './guard/create-guard';
export { type ForRequestOptions, forRequest } from './guard/for-request';
export type {
  Acceptance,
  CacheStats,
  Guard,
  GuardOptions,
  GuardRequest,
  Refusal,
  ResultSummary,
  Verdict,
  VerdictSummary,
} from './guard/types';
export { type ArgumentChecks, checkArguments } from './rules/arguments/check-arguments';
export { constraintDirectiveDefinitions, constraintDirectives } from './rules/arguments/constraint-directives';
export { type Validator, validators } from './rules/arguments/validators';
export { blockFields } from './rules/block-fields';
export { combineRules, forEnvironment, reportOnly, when } from './rules/combinators';
export type { Balance, Bucket, BudgetStore } from './rules/core/charge-request';
export type { Metrics } from './rules/core/metrics';
export type { RequestInfo, Rule, Rules } from './rules/core/rule';
export { type DocumentRuleContext, defineRule, type ReachedField, type RequestRuleContext } from './rules/define-rule';
export { hidden } from './rules/hidden';
export { maxAliases } from './rules/max-aliases';
export { maxComplexity } from './rules/max-complexity';
export { maxCost } from './rules/max-cost';
export { maxDepth } from './rules/max-depth';
export { maxDirectives } from './rules/max-directives';
export { maxFields } from './rules/max-fields';
export { maxFragments } from './rules/max-fragments';
export { maxInputDepth } from './rules/max-input-depth';
export { maxListDepth } from './rules/max-list-depth';
export { maxPageSize } from './rules/max-page-size';
export { maxRepeats } from './rules/max-repeats';
export { maxRootFields } from './rules/max-root-fields';
export { maxTokens } from './rules/max-tokens';
export { type MeasureOptions, measure } from './rules/measure';
export { noIntrospection } from './rules/no-introspection';
export { type PresetOverrides, presets } from './rules/presets';
export { type Manifest, trustedDocuments } from './rules/trusted-documents';
export type { Target, TargetOptions } from './schema/targets';
export { fastValidate } from './validate/fast-validate';
