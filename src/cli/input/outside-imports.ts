import { dirname, relative, resolve, sep } from 'node:path';
import { type DefinitionNode, Kind } from 'graphql';
import type { Exclusions } from '../files/exclusions';
import { hasArtifactName, kindOf } from '../files/file-kinds';
import type { InputFile } from '../files/find-files';
import { readOptionalText } from '../files/text';
import { firstFew, plural } from '../output/terminal';
import { mayHoldGraphQL } from '../source/graphql-text';
import { realPathOf } from '../source/modules';
import { importsIn } from '../source/syntax';
import type { Note } from './operation';
import type { Project } from './project';

/**
 * Names the files that the input imports but does not contain, such as a shared package, if they hold further
 * operations. They are not judged, because the application may use few of them, or send them to another server.
 */
export function notesOnOutsideImports(project: Project, inputs: readonly InputFile[], exclusions: Exclusions): Note[] {
  const own = project.templates.flatMap((template) => project.documents.of(template).versions.flat());
  const known = new Set(operationNamesOf(own));
  const isNew = (name: string | undefined): boolean =>
    name === undefined || !(known.has(name) || project.tests.defines(name));
  const files = [...importedFiles(project, inputs, exclusions)].filter((file) => {
    try {
      return operationNamesOf(project.definitionsIn(file)).some(isNew);
    } catch {
      // The file seems to hold GraphQL, but does not parse.
      return true;
    }
  });
  if (files.length === 0) return [];
  const message = `Passed over the operations of ${plural(files.length, 'imported file')} outside the input: ${firstFew(files)}. Name them too, or leave them out with --ignore.`;
  return [{ message }];
}

/** The repository's other files that the input imports, directly or not, and that may hold GraphQL. */
function* importedFiles(project: Project, inputs: readonly InputFile[], exclusions: Exclusions): Generator<string> {
  const seen = new Set(inputs.map(({ path }) => realPathOf(path)));
  const inputStems = new Set(inputs.map(({ path }) => resolve(path).replace(/\.[cm]?[jt]sx?$/, '')));
  const tried = new Set<string>();
  // Entries that are added to a map during the loop are visited too.
  const pending = new Map(project.imports);
  for (const [importer, specifiers] of pending) {
    for (const specifier of specifiers) {
      // Most imports are repeats or name another input. Skipping them spares a search of the disk.
      const key = specifier.startsWith('.')
        ? resolve(dirname(importer), specifier)
        : `${project.packages.around(importer)[0]?.folder}\0${specifier}`;
      if (tried.has(key) || inputStems.has(key)) continue;
      tried.add(key);
      const found = project.modules.paths.find(specifier, importer);
      const real = found && realPathOf(found);
      if (!real || seen.has(real) || real.split(sep).includes('node_modules')) continue;
      seen.add(real);
      const file = relative('.', real);
      if (kindOf(file) === 'data' || hasArtifactName(file) || exclusions.has(file)) continue;
      const text = readOptionalText(file) ?? '';
      pending.set(file, importsIn(text));
      if (kindOf(file) === 'graphql' || mayHoldGraphQL(text)) yield file;
    }
  }
}

function operationNamesOf(definitions: readonly DefinitionNode[]): (string | undefined)[] {
  return definitions.filter((node) => node.kind === Kind.OPERATION_DEFINITION).map(({ name }) => name?.value);
}
