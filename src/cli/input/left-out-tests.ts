import { hasArtifactName } from '../files/file-kinds';
import { plural } from '../output/terminal';
import { mayHoldGraphQL, operationNamesIn } from '../source/graphql-text';
import type { Note } from './place';

/** The test files that were left out. Generated files hold copies of their operations, which are left out too. */
export class LeftOutTests {
  private readonly files: string[] = [];
  private readonly names = new Set<string>();
  private readonly droppedCopies = new Set<string>();

  add(file: string, text: string): void {
    if (hasArtifactName(file) || !mayHoldGraphQL(text)) return;
    this.files.push(file);
    for (const name of operationNamesIn(text)) this.names.add(name);
  }

  /** Takes the names of the operations that the application's own source has. */
  setApplicationOperations(names: readonly string[]): void {
    // Without any such source in the input, the generated files are all that speaks for the application.
    if (names.length === 0) this.names.clear();
    for (const name of names) this.names.delete(name);
  }

  defines(name: string): boolean {
    return this.names.has(name);
  }

  /** Whether a generated copy of this operation is to be left out. If so, the notes will name it. */
  dropsCopyOf(name = ''): boolean {
    if (this.names.has(name)) this.droppedCopies.add(name);
    return this.names.has(name);
  }

  notes(): Note[] {
    if (this.files.length === 0) return [];
    const files = `Left out ${plural(this.files.length, 'test file')} with GraphQL, such as ${this.files[0]}.`;
    const copies =
      this.droppedCopies.size > 0
        ? ` Also left out the generated copies of ${[...this.droppedCopies].join(', ')}.`
        : '';
    return [{ message: `${files}${copies} Name a file to have it read.` }];
  }
}
