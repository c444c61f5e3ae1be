import type { GraphQLSchema } from 'graphql';
import { ACCESS_CODES } from '../errors/codes';
import type { Violation } from '../errors/violation';
import { remember } from '../memo';
import { CEILING } from '../profile/limits';
import { specOf } from '../rules/core/create-rule';
import { Examiner, nameOf, placeOfViolation } from './examiner';
import { formsOf, type Operation } from './input/operation';
import type { Settings } from './input/rules';
import type { Finding } from './output/check-report';

/** Finds what the rules would refuse, and the limits that would admit it. */
export class Judge {
  /** By rule, the highest value among the operations that higher limits would admit. */
  readonly limits: Record<string, number> = {};
  admitted = 0;
  /** By the names of the rules that they leave out. */
  private readonly examiners = new Map<string, Examiner>();

  constructor(
    private readonly schema: GraphQLSchema,
    private readonly settings: Settings,
  ) {
    // Rules that do not fit the schema must stop the run before any operation is read.
    this.examinerWithout([]);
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
    const examiner = this.examinerWithout(lifted);
    const findings: Finding[] = [];
    for (const form of formsOf(operation)) {
      const examined = await examiner.examine(form);
      const lacksVariables = !form.variables && examined.selected.some(({ node }) => node.variableDefinitions?.length);
      // Without the variables, a finding that a value is too large still holds, but one that it is missing may not.
      const holds = ({ rule, code, details }: Violation): boolean =>
        !ACCESS_CODES.includes(code) &&
        !(lacksVariables && examiner.isRequestRule(rule) && details?.actual === undefined);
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

  private examinerWithout(lifted: readonly string[]): Examiner {
    return remember(this.examiners, lifted.join(), () => {
      const rules = this.settings.rules.filter((rule) => !lifted.includes(specOf(rule).check.name));
      return new Examiner(this.schema, { ...this.settings, rules }, lifted.length === 0);
    });
  }
}
