import type { DefinitionNode } from 'graphql';
import { LocalSchema } from '../clients/client';
import { ClientDetector } from '../clients/detect';
import { isArtifact, readArtifact } from '../clients/relay/artifact';
import { CompilerOutput } from '../clients/relay/compiler-output';
import { hasArtifactName } from '../files/file-kinds';
import { Packages } from '../files/packages';
import { plural } from '../output/terminal';
import { type SourceDocument, SourceDocuments } from '../source/documents';
import { mayHoldGraphQL, operationNamesIn } from '../source/graphql-text';
import { Modules } from '../source/modules';
import { importsIn } from '../source/syntax';
import type { Template } from '../source/value';
import type { Note, Operation, Problem } from './operation';

/** Collects the source files of the input. Their operations can be assembled only when all fragments are known. */
export class Project {
  readonly packages = new Packages();
  readonly detector = new ClientDetector(this.packages);
  readonly relayOutput = new CompilerOutput(this.packages);
  readonly localSchema = new LocalSchema();
  readonly modules = new Modules(this.packages);
  readonly documents = new SourceDocuments(this.modules);
  /** The GraphQL in the files that were added, in their order. */
  readonly templates: Template[] = [];
  /** The entries of manifests that were found among the source files, where they are likely to be copies. */
  readonly listed: Operation[] = [];
  /** By source file, the modules that it loads. */
  readonly imports = new Map<string, readonly string[]>();
  readonly tests = new LeftOutTests();

  /** By client, the first file of a client whose operations the command cannot work out. */
  readonly unsupported = new Map<string, Problem>();

  /** With `skipsUnsupported` false, as when the user names the client, every file is read. */
  constructor(private readonly skipsUnsupported = false) {}

  /** Throws if the JavaScript does not parse. */
  addCode(file: string, code: string): void {
    if (isArtifact(file, code)) {
      const artifact = readArtifact(file, code);
      if (artifact) this.relayOutput.addArtifact(artifact);
      this.detector.observeArtifact();
      return;
    }
    if (this.isUnsupported(file, code)) return;
    // Makes the file's package known, so that other packages of the workspace can import from it.
    this.packages.around(file);
    const imports = importsIn(code);
    this.imports.set(file, imports);
    this.detector.observe(file, code, imports);
    this.localSchema.addResolvers(code);
    if (mayHoldGraphQL(code))
      for (const template of this.modules.read(file, code).documents) this.templates.push(template);
  }

  addGraphQL(file: string, text: string): Problem | undefined {
    if (this.isUnsupported(file, text)) return undefined;
    this.packages.around(file);
    const [template] = this.modules.read(file, text).documents as [Template];
    const { problem } = this.documents.of(template);
    if (!problem) this.templates.push(template);
    return problem;
  }

  private isUnsupported(file: string, text: string): boolean {
    const client = this.skipsUnsupported ? this.detector.unsupportedIn(file, text) : undefined;
    const problem = `${client} is not supported, so its operations were not read. Give a log of requests or the client's own manifest.`;
    if (client && !this.unsupported.has(client)) this.unsupported.set(client, { file, problem, isOfClient: true });
    return client !== undefined;
  }

  /** The documents in a file that need not be among the inputs. */
  documentsIn(file: string): SourceDocument[] {
    return this.modules.read(file).documents.map((template) => this.documents.of(template));
  }

  definitionsIn(file: string): DefinitionNode[] {
    return this.documentsIn(file).flatMap(({ versions }) => versions.flat());
  }
}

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
