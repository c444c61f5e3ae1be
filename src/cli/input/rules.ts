import { costOptionsOf, resolveConfig, rulesOf } from '../../config/from-config';
import { type CostOptions, someCostOptions } from '../../cost/options';
import { messageOf } from '../../errors/violation';
import { isRecord, oneOf } from '../../options/expect';
import { flattenRules } from '../../rules/core/create-rule';
import type { Rule, Rules } from '../../rules/core/rule';
import { type PresetName, presets } from '../../rules/presets';
import type { Flags } from '../commands/command';
import { readJson } from '../files/text';
import { err, safe } from '../output/terminal';
import { importConfig } from './import-config';

export interface Settings {
  readonly rules: readonly Rule[];
  readonly cost?: CostOptions | undefined;
}

/** Undefined when the flags name neither a config nor a preset. */
export async function loadSettings({ config, env, preset }: Flags): Promise<Settings | undefined> {
  if (config !== undefined && preset !== undefined) throw new Error('Give --config or --preset, not both.');
  if (env !== undefined && config === undefined) throw new Error('--env needs --config.');
  if (preset !== undefined) {
    oneOf(...Object.keys(presets))(preset, '--preset');
    return { rules: presets[preset as PresetName]() };
  }
  if (config === undefined) return undefined;
  const isModule = /\.[cm]?[jt]s$/.test(config);
  const data = isModule ? undefined : await readJson(config);
  try {
    return await (isModule ? fromModule(config, env) : fromData(data, env));
  } catch (cause) {
    throw new Error(`${config}: ${messageOf(cause)}`);
  }
}

async function fromData(data: unknown, env = 'production'): Promise<Settings> {
  const resolved = resolveConfig(data, env);
  const { environments = {} } = data as { environments?: object };
  if (env !== 'production' && !Object.hasOwn(environments, env)) {
    await err.line(`The config has no environment "${safe(env)}", so production's rules apply.`);
  }
  return { rules: rulesOf(resolved), cost: costOptionsOf(resolved) };
}

async function fromModule(path: string, env: string | undefined): Promise<Settings> {
  // `forEnvironment` and `fromConfig` in the module read this variable.
  process.env.NODE_ENV = env ?? 'production';
  const module = await importConfig(path);
  const exported = isRecord(module.default) ? module.default : module;
  if ('version' in exported) return fromData({ ...exported }, env);
  const rules = (module.rules ?? exported.rules ?? module.default) as Rules;
  const cost = module.cost ?? exported.cost;
  if (cost !== undefined) someCostOptions(cost, 'cost');
  return {
    rules: flattenRules(rules, 'Its default export, or its export "rules",'),
    cost: cost as CostOptions | undefined,
  };
}
