import { authDirectives, type DirectiveRequirement } from '../auth/access/auth-directives';
import { requireAuth, requireAuthExcept } from '../auth/access/require-auth';
import { requirePermissions, requireRoles } from '../auth/access/require-rights';
import type { RightsMap } from '../auth/access/rights';
import { type BucketBudgetOptions, rateBudget } from '../budget/rate-budget';
import { type FieldRate, rateLimitFields } from '../budget/rate-limit-fields';
import { type CostOptions, overrideCostOptions } from '../cost/options';
import { constraintDirectives } from '../rules/arguments/constraint-directives';
import { type BlockedFields, blockFields } from '../rules/block-fields';
import { currentEnvironment } from '../rules/combinators';
import { ruleFactory } from '../rules/core/create-rule';
import type { Rule } from '../rules/core/rule';
import { maxAliases } from '../rules/max-aliases';
import { maxCost } from '../rules/max-cost';
import { maxInputDepth } from '../rules/max-input-depth';
import { type MaxPageSizeOptions, maxPageSize } from '../rules/max-page-size';
import { maxRepeats } from '../rules/max-repeats';
import { noIntrospection } from '../rules/no-introspection';
import { LIMIT_RULES, type LimitName, PRESET_SETTINGS, type PresetName } from '../rules/presets';
import type { Target } from '../schema/targets';
import { aConfig } from './format';

type Limit<Options> = number | ({ readonly limit: number } & Options);

interface RuleSettings extends Record<Exclude<LimitName, 'maxAliases' | 'maxRepeats'>, number> {
  maxAliases: Limit<{ readonly allow?: readonly string[] }>;
  maxRepeats: Limit<{ readonly fields?: Readonly<Record<string, number>> }>;
  introspection: boolean;
  noIntrospection: boolean;
  blockFields: BlockedFields;
  requireAuth: readonly Target[];
  requireAuthExcept: readonly Target[];
  requireRoles: RightsMap;
  requirePermissions: RightsMap;
  authDirectives: boolean | { readonly custom?: Readonly<Record<string, DirectiveRequirement>> };
  constraintDirectives: boolean;
  maxCost: Limit<CostOptions>;
  maxPageSize: Limit<Pick<MaxPageSizeOptions, 'required' | 'min' | 'fields'>>;
  maxInputDepth: number;
  rateBudget: Pick<
    BucketBudgetOptions,
    'capacity' | 'refillPerSecond' | 'basis' | 'costPerUnit' | 'chargeOverrun' | 'bypassRoles'
  >;
  rateLimitFields: Readonly<Record<string, FieldRate | readonly FieldRate[]>>;
}

/** The settings of the rules, keyed by rule name. `false` removes a rule. */
export type ConfigRules = { readonly [Name in keyof RuleSettings]?: RuleSettings[Name] | false };

export interface ConfigLayer {
  readonly preset?: PresetName | false;
  readonly rules?: ConfigRules;
  /** Cost options. Those in `maxCost` override them, except that `weights` and `listSizes` merge entry by entry. */
  readonly cost?: CostOptions;
}

export interface Config extends ConfigLayer {
  readonly $schema?: string;
  readonly version: 1;
  /** Where the command finds its input, as paths or globs from the config's folder. `fromConfig` has no use for it. */
  readonly inputs?: Readonly<Partial<Record<'schema' | 'operations' | 'ignore', string | readonly string[]>>>;
  readonly environments?: Readonly<Record<string, ConfigLayer>>;
}

/** A config's settings after the preset and one environment's overrides have been applied. */
export interface ResolvedConfig {
  readonly rules: ConfigRules;
  readonly cost: CostOptions | undefined;
}

/**
 * Creates rules from a JSON config. `environment` defaults to `NODE_ENV`, and an unset or unknown environment gets the
 * `production` overrides. The config is validated here, so it may come straight from `JSON.parse`. Throws for an
 * unknown key or a value of the wrong type. The error gives the path and suggests a correction.
 *
 * @example fromConfig({ version: 1, preset: 'recommended', rules: { maxDepth: 12 } })
 */
export const fromConfig = ruleFactory(
  'fromConfig',
  2,
  (config: Config | object, environment: string | undefined = currentEnvironment()): Rule[] =>
    rulesOf(resolveConfig(config, environment)),
);

export function resolveConfig(given: unknown, environment: string | undefined): ResolvedConfig {
  aConfig(given, 'config');
  const base = given as Config;
  const environments = new Map(Object.entries(base.environments ?? {}));
  const layer = (environment !== undefined && environments.get(environment)) || environments.get('production') || {};
  const preset = layer.preset ?? base.preset;
  const layers: ConfigRules[] = [preset ? PRESET_SETTINGS[preset] : {}, base.rules ?? {}, layer.rules ?? {}];
  const settings = layers.flatMap(({ introspection, ...rest }) => [
    ...Object.entries(rest).filter(([, value]) => value !== undefined),
    ...(introspection === undefined ? [] : [['noIntrospection', !introspection]]),
  ]);
  const cost = (base.cost || layer.cost) && { ...base.cost, ...layer.cost };
  return { rules: Object.fromEntries(settings), cost };
}

function split<Options>(setting: Limit<Options>): [number, Options | undefined] {
  if (typeof setting === 'number') return [setting, undefined];
  const { limit, ...options } = setting;
  return [limit, options as Options];
}

/**
 * Returns the config's `cost` options, overridden by any that are written inside `maxCost`. The result also applies to
 * `maxPageSize` and `rateBudget`.
 */
export function costOptionsOf({ rules, cost }: ResolvedConfig): CostOptions | undefined {
  const own = rules.maxCost === undefined || rules.maxCost === false ? undefined : split(rules.maxCost)[1];
  return own && cost ? overrideCostOptions(cost, own) : (own ?? cost);
}

export function rulesOf(config: ResolvedConfig): Rule[] {
  const cost = costOptionsOf(config);
  const makers: { [Name in Exclude<keyof RuleSettings, 'introspection'>]: (setting: RuleSettings[Name]) => Rule } = {
    ...LIMIT_RULES,
    maxAliases: (setting) => maxAliases(...split(setting)),
    maxRepeats: (setting) => maxRepeats(...split(setting)),
    noIntrospection: () => noIntrospection(),
    blockFields: (targets) => blockFields(targets),
    requireAuth: (targets) => requireAuth(...targets),
    requireAuthExcept: (targets) => requireAuthExcept(...targets),
    requireRoles: (map) => requireRoles(map),
    requirePermissions: (map) => requirePermissions(map),
    authDirectives: (setting) => authDirectives(typeof setting === 'object' ? setting : {}),
    constraintDirectives: () => constraintDirectives(),
    maxCost: (setting) => maxCost(split(setting)[0], cost),
    maxPageSize: (setting) => maxPageSize(split(setting)[0], { ...split(setting)[1], cost }),
    maxInputDepth,
    rateBudget: (options) => rateBudget(options.basis === 'complexity' ? options : { ...options, cost }),
    rateLimitFields: (rates) => rateLimitFields(rates),
  };
  return Object.entries(makers).flatMap(([name, make]) => {
    const setting = config.rules[name as keyof ConfigRules];
    return setting === undefined || setting === false ? [] : [make(setting as never)];
  });
}
