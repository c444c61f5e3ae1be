import type { GraphQLSchema } from 'graphql';
import { CEILING } from '../../document/limits';
import { ACCESS_CODES } from '../../errors/codes';
import type { Violation } from '../../errors/violation';
import { remember } from '../../memo';
import { oneOf } from '../../options/expect';
import { specOf } from '../../rules/core/create-rule';
import { DistinctCount } from '../input/distinct';
import { loadInputs } from '../input/load';
import { formsOf, type Operation } from '../input/operation';
import { NO_OPERATIONS, readOperations } from '../input/operations';
import { loadSettings, NO_RULES, type Settings } from '../input/rules';
import { nameOf, OfflineGuard, placeOfViolation } from '../offline-guard';
import { type Finding, REPORTS } from '../output/check-report';
import {
  CONFIG_HELP,
  CONFIG_OPTIONS,
  type Command,
  INPUT_HELP,
  INPUT_OPTIONS,
  OPERATIONS_HELP,
  SCHEMA_HELP,
  SCHEMA_OPTIONS,
} from './command';

export const check: Command = {
  summary: 'List the operations that the rules would refuse.',
  help: `Usage: portcullis check [--schema S] [--config C [--env E] | --preset P] [OPERATIONS...]

Lists each operation that would be refused, and the limits that would admit them. Access rules are
left out, since they depend on the caller.

${SCHEMA_HELP}
${CONFIG_HELP}
  --preset P      recommended, security, strict or development.
${INPUT_HELP}
  --format F      text, json, or github for annotations on a pull request. Default: text.
  --json          The same as --format json. Prints { findings, operations, refused, unreadable,
                  distinct, limits, admitted, clients, notes }.

${OPERATIONS_HELP}

Examples:
  portcullis check --schema schema.graphql --preset recommended src
  portcullis check --config portcullis.json --format github
  portcullis check --schema schema.json --config portcullis.json --env staging 'src/**/*.tsx' '!src/admin'`,
  options: {
    ...SCHEMA_OPTIONS,
    ...CONFIG_OPTIONS,
    ...INPUT_OPTIONS,
    preset: { type: 'string' },
    format: { type: 'string' },
  },

  async run(flags, paths) {
    const { format = flags.json ? 'json' : 'text' } = flags;
    oneOf(...Object.keys(REPORTS))(format, '--format');
    if (flags.json && format !== 'json') throw new Error(`Give --json or --format ${format}, not both.`);
    const settings = await loadSettings(flags);
    if (!settings) throw new Error(NO_RULES);
    const [schema, inputs] = await loadInputs(flags, paths, settings);
    const finder = new LimitFinder(schema, settings);
    const report = REPORTS[format as keyof typeof REPORTS]();
    const totals = { operations: 0, refused: 0, unreadable: 0 };
    const distinct = new DistinctCount();

    for await (const item of readOperations(inputs, schema)) {
      if ('problem' in item) {
        const { problem, isOfClient: _, ...place } = item;
        totals.unreadable++;
        await report.add({ ...place, rule: 'input', message: problem });
        continue;
      }
      const findings = await finder.judge(item);
      totals.operations++;
      distinct.add(item);
      if (findings.length > 0) totals.refused++;
      for (const finding of findings) await report.add(finding);
    }

    const { limits, admitted } = finder;
    await report.end({ ...totals, distinct: distinct.count, limits, admitted, notes: inputs.notes });
    if (totals.operations === 0) throw new Error(NO_OPERATIONS);
    return totals.refused + totals.unreadable === 0 ? 0 : 1;
  },
};

/** Finds what the rules would refuse, and the limits that would admit it. */
export class LimitFinder {
  /** By rule, the highest value among the operations that higher limits would admit. */
  readonly limits: Record<string, number> = {};
  admitted = 0;
  /** By the names of the rules that they leave out. */
  private readonly guards = new Map<string, OfflineGuard>();

  constructor(
    private readonly schema: GraphQLSchema,
    private readonly settings: Settings,
  ) {
    // Rules that do not fit the schema must stop the run before any operation is read.
    this.guardWithout([]);
  }

  async judge(operation: Operation): Promise<Finding[]> {
    const findings = await this.findingsOf(operation, []);
    if (findings.length > 0) await this.findLimits(operation, findings);
    return findings;
  }

  /** One broken limit can hide another, since a guard stops early. So the broken limits are lifted until none is left. */
  private async findLimits(operation: Operation, findings: readonly Finding[]): Promise<void> {
    const needed = new Map<string, number>();
    for (let left = findings; left.length > 0; left = await this.findingsOf(operation, [...needed.keys()].sort())) {
      const lifted = [...needed.keys()];
      for (const { rule, actual, limit } of left) {
        const isOverLimit =
          typeof actual === 'number' && typeof limit === 'number' && actual > limit && actual < CEILING;
        if (!rule.startsWith('max') || !isOverLimit || lifted.includes(rule)) return;
        needed.set(rule, Math.max(needed.get(rule) ?? 0, Math.ceil(actual)));
      }
    }
    this.admitted++;
    for (const [rule, value] of needed) this.limits[rule] = Math.max(this.limits[rule] ?? 0, value);
  }

  private async findingsOf(operation: Operation, lifted: readonly string[]): Promise<Finding[]> {
    const guard = this.guardWithout(lifted);
    const findings: Finding[] = [];
    for (const form of formsOf(operation)) {
      const examined = await guard.examine(form);
      const lacksVariables = !form.variables && examined.selected.some(({ node }) => node.variableDefinitions?.length);
      // Without the variables, a finding that a value is too large still holds, but one that it is missing may not.
      const holds = ({ rule, code, details }: Violation): boolean =>
        !ACCESS_CODES.includes(code) && !(lacksVariables && guard.isRequestRule(rule) && details?.actual === undefined);
      // Another form of the operation is reported only where it breaks a further rule, or the same rule by more.
      const earlier = [...findings];
      const isNew = ({ rule, details }: Violation): boolean =>
        !earlier.some((finding) => finding.rule === rule && !(Number(details?.actual) > Number(finding.actual)));
      for (const violation of examined.violations.filter(holds).filter(isNew)) {
        const { rule, code, message, details } = violation;
        const subject = { ...placeOfViolation(form, violation), operation: nameOf(form, examined) };
        findings.push({ ...subject, rule, code, message, actual: details?.actual, limit: details?.limit });
      }
    }
    return findings;
  }

  private guardWithout(lifted: readonly string[]): OfflineGuard {
    return remember(this.guards, lifted.join(), () => {
      const rules = this.settings.rules.filter((rule) => !lifted.includes(specOf(rule).check.name));
      return new OfflineGuard(this.schema, { ...this.settings, rules }, lifted.length === 0);
    });
  }
}
