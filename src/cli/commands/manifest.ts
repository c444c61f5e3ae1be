import { createHash } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { type GraphQLSchema, Kind, parse, print } from 'graphql';
import { standalone } from '../../document/standalone';
import { messageOf } from '../../errors/violation';
import { withApolloTypenames } from '../clients/apollo';
import { InputSettings } from '../input/inputs';
import type { Place } from '../input/operation';
import { formsOf, type Operation } from '../input/operation';
import { NO_OPERATIONS, readOperations } from '../input/operations';
import { loadSchema } from '../input/schema';
import { printNotes, printSkipped } from '../output/notes';
import { err, json, out, plural, safe } from '../output/terminal';
import { type Command, INPUT_HELP, INPUT_OPTIONS, OPERATIONS_HELP, SCHEMA_OPTIONS } from './command';

interface Listed {
  readonly id: string;
  readonly name: string | undefined;
  readonly type: string;
  readonly body: string;
}

export const manifest: Command = {
  summary: 'Write a manifest for trustedDocuments.',
  help: `Usage: portcullis manifest [--out F] [OPERATIONS...]

Writes the operations, as their client sends them, to an Apollo persisted-query manifest, which
trustedDocuments takes.

  --out F         Write to this file instead of stdout.
${INPUT_HELP}
  --schema S      Optional. Tells the server's directives from the client's, and keeps out strings
                  that only look like operations.
  --project P     The project of the graphql-config file, where it has several.
  --add-typename  The same as --client apollo, but adds __typename to logs and manifests too.
  --json          Changes nothing: the manifest always is JSON.

${OPERATIONS_HELP}

Example:
  portcullis manifest --out manifest.json src`,
  options: { ...SCHEMA_OPTIONS, ...INPUT_OPTIONS, out: { type: 'string' }, 'add-typename': { type: 'boolean' } },

  async run(flags, paths) {
    const addsTypename = flags['add-typename'] === true;
    const settings = new InputSettings(
      { ...flags, client: flags.client ?? (addsTypename ? 'apollo' : undefined) },
      paths,
    );
    const inputs = await settings.operations();
    settings.assertProjectWasUsed();
    let schema: GraphQLSchema | undefined;
    if (flags.schema) schema = await loadSchema(await settings.schema());
    // The manifest can do without a schema, so one that the config names as a URL does not stop it.
    else if (inputs.configured) schema = await settings.schema().then(loadSchema, () => undefined);

    const listed = new Map<string, Listed>();
    let skipped = 0;
    const skip = (place: Place, message: string): Promise<void> => {
      skipped++;
      return printSkipped(place, message);
    };
    // An earlier manifest in the source folder would keep operations trusted after their source has been deleted.
    const earlier = flags.out === undefined ? [] : [flags.out];
    for await (const item of readOperations({ ...inputs, outputs: earlier }, schema)) {
      if ('problem' in item) {
        // A server with a manifest that lacks a whole client would refuse all of its requests.
        if (item.isOfClient) throw new Error(`${item.file}: ${item.problem} No manifest was written.`);
        await skip(item, item.problem);
        continue;
      }
      try {
        for (const entry of formsOf(item).flatMap((form) => entriesOf(form, addsTypename))) listed.set(entry.id, entry);
      } catch (cause) {
        await skip(item.place, messageOf(cause));
      }
    }
    await printNotes(inputs.notes.filter(({ message }) => !(addsTypename && message.startsWith('--client'))));
    if (listed.size === 0) throw new Error(skipped > 0 ? 'No operation could be listed.' : NO_OPERATIONS);

    const key = ({ name = '', id }: Listed): string => `${name} ${id}`;
    const operations = [...listed.values()].sort((a, b) => (key(a) < key(b) ? -1 : 1));
    const text = json({ format: 'apollo-persisted-query-manifest', version: 1, operations }, 2);
    if (flags.out === undefined) await out.line(text);
    else await writeFile(flags.out, `${text}\n`);
    if (flags.out !== undefined) await err.line(`Wrote ${plural(listed.size, 'operation')} to ${safe(flags.out)}.`);
    return skipped > 0 ? 1 : 0;
  },
};

function entriesOf(
  { query = '', document = parse(query, { noLocation: true }), inexact }: Operation,
  addsTypename: boolean,
): Listed[] {
  if (inexact !== undefined) throw new Error(inexact);
  const { definitions } = addsTypename ? withApolloTypenames(document) : document;
  const fragments = definitions.filter((node) => node.kind === Kind.FRAGMENT_DEFINITION);
  const find = (name: string) => {
    const fragment = fragments.find((node) => node.name.value === name);
    if (!fragment) throw new Error(`Unknown fragment "${name}". Name the file that defines it too.`);
    return fragment;
  };
  return definitions
    .filter((node) => node.kind === Kind.OPERATION_DEFINITION)
    .map((node) => {
      const body = print(standalone(node, find));
      // The client sends other characters here, so the server would refuse the operation despite this entry.
      if (body.includes('\uFFFD')) throw new Error('A string in it is not UTF-8. Save the file as UTF-8.');
      return {
        id: createHash('sha256').update(body).digest('hex'),
        name: node.name?.value,
        type: node.operation,
        body,
      };
    });
}
