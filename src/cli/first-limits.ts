import type { CostOptions } from '../cost/options';
import { PRESET_SETTINGS } from '../rules/presets';
import { type Calibration, ruleOf } from './calibration';
import { number } from './output/terminal';

const HEADROOM = 1.5;
/** Leaves room for the input objects in variables, which the source does not show. */
const LEAST_COST = 1000;
/** Without operations, two nested pages of 100 are allowed. */
const COST_WITHOUT_OPERATIONS = 20_000;
/** Three nested pages of 100 cost a little more than this. A limit that admits them protects very little. */
const HIGH_COST = 1_000_000;

interface Limits {
  readonly rules: Record<string, unknown>;
  readonly cost?: CostOptions;
  readonly note?: string;
}

/**
 * The limits that `init` writes. Lists without a size count 10 items each, which multiplies into millions for a client
 * that nests many short ones. They then count fewer, and `maxListDepth` bounds their nesting instead.
 */
export async function tightened(
  usual: Calibration,
  withListSize: (size: number) => Promise<Calibration>,
): Promise<Limits> {
  const rules = rulesFor(usual);
  if (rules.maxCost <= HIGH_COST) return { rules };
  for (const defaultListSize of [5, 3, 2, 1]) {
    const lower = rulesFor(await withListSize(defaultListSize));
    if (lower.maxCost > HIGH_COST) continue;
    return {
      rules: { maxListDepth: usual.limitOf('listDepth', 1), ...lower },
      cost: { defaultListSize },
      note: `Lists without a size count as ${defaultListSize}, since at 10 your operations would need a maxCost of ${number(rules.maxCost)}. Give long ones their size in cost.listSizes.`,
    };
  }
  const name = usual.spreads.get('cost')?.largest[0]?.name;
  const note = `maxCost is too high to protect much, because of ${name}. See why with portcullis explain --operation ${name}. Then ask for smaller pages there, or pass a lower --page-size if variables give them.`;
  return { rules, note };
}

function rulesFor(calibration: Calibration): Record<string, unknown> & { maxCost: number } {
  const preset: Readonly<Record<string, unknown>> = { ...PRESET_SETTINGS.recommended };
  const limitOf = (measure: Parameters<Calibration['limitOf']>[0]): number =>
    roundedUp(calibration.limitOf(measure, HEADROOM));
  const raised = [...calibration.spreads].filter(([measure, { max }]) => max > Number(preset[ruleOf(measure)]));
  const maxCost = calibration.totals.operations > 0 ? Math.max(LEAST_COST, limitOf('cost')) : COST_WITHOUT_OPERATIONS;
  return {
    ...Object.fromEntries(raised.map(([measure]) => [ruleOf(measure), limitOf(measure)])),
    ...(calibration.usesIntrospection && { introspection: true }),
    maxPageSize: calibration.maxPageSize,
    maxCost,
    // A caller may send ten of the most expensive requests at once, and then one every ten seconds.
    rateBudget: { capacity: 10 * maxCost, refillPerSecond: maxCost / 10 },
  };
}

/** To two significant digits. */
function roundedUp(value: number): number {
  const step = 10 ** Math.max(0, String(value).length - 2);
  return Math.ceil(value / step) * step;
}
