import { accessOf } from '../audit/access';
import { Auditor, newFindings } from '../audit/findings';
import { printSections, sectionsOf, withDirectives } from '../audit/report';
import { InputSettings } from '../input/inputs';
import { DEFAULT_CONFIG, loadSettings, NO_RULES } from '../input/rules';
import { loadSchema } from '../input/schema';
import { printNotes } from '../output/notes';
import { json, out } from '../output/terminal';
import { CONFIG_HELP, CONFIG_OPTIONS, type Command, type Flags, SCHEMA_HELP, SCHEMA_OPTIONS } from './command';

export const audit: Command = {
  summary: 'List what the rules leave open in a schema.',
  help: `Usage: portcullis audit [--schema S] [--config C | --preset P] [--all] [--baseline F | --access]

Lists the mutations and subscriptions that anonymous callers may use, the lists that nothing sizes,
and the targets that match nothing. The worst come first, and the rest are counted.

${SCHEMA_HELP}
${CONFIG_HELP}
  --preset P      recommended, security, strict or development.
  --all           List everything, with the source of each list's size.
  --baseline F    An earlier --json output. Only findings that it lacks fail the audit.
  --access        Print who may use what instead.
  --json          Print { openToAnonymous, openToAnyUser, exposesSchema, unboundedLists, optionalSizes,
                  sizedLists, unknownTargets }, with newFindings under --baseline. Or print { access }.

Examples:
  portcullis audit --json > audit.json
  portcullis audit --baseline audit.json`,
  options: {
    ...SCHEMA_OPTIONS,
    ...CONFIG_OPTIONS,
    preset: { type: 'string' },
    all: { type: 'boolean' },
    baseline: { type: 'string' },
    access: { type: 'boolean' },
  },

  async run(flags, paths) {
    if (paths.length > 0)
      throw new Error(`audit takes no operations, but was given "${paths[0]}". Repeat --schema for each schema file.`);
    if (flags.access && flags.baseline !== undefined) throw new Error('Give --access or --baseline, not both.');
    const settings = await loadSettings(flags);
    if (!settings) throw new Error(NO_RULES);
    const input = new InputSettings(flags, paths, settings);
    const patterns = await input.schema();
    input.assertProjectWasUsed();
    const auditor = new Auditor(await loadSchema(patterns, input.notes), settings);
    if (flags.config === undefined && flags.preset === undefined)
      input.notes.push({
        file: DEFAULT_CONFIG,
        message: 'Only its rules count. For rules in code, give --config a module that exports them.',
      });
    await printNotes(input.notes);
    if (flags.access) return printAccess(auditor, flags);

    const found = await auditor.audit();
    const fresh = flags.baseline === undefined ? undefined : await newFindings(found, flags.baseline);
    const sections = sectionsOf(auditor.schema, { ...found, ...fresh }, fresh ? 'New: ' : '');
    if (flags.json) await out.line(json({ ...found, newFindings: fresh }, 2));
    else await printSections(sections, flags.all === true);
    return sections.some(({ isFinding, rows }) => isFinding && rows.length > 0) ? 1 : 0;
  },
};

async function printAccess(auditor: Auditor, flags: Flags): Promise<0> {
  const access = await accessOf(auditor);
  const sections = [...new Set(access.values())].sort().map((text) => ({
    title: text.charAt(0).toUpperCase() + text.slice(1),
    rows: [...access].flatMap(([coordinate, own]) => (own === text ? withDirectives(auditor.schema, coordinate) : [])),
    shown: 0,
  }));
  if (flags.json) await out.line(json({ access: Object.fromEntries(access) }, 2));
  else await printSections(sections, true);
  return 0;
}
