import { aBoolean, aCount, anything, type Expectation, orFalse, shape } from '../options/expect';
import { type BlockedFields, blockFields } from './block-fields';
import { ruleFactory } from './core/create-rule';
import type { Rule } from './core/rule';
import { maxAliases } from './max-aliases';
import { maxComplexity } from './max-complexity';
import { maxDepth } from './max-depth';
import { maxDirectives } from './max-directives';
import { maxFields } from './max-fields';
import { maxFragments } from './max-fragments';
import { maxListDepth } from './max-list-depth';
import { maxRepeats } from './max-repeats';
import { maxRootFields } from './max-root-fields';
import { maxTokens } from './max-tokens';
import { noIntrospection } from './no-introspection';

export type LimitName =
  | 'maxDepth'
  | 'maxFields'
  | 'maxComplexity'
  | 'maxAliases'
  | 'maxRootFields'
  | 'maxRepeats'
  | 'maxListDepth'
  | 'maxDirectives'
  | 'maxFragments'
  | 'maxTokens';

export const LIMIT_RULES: Readonly<Record<LimitName, (limit: number) => Rule>> = {
  maxDepth,
  maxFields,
  maxComplexity,
  maxAliases,
  maxRootFields,
  maxRepeats,
  maxListDepth,
  maxDirectives,
  maxFragments,
  maxTokens,
};

/** Changes to a preset. A number changes or adds the limit of that name, and `false` removes it. */
export interface PresetOverrides extends Readonly<Partial<Record<LimitName, number | false>>> {
  /** Whether `__schema` and `__type` are allowed. Default: true in `development`, and false in the other presets. */
  readonly introspection?: boolean;
  /** The opposite of `introspection`. If both are set, `introspection` wins. */
  readonly noIntrospection?: boolean;
  /** Adds a `blockFields` rule for these targets. Default: no field is blocked. */
  readonly blockFields?: BlockedFields | false;
}

export type PresetName = 'recommended' | 'security' | 'strict' | 'development';

export const PRESET_SETTINGS: Readonly<Record<PresetName, PresetOverrides>> = {
  recommended: {
    maxDepth: 20,
    maxFields: 2_500,
    maxAliases: 100,
    maxRootFields: 30,
    maxRepeats: 100,
    maxDirectives: 200,
    maxFragments: 200,
    maxTokens: 10_000,
    introspection: false,
  },
  security: { maxDepth: 10, maxComplexity: 200, maxAliases: 4, introspection: false },
  strict: { maxDepth: 8, maxComplexity: 150, maxAliases: 3, maxTokens: 500, introspection: false },
  development: { maxDepth: 20, maxComplexity: 500, introspection: true },
};

const someOverrides: Expectation = shape({
  ...Object.fromEntries(Object.keys(LIMIT_RULES).map((name) => [name, orFalse(aCount)])),
  introspection: aBoolean,
  noIntrospection: aBoolean,
  blockFields: anything,
});

function preset(name: PresetName): (overrides?: PresetOverrides) => Rule[] {
  const settings = PRESET_SETTINGS[name];
  return ruleFactory(`presets.${name}`, 1, (overrides: PresetOverrides = {}) => {
    someOverrides(overrides, `presets.${name}: overrides`);
    const rules = (Object.keys(LIMIT_RULES) as LimitName[]).flatMap((rule) => {
      const limit = overrides[rule] ?? settings[rule] ?? false;
      return limit === false ? [] : [LIMIT_RULES[rule](limit)];
    });
    const allowed = overrides.introspection ?? !(overrides.noIntrospection ?? !settings.introspection);
    if (!allowed) rules.push(noIntrospection());
    if (overrides.blockFields !== undefined && overrides.blockFields !== false)
      rules.push(blockFields(overrides.blockFields));
    return rules;
  });
}

/**
 * Ready-made lists of document rules. `recommended` has limits that fit real applications. The other presets suit small
 * APIs.
 *
 * @example new ApolloServer({ schema, validationRules: presets.recommended({ maxDepth: 12 }) });
 */
export const presets: Readonly<Record<PresetName, (overrides?: PresetOverrides) => Rule[]>> = Object.freeze({
  recommended: preset('recommended'),
  security: preset('security'),
  strict: preset('strict'),
  development: preset('development'),
});
