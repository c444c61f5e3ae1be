import { dirname, resolve, sep } from 'node:path';
import { type DefinitionNode, type FragmentDefinitionNode, Kind, print } from 'graphql';
import { oncePer, remember } from '../../memo';
import type { Packages } from '../files/packages';
import type { SourceDocument, SourceDocuments } from './documents';
import { isGenerated } from './syntax';

interface Definition {
  readonly node: FragmentDefinitionNode;
  readonly document: SourceDocument;
}

/** Finds the fragments of one operation, and keeps what the search has shown about it. */
export interface FragmentSearch {
  readonly find: (name: string) => FragmentDefinitionNode | undefined;
  /** The documents that the fragments came from. */
  readonly used: ReadonlySet<SourceDocument>;
  readonly missing: ReadonlySet<string>;
}

const textOf = oncePer((node: FragmentDefinitionNode) => print(node));

/** The fragments of all source files, by name. */
export class FragmentIndex {
  private readonly byName = new Map<string, Definition[]>();

  constructor(
    private readonly documents: SourceDocuments,
    private readonly packages: Packages,
  ) {}

  add(document: SourceDocument): void {
    for (const definition of definitionsOf(document))
      remember(this.byName, definition.node.name.value, () => []).push(definition);
  }

  /**
   * Looks in the operation's own text, then in the documents that it includes through `${}` or `#import`, and only then
   * by name in the other files. `version` is the text of `document` that holds the operation.
   */
  searchFrom(document: SourceDocument, version: readonly DefinitionNode[]): FragmentSearch {
    const inScope = new Map<string, Definition>();
    const entered = new Set<SourceDocument>();
    const [used, missing] = [new Set<SourceDocument>(), new Set<string>()];
    const enter = (start: SourceDocument, own = definitionsOf(start)): void => {
      if (entered.has(start)) return;
      entered.add(start);
      for (const one of own) if (!inScope.has(one.node.name.value)) inScope.set(one.node.name.value, one);
      for (const template of start.included) enter(this.documents.of(template));
    };
    enter(document, definitionsOf(document, [version]));

    const find = (name: string): FragmentDefinitionNode | undefined => {
      const found = inScope.get(name) ?? this.nearest(name, document.template.file);
      if (!found) return void missing.add(name);
      inScope.set(name, found);
      if (found.document !== document) used.add(found.document);
      enter(found.document);
      return found.node;
    };
    return { find, used, missing };
  }

  /** Narrows the fragments of one name step by step, and refuses to guess between those that still differ. */
  private nearest(name: string, file: string): Definition | undefined {
    let candidates = this.byName.get(name) ?? [];
    if (candidates.length < 2) return candidates[0];
    const preferences: ((document: SourceDocument) => boolean)[] = [
      ({ template }) => template.file === file,
      ({ template }) => this.packages.areTogether(template.file, file),
      ({ template }) => template.marker !== undefined,
      ({ template }) => !isGenerated(template),
    ];
    for (const isPreferred of preferences) {
      const preferred = candidates.filter(({ document }) => isPreferred(document));
      if (preferred.length > 0) candidates = preferred;
    }
    // One package may hold several applications, each with its own fragments.
    const closeness = candidates.map(({ document }) => sharedFolders(document.template.file, file));
    candidates = candidates.filter((_candidate, index) => closeness[index] === Math.max(...closeness));
    const documents = new Set(candidates.map(({ document }) => document));
    if (documents.size === 1 || new Set(candidates.map(({ node }) => textOf(node))).size === 1) return candidates[0];
    const files = new Set([...documents].map(({ template }) => template.file));
    throw new Error(
      `The fragment "${name}" has different definitions in ${[...files].join(' and ')}. Rename one, or leave one out with --ignore.`,
    );
  }
}

function sharedFolders(file: string, other: string): number {
  const [own = [], others = []] = [file, other].map((path) => dirname(resolve(path)).split(sep));
  const firstDifference = own.findIndex((folder, index) => folder !== others[index]);
  return firstDifference === -1 ? own.length : firstDifference;
}

/** Where conditions give a fragment several texts, the longest comes first. */
function definitionsOf(document: SourceDocument, versions = document.versions): Definition[] {
  const nodes = versions.flat().filter((node) => node.kind === Kind.FRAGMENT_DEFINITION);
  if (versions.length > 1) nodes.sort((a, b) => textOf(b).length - textOf(a).length);
  return nodes.map((node) => ({ node, document }));
}
