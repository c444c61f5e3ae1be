import type { DocumentProfile, OperationProfile } from '../../document/profile';
import type { UnparsedCounts } from '../../document/scan';
import type { Work } from '../../document/work';
import type { ErrorCode } from '../../errors/codes';
import { aCount } from '../../options/expect';
import { createRule } from './create-rule';
import type { DocumentCheck, Rule } from './rule';
import { overLimit } from './violations';

interface Limit {
  readonly name: string;
  readonly code: ErrorCode;
  readonly noun: string;
  readonly limit: number;
  /** Names the count to compare when the text is too large to parse. That count is a lower bound of the real one. */
  readonly unparsed?: keyof UnparsedCounts | undefined;
  readonly maxTokens?: number;
}

/** Creates a rule that compares a number, read from each operation, with a limit. */
export function limitRule(
  options: Limit & { readonly read: (operation: OperationProfile, work: Work) => number },
): Rule {
  const { code, noun, limit, read } = options;
  return sizeRule(options, ({ roots, work }, report) => {
    for (const root of roots) {
      const actual = read(root, work);
      if (actual > limit) report(overLimit(code, noun, actual, limit, [root.node]));
    }
  });
}

/** Creates a rule that compares a number, read from the whole document, with a limit. */
export function documentLimitRule(options: Limit & { readonly read: (profile: DocumentProfile) => number }): Rule {
  const { code, noun, limit, read } = options;
  return sizeRule(options, ({ profile }, report) => {
    const actual = read(profile);
    if (actual > limit) report(overLimit(code, noun, actual, limit, profile.document.definitions.slice(0, 1)));
  });
}

function sizeRule({ name, code, noun, limit, unparsed, maxTokens }: Limit, check: DocumentCheck['check']): Rule {
  aCount(limit, `${name}: limit`);
  return createRule({
    name,
    scope: 'document',
    role: 'size',
    check,
    maxTokens,
    checkUnparsed(sizes, report) {
      if (unparsed && sizes[unparsed] > limit) report(overLimit(code, noun, sizes[unparsed], limit));
    },
  });
}
