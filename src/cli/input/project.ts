import type { DefinitionNode } from 'graphql';
import { ClientDetector } from '../clients/detect';
import { LocalSchema } from '../clients/local-schema';
import { isArtifact, readArtifact } from '../clients/relay/artifact';
import { CompilerOutput } from '../clients/relay/compiler-output';
import { Packages } from '../files/packages';
import { type SourceDocument, SourceDocuments } from '../source/documents';
import { mayHoldGraphQL } from '../source/graphql-text';
import { importsIn } from '../source/imports';
import { Modules } from '../source/modules';
import type { Template } from '../source/value';
import { LeftOutTests } from './left-out-tests';
import type { Operation } from './operation';
import type { Problem } from './place';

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

  /** Throws if the JavaScript does not parse. */
  addCode(file: string, code: string): void {
    if (isArtifact(file, code)) {
      const artifact = readArtifact(file, code);
      if (artifact) this.relayOutput.addArtifact(artifact);
      this.detector.observeArtifact();
      return;
    }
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
    this.packages.around(file);
    const [template] = this.modules.read(file, text).documents as [Template];
    const { problem } = this.documents.of(template);
    if (!problem) this.templates.push(template);
    return problem;
  }

  /** The documents in a file that need not be among the inputs. */
  documentsIn(file: string): SourceDocument[] {
    return this.modules.read(file).documents.map((template) => this.documents.of(template));
  }

  definitionsIn(file: string): DefinitionNode[] {
    return this.documentsIn(file).flatMap(({ versions }) => versions.flat());
  }
}
